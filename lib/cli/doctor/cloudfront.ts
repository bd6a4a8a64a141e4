import type { DistributionSummary } from '@aws-sdk/client-cloudfront';
import { count } from '../../rules/findings';
import { type Execution, type Outcome, outcomeOf } from '../../simulator/edge';
import { toEvent } from '../../simulator/event';
import {
  DescribeFunctionCommand,
  ListFunctionsCommand,
  paginateListDistributions,
  plainName,
  TestFunctionCommand,
} from './aws-sdk';
import type { Examination } from './examination';
import { hostSamples, ruleSamples } from '../shared/samples';
import type { Definition, Subject } from '../shared/subject';

/** Above this share of its allowed time, AWS warns that a function may be throttled. */
const HIGHEST_UTILIZATION = 70;

function isOurFunction(nameOrArn: string | undefined, { identity, region = '' }: Definition): boolean {
  return !!nameOrArn?.includes(`${identity}-${region}`);
}

export async function listDistributions(exam: Examination): Promise<DistributionSummary[]> {
  const all: DistributionSummary[] = [];
  for await (const page of paginateListDistributions({ client: exam.cloudFront }, {}))
    all.push(...(page.DistributionList?.Items ?? []));
  return all;
}

export function usesFunction(
  { DefaultCacheBehavior, CacheBehaviors }: DistributionSummary,
  definition: Definition,
): boolean {
  return [DefaultCacheBehavior, ...(CacheBehaviors?.Items ?? [])].some((behavior) =>
    behavior?.FunctionAssociations?.Items?.some(({ FunctionARN }) => isOurFunction(FunctionARN, definition)),
  );
}

/** `expected` says that the configuration has allowed for another distribution having the name. */
export async function checkAlias(
  exam: Examination,
  name: string,
  all: readonly DistributionSummary[],
  ours: readonly DistributionSummary[],
  expected: boolean,
): Promise<void> {
  const holder = all.find(({ Aliases }) => Aliases?.Items?.includes(name));
  // Another account's distribution is not listed, but DNS may give it away.
  const [cname] = holder || name[0] === '*' ? [] : await exam.lookUp((resolver) => resolver.resolveCname(name));
  const foreign =
    plainName(cname).endsWith('.cloudfront.net') && !all.some(({ DomainName }) => DomainName === plainName(cname));
  const other =
    holder && !ours.includes(holder)
      ? `distribution ${holder.Id}`
      : foreign && `${plainName(cname)}, in another account`;
  if (!other || expected)
    exam.ok(
      'alias',
      name,
      other
        ? `It is still on ${other}, and is to be taken over.`
        : holder
          ? `It is on ${holder.Id}, this construct's distribution.`
          : 'No distribution in the account has it.',
    );
  else
    exam.problem(
      'alias',
      name,
      `It is on ${other}, so a deploy would fail with CNAMEAlreadyExists.`,
      'Move it with cutover and update-domain-association, or set migrateFromHttpsRedirect if an HttpsRedirect has it.',
    );
}

async function findFunction(exam: Examination, definition: Definition): Promise<string | undefined> {
  let Marker: string | undefined;
  do {
    const { FunctionList } = await exam.cloudFront.send(new ListFunctionsCommand({ Stage: 'LIVE', Marker }));
    const found = FunctionList?.Items?.find(({ Name }) => isOurFunction(Name, definition));
    if (found) return found.Name;
    Marker = FunctionList?.NextMarker;
  } while (Marker);
  return undefined;
}

/** Runs sample events through the deployed function, in CloudFront's real runtime. */
export async function checkFunction(exam: Examination, subject: Subject, most: number): Promise<void> {
  const Name = await findFunction(exam, subject.definition);
  if (!Name) return exam.ok('function', subject.definition.name, 'The function is not deployed yet.');
  const { ETag } = await exam.cloudFront.send(new DescribeFunctionCommand({ Name, Stage: 'LIVE' }));
  const show = ({ status, headers, passed, error, body }: Outcome): string =>
    error ??
    (passed
      ? `a pass to ${passed.uri}`
      : [status, headers.location, headers['cache-control'], headers['strict-transport-security'], body]
          .filter(Boolean)
          .join(' '));
  const samples = [...hostSamples(subject).slice(0, 4), ...ruleSamples(subject, most)];
  let [highest, wrong] = [0, 0];
  for (const { url, wire } of samples) {
    const { TestResult = {} } = await exam.cloudFront.send(
      new TestFunctionCommand({
        Name,
        IfMatch: ETag,
        Stage: 'LIVE',
        EventObject: Buffer.from(JSON.stringify(toEvent(wire))),
      }),
    );
    highest = Math.max(highest, +(TestResult.ComputeUtilization ?? 0));
    const error = TestResult.FunctionErrorMessage || undefined;
    const output = (error ? {} : JSON.parse(TestResult.FunctionOutput || '{}')) as Record<string, Execution['result']>;
    const [expected, actual] = [
      subject.answer(wire),
      outcomeOf(wire, { result: output.response ?? output.request, error, reads: 0 }),
    ].map(show);
    if (expected !== actual && ++wrong <= 5)
      exam.problem(
        'function',
        url,
        `The simulator gives "${expected}", and the deployed function "${actual}".`,
        'Deploy this configuration. If it is what is deployed, the runtime differs from the simulator: please report it.',
      );
  }
  if (highest > HIGHEST_UTILIZATION)
    exam.problem(
      'function',
      Name,
      `It used up to ${highest}% of its allowed time, and may be throttled.`,
      'Simplify the regexes, or start each with "^/" and literal text.',
    );
  if (wrong)
    exam.problem(
      'function',
      Name,
      `${wrong} of ${count(samples.length, 'sample')} disagree; compute use was at most ${highest}%.`,
      'See the requests above.',
    );
  else
    exam.ok(
      'function',
      Name,
      `${count(samples.length, 'sample')} agree with the simulator; compute use was at most ${highest}%.`,
    );
}
