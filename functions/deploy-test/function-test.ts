// Runs the sample requests through the copy of the function, before the live one changes.
import { isDeepStrictEqual } from 'node:util';
import { CloudFrontClient, DescribeFunctionCommand, TestFunctionCommand } from '@aws-sdk/client-cloudfront';
import {
  CALL_FAILED,
  describeRequest,
  isRight,
  runTest,
  type TestCase,
  type TestRun,
} from '../../lib/samples/test-case';
import { MINUTE, type RetryBudget } from '../provider/retry-budget';
import type { ResourceEvent } from '../provider/types';
import { CLIENT_OPTIONS } from '../provider/zones';
import { fitToTarget } from './late-target';
import { type Cause, failure } from './report';
import type { TestProperties } from './types';

/** In AWS's words, use up to the first is comfortable, and above the second is likely to be throttled. */
const COMFORTABLE_UTILIZATION = 50;
const HIGHEST_UTILIZATION = 70;
/** For a store that is not ready, or a test that CloudFront fails to run. */
const LONGEST_WAIT = 10 * MINUTE;

/** Gives a way to run requests through the function's latest code, which is never published. */
async function connect(Name: string, retries: RetryBudget): Promise<(one: TestCase) => Promise<TestRun>> {
  const client = new CloudFrontClient(CLIENT_OPTIONS);
  const version = { Name, Stage: 'DEVELOPMENT' } as const;
  const { ETag: IfMatch } = await retries.call(() => client.send(new DescribeFunctionCommand(version)));
  return ({ wire }) =>
    retries.call(() =>
      runTest(wire, (EventObject) => client.send(new TestFunctionCommand({ ...version, IfMatch, EventObject }))),
    );
}

export async function testFunction(event: ResourceEvent<TestProperties>, retries: RetryBudget): Promise<void> {
  const { FunctionName, Store, Revision, Cases, Target } = event.ResourceProperties;
  const old = event.OldResourceProperties;
  // The cases also change with the names, which a plain redirect does not have in its code. If nothing has changed,
  // this may be another try after a failure that was not rolled back.
  if (isDeepStrictEqual(old?.Revision, Revision) && !isDeepStrictEqual(old?.Cases, Cases)) return;

  const { cases, blur } = fitToTarget(
    Cases.map((json) => JSON.parse(json)),
    Target,
  );
  const run = await connect(FunctionName, retries);
  const causeOfFailure = (one: TestCase, { outcome, utilization }: TestRun): Cause | undefined => {
    if (isRight(one, outcome, blur)) return utilization > HIGHEST_UTILIZATION ? 'slow' : undefined;
    // That is our function's own answer when it cannot read its store.
    if (Store && outcome.status === 503 && outcome.error === undefined) return 'store';
    return one.answers ? 'runtime' : 'ownCode';
  };

  let highest = 0;
  for (const one of cases) {
    let latest!: TestRun;
    await retries.until(async () => {
      latest = await run(one);
      const mayPassLater = causeOfFailure(one, latest) === 'store' || latest.outcome.error?.startsWith(CALL_FAILED);
      return mayPassLater ? undefined : true;
    }, LONGEST_WAIT);
    const cause = causeOfFailure(one, latest);
    if (cause) throw failure(one, latest, cause);
    if (latest.utilization > COMFORTABLE_UTILIZATION)
      console.warn(`${describeRequest(one.wire)} used ${latest.utilization}% of the compute limit.`);
    highest = Math.max(highest, latest.utilization);
  }
  console.log(`${cases.length} test requests passed. Compute use was at most ${highest}%.`);
  // What is written to a store is reported to take up to a minute to reach every edge.
  if (Store && Store !== old?.Store) await retries.sleepUntil(MINUTE);
}
