import type { DistributionSummary } from '@aws-sdk/client-cloudfront';
import { count, quote } from '../../rules/findings';
import { type Execution, type Outcome, outcomeOf } from '../../simulator/edge';
import { toEvent, type WireRequest } from '../../simulator/event';
import {
  DescribeFunctionCommand,
  ListFunctionsCommand,
  paginateListDistributions,
  plainName,
  TestFunctionCommand,
} from './aws-sdk';
import type { Examination } from './examination';
import { dearestSamples, hostSamples, ruleSamples } from '../shared/samples';
import type { Definition } from '../shared/definition';
import type { Subject } from '../shared/subject';

/** Others have met the instruction limit at 50% of the allowed time, and a request can be dearer than our samples. */
const HIGHEST_UTILIZATION = 30;
const MOST_DISAGREEMENTS_SHOWN = 5;

export interface Distributions {
  /** Every one in the account. */
  readonly all: readonly DistributionSummary[];
  /** Those that run this construct's function. */
  readonly ours: readonly DistributionSummary[];
}

function isOurFunction(nameOrArn: string | undefined, { identity, region = '' }: Definition): boolean {
  return !!nameOrArn?.includes(`${identity}-${region}`);
}

export async function listDistributions(exam: Examination, definition: Definition): Promise<Distributions> {
  const all: DistributionSummary[] = [];
  for await (const page of paginateListDistributions({ client: exam.cloudFront }, {}))
    all.push(...(page.DistributionList?.Items ?? []));
  return { all, ours: all.filter((distribution) => usesFunction(distribution, definition)) };
}

function usesFunction({ DefaultCacheBehavior, CacheBehaviors }: DistributionSummary, definition: Definition): boolean {
  return [DefaultCacheBehavior, ...(CacheBehaviors?.Items ?? [])].some((behavior) =>
    behavior?.FunctionAssociations?.Items?.some(({ FunctionARN }) => isOurFunction(FunctionARN, definition)),
  );
}

/** Another account's distribution is not listed, but DNS may give it away. */
async function foreignHolder(exam: Examination, name: string, { all }: Distributions): Promise<string | undefined> {
  if (name.startsWith('*')) return undefined;
  const [cname] = await exam.lookUp((resolver) => resolver.resolveCname(name));
  const domain = plainName(cname);
  const inAccount = all.some(({ DomainName }) => DomainName === domain);
  return domain.endsWith('.cloudfront.net') && !inAccount ? `${domain}, in another account` : undefined;
}

/** `expected` says that the configuration has allowed for another distribution having the name. */
export async function checkAlias(
  exam: Examination,
  name: string,
  distributions: Distributions,
  expected: boolean,
): Promise<void> {
  const ok = (message: string): void => exam.ok('alias', name, message);
  const holder = distributions.all.find(({ Aliases }) => Aliases?.Items?.includes(name));
  if (holder && distributions.ours.includes(holder)) return ok(`It is on ${holder.Id}, this construct's distribution.`);
  const other = holder ? `distribution ${holder.Id}` : await foreignHolder(exam, name, distributions);
  if (!other) return ok('No distribution in the account has it.');
  if (expected) return ok(`It is still on ${other}, and is to be taken over.`);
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

/** A test event has no raw query, so the function rebuilds it, in an order that is not promised. */
function withSortedQuery(location: string | undefined): string | undefined {
  return location?.replace(/(?<=\?)[^#]*/, (query) => query.split('&').sort().join('&'));
}

function describeOutcome({ status, headers, passed, error, body }: Outcome): string {
  if (error !== undefined) return error;
  if (passed) return `a pass to ${passed.uri}`;
  const parts = [
    status,
    withSortedQuery(headers.location),
    headers['cache-control'],
    headers['strict-transport-security'],
    body,
  ];
  return parts.filter(Boolean).join(' ');
}

async function runDeployed(
  exam: Examination,
  version: { Name: string; IfMatch: string | undefined },
  wire: WireRequest,
): Promise<{ outcome: Outcome; utilization: number }> {
  const EventObject = Buffer.from(JSON.stringify(toEvent(wire)));
  const { TestResult = {} } = await exam.cloudFront.send(
    new TestFunctionCommand({ ...version, Stage: 'LIVE', EventObject }),
  );
  const error = TestResult.FunctionErrorMessage || undefined;
  const output: Record<string, Execution['result']> = error ? {} : JSON.parse(TestResult.FunctionOutput || '{}');
  return {
    outcome: outcomeOf(wire, { result: output.response ?? output.request, error, reads: 0 }),
    utilization: +(TestResult.ComputeUtilization ?? 0),
  };
}

/** Runs sample events through the deployed function, in CloudFront's real runtime. */
export async function checkFunction(exam: Examination, subject: Subject, most: number): Promise<void> {
  const Name = await findFunction(exam, subject.definition);
  if (!Name) return exam.ok('function', subject.definition.name, 'The function is not deployed yet.');
  const { ETag } = await exam.cloudFront.send(new DescribeFunctionCommand({ Name, Stage: 'LIVE' }));
  const samples = [...hostSamples(subject).slice(0, 4), ...ruleSamples(subject, most), ...dearestSamples(subject)];
  let highest = 0;
  let dearestUrl = '';
  let wrong = 0;
  for (const { url, wire } of samples) {
    const { outcome, utilization } = await runDeployed(exam, { Name, IfMatch: ETag }, wire);
    if (utilization > highest) [highest, dearestUrl] = [utilization, url];
    const expected = describeOutcome(subject.answer(wire));
    const actual = describeOutcome(outcome);
    if (expected === actual) continue;
    wrong++;
    if (wrong <= MOST_DISAGREEMENTS_SHOWN)
      exam.problem(
        'function',
        url,
        `The simulator gives "${expected}", and the deployed function "${actual}".`,
        'Deploy this configuration. ' +
          'If it is what is deployed, the runtime differs from the simulator: please report it.',
      );
  }
  if (highest > HIGHEST_UTILIZATION)
    exam.problem(
      'function',
      Name,
      `It used up to ${highest}% of its allowed time, for ${quote(dearestUrl)}. Functions have failed at 50%.`,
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
