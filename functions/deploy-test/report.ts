// Why a test failed, in words that fit CloudFormation's reply. The log has them in full.
import { describeAnswer, describeRequest, type TestCase, type TestRun } from '../../lib/samples/test-case';

const LONGEST_PART = 450;
const CONTEXT = 100;
const FIXES = {
  slow: 'Simplify the regexes, or start each with "^/" and literal text. With passThroughCode, look for a loop there.',
  store: 'CloudFront could not read the new KeyValueStore. Deploy again later.',
  ownCode: 'This request reaches your passThroughCode. Run it with "domain-redirect try", and correct the code.',
  runtime:
    "CloudFront's runtime differs from the simulator. If you have passThroughCode, check that for syntax that runtime " +
    '2.0 lacks. Otherwise report this message to cdk-domain-redirect, and undo the change or the upgrade.',
};

export type Cause = keyof typeof FIXES;

/** The start of a long text, and the part around the place `at`. */
function excerpt(text: string, at = 0): string {
  if (text.length <= LONGEST_PART) return text;
  if (at < LONGEST_PART - CONTEXT) return `${text.slice(0, LONGEST_PART)}...`;
  return `${text.slice(0, LONGEST_PART - 2 * CONTEXT)}...${text.slice(at - CONTEXT, at + CONTEXT)}...`;
}

export function failure({ wire, answers }: TestCase, { outcome, utilization }: TestRun, cause: Cause): Error {
  const expected = answers?.[0] ?? 'any response of passThroughCode but an error';
  const actual = describeAnswer(outcome);
  const request = describeRequest(wire);
  console.error(JSON.stringify({ request, expected, actual, utilization }));
  const differsAt = Math.max(
    0,
    [...actual].findIndex((character, i) => character !== expected[i]),
  );
  const what = cause === 'slow' ? `used ${utilization}% of the compute limit` : 'failed a test';
  return new Error(
    `The new function ${what} in CloudFront, so the live one was not changed. Request: ${excerpt(request)} ` +
      `Expected: ${excerpt(expected, differsAt)} Got: ${excerpt(actual, differsAt)} What to do: ${FIXES[cause]}`,
  );
}
