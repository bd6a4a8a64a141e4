// Runs sample requests through the user's `passThroughCode` at synth, to find loops and exceptions.
import type { Build } from '../pipeline';
import { sampleHost } from '../rules/domain-names';
import { type Findings, quote } from '../rules/findings';
import { escapeRegex } from '../rules/spelling';
import { ENDLESS, HELPERS } from '../simulator/sandbox';
import { type Journey, OwnCodeVisitor, type World } from './own-code-visitor';
import type { Sample } from './requests';
import { browserRequestFor, runtimeSamples } from './runtime-samples';

/** What the distributions that use the function say about paths. */
export interface Routing {
  /** A path of each behaviour that has the function. */
  readonly paths: readonly string[];
  reachesFunction(path: string): boolean;
}

const PLACE = 'passThroughCode';
/** They are fixed, so that synth gives the same output on any day. Code that cannot tell them apart runs in the first. */
const WORLDS: readonly World[] = [
  { time: Date.UTC(2027, 0, 13, 12), random: 0.5, token: 'token' },
  { time: Date.UTC(2100, 6, 4, 23), random: 0.999, token: '[]' },
  { time: Date.UTC(2000, 3, 1, 4), random: 0, token: '1' },
];
/** What happens only then is no longer a problem. It shows whether a loop depends on the time. */
const PAST = WORLDS[2];
/** No code knows of this path, so what happens to it happens to paths in general. */
const ANY_PAGE = '/domain-redirect';
const PAGE_ENDINGS = ['', '/', '/Page.html', '/index.html', '/?a=1'];
const MOST_PATHS = 50;
const STEPS_SHOWN = 4;

/** One sample's journey in each world. */
type Trial = ReadonlyMap<World, Journey>;

function trialsOf(built: Build, samples: readonly Sample[], reachesFunction: Routing['reachesFunction']): Trial[] {
  const { varies, tokens, helpers } = built.settings.ownCode!;
  // Code that calls the network, say, would fail here for a reason that CloudFront does not have.
  if (helpers.some((name) => !HELPERS.includes(name))) return [];
  const worlds = varies || tokens ? WORLDS : WORLDS.slice(0, 1);
  const visitors = worlds.map((world) => new OwnCodeVisitor(built, world, reachesFunction));
  const trials: Trial[] = [];
  for (const sample of samples) {
    const journeys = visitors.map((visitor) => visitor.follow(sample));
    trials.push(new Map(worlds.map((world, i) => [world, journeys[i]])));
    // It could take as long again for each sample.
    if (journeys.some(({ failure }) => failure?.error === ENDLESS)) break;
  }
  return trials;
}

function pageSamples({ settings }: Build, paths: readonly string[]): Sample[] {
  return paths.map((path) => browserRequestFor(`https://${settings.hosts.target.host}${path}`));
}

/** A loop of rules alone is left to lib/checks/loops.ts. */
const loops = ({ loopsTo, steps }: Journey): boolean => !!loopsTo && steps.some((step) => step.seenPath);

/** Whether it loops whatever the time, and whatever the values that are only known at deploy time. */
function surelyLoops(trial: Trial, { settings }: Build): boolean {
  return !settings.ownCode!.tokens && !settings.lateTarget && [...trial.values()].every(loops);
}

function fixForLoop({ steps }: Journey, { settings: { indexDocument } }: Build): string {
  const indexed = steps.find(({ url, seenPath }) => seenPath?.endsWith(`/${indexDocument}`) && !url.includes(seenPath));
  if (!indexed)
    return 'The code runs after the rules and URL normalisation. Remove the redirect that undoes the other.';
  const source = `^(/(?:.*/)?)${escapeRegex(indexDocument!)}$`;
  return (
    `The code runs after indexDocument, so it sees ${quote(indexed.seenPath)}. Redirect in a rule instead, ` +
    `which sees the path as it was sent: { source: ${quote(source)}, match: RuleMatch.REGEX, target: "$1" }.`
  );
}

function describeLoop({ steps, loopsTo }: Journey): string {
  const shown = steps.slice(0, STEPS_SHOWN).map(({ url, seenPath }) => quote(url) + (seenPath ? ` (${PLACE})` : ''));
  return `\n    ${[...shown, steps.length > STEPS_SHOWN ? '...' : quote(loopsTo)].join('\n    -> ')}`;
}

/** Returns true if there is one. */
function refuseLoop(trials: readonly Trial[], built: Build, findings: Findings): boolean {
  const journey = trials.find((trial) => surelyLoops(trial, built))?.get(WORLDS[0]);
  if (journey) findings.error(PLACE, `It leads into a loop:${describeLoop(journey)}`, fixForLoop(journey, built));
  return !!journey;
}

function warnOfLoop(trials: readonly Trial[], built: Build, findings: Findings): void {
  for (const trial of trials) {
    const [, journey] = [...trial].find(([world, one]) => world !== PAST && loops(one)) ?? [];
    if (!journey) continue;
    const when = surelyLoops(trial, built)
      ? 'For some requests'
      : "Depending on the time, on chance or on a token's value";
    const message = `${when}, it leads into a loop:${describeLoop(journey)}`;
    return findings.warn('partial-loop', PLACE, message, fixForLoop(journey, built));
  }
}

function reportFailures(trials: readonly Trial[], { settings }: Build, findings: Findings): void {
  const errors = new Set<string>();
  for (const trial of trials) {
    const failed = [...trial].filter(([world, { failure }]) => failure && world !== PAST);
    // A made-up value may be all that is wrong.
    const mayBeForToken = settings.ownCode!.tokens && [...trial.values()].some(({ failure }) => !failure);
    if (!failed.length || mayBeForToken) continue;
    const [[, { steps, failure }]] = failed;
    const { method, status, error } = failure!;
    if (errors.has(error)) continue;
    errors.add(error);
    findings.warn(
      'own-code-fails',
      PLACE,
      `It fails for ${method} ${quote(steps.at(-1)!.url)}, which gets ${status}: ${quote(error)}`,
      'Make the code handle this request. It may lack any header, cookie or parameter. To repeat it, use simulate.',
    );
  }
}

/** Refuses code that loops on any page, and so on whichever behaviour it will be. */
export function checkAnyPage(built: Build, findings: Findings): void {
  const samples = pageSamples(
    built,
    PAGE_ENDINGS.map((ending) => ANY_PAGE + ending),
  );
  const trials = trialsOf(built, samples, (path) => path.startsWith(ANY_PAGE));
  refuseLoop(trials, built, findings);
}

/** The whole check, once the behaviours are known. A redirect to a path that lacks the function ends there. */
export function tryOwnCode(built: Build, routing: Routing, findings: Findings): void {
  const { hosts, ownCode } = built.settings;
  const pages = [ANY_PAGE, ...routing.paths].flatMap((page) => PAGE_ENDINGS.map((ending) => page + ending));
  const samples = [
    ...pageSamples(built, ['/', ...pages]),
    ...runtimeSamples({ built, sampleHosts: hosts.allNames.map(sampleHost) }),
  ];
  const usual = trialsOf(built, samples, routing.reachesFunction);
  // Code that works for all of those is of use, so a loop at one of the paths that it names is only a warning.
  const named = trialsOf(built, pageSamples(built, ownCode!.paths.slice(0, MOST_PATHS)), routing.reachesFunction);
  if (!refuseLoop(usual, built, findings)) warnOfLoop([...usual, ...named], built, findings);
  reportFailures([...usual, ...named], built, findings);
}
