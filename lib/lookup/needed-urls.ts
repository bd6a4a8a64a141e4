// The URLs that must arrive untidied, because a rule may need them as they were sent. A redirect that comes back to the
// function cannot know which rule will answer there. So it leaves the tidying of these URLs to that next request.
import { covers } from '../rules/domain-names';
import { CAPTURE, type CheckedRule, isRedirect, RequestPart, type Target } from '../rules/model';
import type { Settings } from '../rules/settings';
import { escapeRegex, withoutFinalSlashes } from '../rules/spelling';
import { changesPaths, dropsParameter } from '../rules/tidying';

/** Each matches an origin and a path. It may match more URLs than need be, which costs those one more redirect. */
export interface NeededUrls {
  /** Where a rule may answer that the redirecting host does not try for this path. */
  readonly path?: RegExp;
  /** Where a rule may read a parameter that is dropped. */
  readonly query?: RegExp;
}

/** Some paths, in lower case: those that start with `text` or, if `isWhole`, only it, with any final slashes. */
interface PathSet {
  readonly text: string;
  readonly isWhole?: boolean;
}

const EVERY_PATH: PathSet = { text: '' };
/** A list of hosts or paths that would take more of the function than this is replaced by "any". */
const MOST_BYTES = 120;
/** Characters that are the same in a shape and in a URL. */
const PLAIN_START = /^[\w.~/-]*/;

function pathSetOf(shape: string): PathSet {
  const [start] = PLAIN_START.exec(shape)!;
  return { text: withoutFinalSlashes(start).toLowerCase(), isWhole: start === shape };
}

const sourcesOf = ({ regex, glob }: CheckedRule): PathSet[] => (regex?.shapes ?? [glob]).map(pathSetOf);
const startingWith = (path: string): PathSet => ({ ...pathSetOf(path), isWhole: false });
const includes = (wide: PathSet, narrow: PathSet): boolean =>
  wide.isWhole ? !!narrow.isWhole && narrow.text === wide.text : narrow.text.startsWith(wide.text);
const overlap = (a: PathSet, b: PathSet): boolean => includes(a, b) || includes(b, a);

class PathList {
  sets: PathSet[] = [];

  /** Returns true if the list has grown. */
  add(added: readonly PathSet[]): boolean {
    const before = this.sets;
    for (const set of added) {
      if (this.sets.some((one) => includes(one, set))) continue;
      this.sets = [...this.sets.filter((one) => !includes(set, one)), set];
      if (this.source.length > MOST_BYTES) this.sets = [EVERY_PATH];
    }
    return this.sets !== before;
  }

  overlaps(set: PathSet): boolean {
    return this.sets.some((one) => overlap(one, set));
  }

  /** A rule may see the path decoded, so an escape within reach of the texts counts as a match. */
  get source(): string {
    const longest = Math.max(...this.sets.map(({ text }) => text.length));
    const texts = this.sets.map(({ text, isWhole }) => escapeRegex(text) + (isWhole ? '/*$' : ''));
    return longest ? `(?:${texts.join('|')}|[^%]{0,${longest}}%)` : texts.join('');
  }
}

function regexFor(targets: readonly Target[], paths: PathList, { hosts }: Settings): RegExp | undefined {
  if (!targets.length || !paths.sets.length) return undefined;
  const names = [...new Set(targets.map(({ host }) => host))].sort();
  const listed = names.map(escapeRegex).join('|');
  const isAnyHost = !hosts.targetIsKnown || listed.includes('*') || listed.length > MOST_BYTES;
  return new RegExp(`^https?://${isAnyHost ? '[^/]*' : `(?:${listed})`}(?=/)${paths.source}`, 'i');
}

/** The hosts' own targets that this function answers too. */
function returningTargets({ hosts }: Settings): Target[] {
  const targets = [hosts.target, ...hosts.ownTargets.map(({ target }) => target)];
  return targets.filter(({ host }) => hosts.answers(host));
}

function neededPaths(rules: readonly CheckedRule[], settings: Settings): RegExp | undefined {
  const targets = returningTargets(settings);
  const prefixed = targets.filter(({ path }) => path !== '/');
  const isUntried = (rule: CheckedRule): boolean =>
    rule.hosts
      ? targets.some(({ host }) => rule.hosts!.some((name) => covers(name, host) || covers(host, name)))
      : prefixed.some(({ path }) => sourcesOf(rule).some((source) => overlap(source, startingWith(path))));
  const paths = new PathList();
  for (const rule of targets.length ? rules : []) if (isUntried(rule)) paths.add(sourcesOf(rule));
  return regexFor(targets, withHostChains(paths, settings), settings);
}

/** If a host that is redirected to adds a prefix and redirects again, any path may end up among `paths`. */
function withHostChains(paths: PathList, settings: Settings): PathList {
  const { hosts } = settings;
  const addsPrefix = returningTargets(settings)
    .map(({ host }) => hosts.routeOf(host))
    .some((route) => typeof route !== 'string' && route.path !== '/' && hosts.answers(route.host));
  if (addsPrefix && paths.sets.length) paths.add([EVERY_PATH]);
  return paths;
}

function mayReadDropped({ regex, terms = [], tests = [] }: CheckedRule, { tidying }: Settings): boolean {
  const readsQuery = [regex, ...tests].some(
    (test) => test?.on === RequestPart.QUERY || test?.on === RequestPart.PATH_AND_QUERY,
  );
  return readsQuery || terms.some(({ name }) => dropsParameter(name, tidying!));
}

function neededQueries(rules: readonly CheckedRule[], settings: Settings): RegExp | undefined {
  const paths = new PathList();
  for (const rule of rules) if (mayReadDropped(rule, settings)) paths.add(sourcesOf(rule));
  if (!paths.sets.length) return undefined;

  // A redirect that leads to one of these paths needs the query too, to hand it on.
  const targets = returningTargets(settings);
  const mayReturn = ({ origin, host }: Target): boolean => (origin ? settings.hosts.answers(host) : targets.length > 0);
  const returning = rules.filter(({ status, target }) => isRedirect(status) && mayReturn(target!));
  const leadsThere = ({ target }: CheckedRule): boolean =>
    paths.overlaps(pathSetOf(target!.path.replace(CAPTURE, '*')));
  for (let hasGrown = true; hasGrown;) hasGrown = paths.add(returning.filter(leadsThere).flatMap(sourcesOf));
  const ruleTargets = returning.flatMap(({ target }) => (target!.origin ? target! : []));
  return regexFor([...targets, ...ruleTargets], withHostChains(paths, settings), settings);
}

export function neededUrls(rules: readonly CheckedRule[], settings: Settings): NeededUrls {
  const { tidying } = settings;
  return {
    path: changesPaths(tidying) ? neededPaths(rules, settings) : undefined,
    query: tidying?.dropped && neededQueries(rules, settings),
  };
}
