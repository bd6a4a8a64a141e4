import * as fs from 'node:fs';
import { VISITOR_FACTS, visitorFactsOf } from '../../rules/conditions';
import { count, type Problem, quote } from '../../rules/findings';
import type { CheckedRule } from '../../rules/model';
import { toVisit } from '../../simulator/event';
import { capped, Exit, Misuse, paint, problemLines, progressBar, type Result } from '../shared/output';
import { notesOn, withNotes } from '../shared/notes';
import { hostSamples, ruleSamples, type Sample, tidyingSamples } from '../../samples/requests';
import { loadLiveRedirects, type SourceOptions } from '../shared/load-redirects';
import type { LoadedRedirect } from '../shared/loaded-redirect';
import { certificateProblems } from './comparison';
import { LiveClient, mapBounded, type Presented } from './live-client';
import { Verifier, type ViaOptions } from './verifier';

export interface VerifyOptions extends SourceOptions, ViaOptions {
  readonly sample: number;
  readonly all?: boolean;
  readonly targets?: boolean;
  readonly concurrency: number;
  readonly timeout: number;
  readonly retries: number;
  readonly ca?: string;
}

interface Question {
  readonly redirect: LoadedRedirect;
  readonly sample: Sample;
}

interface Verification {
  readonly requests: number;
  readonly skippedRules: number;
  /** Absent unless targets were checked. */
  readonly targets?: number;
  readonly certificates: readonly [host: string, certificate: Presented][];
  readonly problems: readonly Problem[];
}

const NOTHING_COMPARED: Problem = {
  place: 'verify',
  message: "Every request depends on the visitor's country, so none could be compared.",
  fix: 'Use "domain-redirect doctor", which can set the country.',
};

function needsCloudFrontHeader({ conditions }: CheckedRule): boolean {
  return visitorFactsOf(conditions).some((fact) => VISITOR_FACTS[fact].isSetByCloudFront);
}

/** Another method could change something on whatever still answers there, and we cannot choose CloudFront's headers. */
function isAskable({ redirect, sample: { wire, rule } }: Question): boolean {
  const isPreflight = wire.method === 'OPTIONS' && rule?.status === 204;
  return (
    (wire.method === 'GET' || isPreflight) && !redirect.matcher.someCandidate(toVisit(wire), needsCloudFrontHeader)
  );
}

function questionsFor(
  redirects: readonly LoadedRedirect[],
  samplesOf: (redirect: LoadedRedirect) => Sample[],
): Question[] {
  const questions = redirects.flatMap((redirect) => samplesOf(redirect).map((sample) => ({ redirect, sample })));
  return questions.filter(isAskable);
}

async function askAll(redirects: LoadedRedirect[], verifier: Verifier, options: VerifyOptions): Promise<Verification> {
  const each = async <T>(items: T[], action: (item: T) => Promise<Problem[]>): Promise<Problem[]> => {
    const step = progressBar(items.length);
    return (await mapBounded(items, options.concurrency, (item) => action(item).finally(step))).flat();
  };

  const most = options.all ? Infinity : options.sample;
  const wanted = redirects.reduce((sum, { built }) => sum + Math.min(most, built.table.rules.length), 0);
  const ofRules = questionsFor(redirects, (redirect) => ruleSamples(redirect, most));
  const compare = ({ redirect, sample }: Question): Promise<Problem[]> => verifier.compare(redirect, sample);
  const ofHosts = questionsFor(redirects, (redirect) => [...hostSamples(redirect), ...tidyingSamples(redirect)]);
  const hostProblems = await each(ofHosts, compare);
  const ruleProblems = await each(ofRules, compare);
  const targets = options.targets ? [...verifier.targets].sort() : [];
  const certificates = [...verifier.certificates].sort(([a], [b]) => (a < b ? -1 : 1));
  const problems = [
    ...certificates.flatMap(([host, one]) => certificateProblems(host, one)),
    ...hostProblems,
    ...ruleProblems,
    ...(await each(targets, (target) => verifier.reach(target))),
  ];
  if (!verifier.asked) problems.push(NOTHING_COMPARED);
  return {
    requests: verifier.asked,
    skippedRules: wanted - ofRules.length,
    targets: options.targets ? targets.length : undefined,
    certificates,
    problems,
  };
}

function linesOf({ requests, skippedRules, targets, certificates, problems }: Verification): string[] {
  const lines = capped(problems, 25, (problem) => problemLines(paint('red', 'wrong'), problem));
  if (skippedRules)
    lines.push(
      `${count(skippedRules, 'rule')} skipped. Rules for other methods or for countries are not tested, nor are rules for which no matching URL was found.`,
    );
  const done = [count(requests, 'request'), count(certificates.length, 'certificate')];
  if (targets !== undefined) done.push(count(targets, 'target'));
  const verdict = problems.length ? count(problems.length, 'problem') : 'no problems found';
  return [...lines, paint(problems.length ? 'red' : 'green', `Checked ${done.join(', ')}: ${verdict}.`)];
}

export async function verify(options: VerifyOptions): Promise<Result> {
  if (options.httpPort && !options.via) throw new Misuse('--http-port needs --via.');
  if (options.ca && !fs.statSync(options.ca, { throwIfNoEntry: false })?.isFile())
    throw new Misuse(`There is no file ${quote(options.ca)}.`);
  const redirects = loadLiveRedirects(options);
  const client = new LiveClient({ ...options, ca: options.ca ? fs.readFileSync(options.ca) : undefined });
  const verifier = new Verifier(redirects, client, options);
  const verification = await askAll(redirects, verifier, options);
  client.close();

  const { requests, skippedRules, targets = 0, certificates, problems } = verification;
  const ok = !problems.length;
  const result = {
    exit: ok ? Exit.FINE : Exit.FINDINGS,
    data: { ok, requests, skippedRules, targets, certificates: Object.fromEntries(certificates), problems },
    lines: linesOf(verification),
  };
  return withNotes(
    result,
    notesOn(redirects, 'Each is compared with the same live host, but only one can be live there.'),
  );
}
