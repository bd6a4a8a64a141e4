// Which raw paths are sure not to have come through a behaviour that caches. CloudFront chooses the behaviour from the
// normalised path, and the function sees the raw one. What is built here holds whether or not CloudFront merges
// slashes, decodes unreserved characters or changes the case of escapes. The function refuses dot segments itself.
import { escapeRegex } from '../rules/spelling';

/** A behaviour that has the function. Others never run it, so they have no say. */
export interface PathBehavior {
  readonly pattern: string;
  readonly caches: boolean;
}

const ALWAYS = '';
const NEVER = '(?!)';
/** Holds for every path. It starts the regex, so that `scansInCode` can find that. */
const LABEL = '(?!forward)';
const REGEX_IN_CODE = new RegExp(String.raw`/\^${escapeRegex(LABEL)}(?:\\.|\[[^\]]*\]|[^/])*`);
const HAS_DOUBLE_SLASH = `${past('/')}/`;
/** The lookahead spares escapes beyond ASCII a try of each alternative. */
const UNRESERVED_HEX = String.raw`(?=[2-7])(?:2[deDE]|3\d|[46][^0]|[57][\daA]|5[fF]|7[eE])`;
/** Stands for the number of the group just before it, until the whole regex is known. */
const LAST_GROUP = '\0';

/** The start of a pattern that is made of unreserved characters and slashes. */
const PLAIN_START = /^[\w.~/-]*/;
const EXACT_OR_PREFIX = /^[^*?]*\*?$/;
/** A part of a pattern that could match an escape, or some of one. */
const MEETS_ESCAPES = /[^\w.~/*-]|\*[\da-f]/i;

/** The caps that bound the work. A path beyond them is not forwarded. docs/limits.md lists them. */
export const MOST_OCCURRENCES = 100;
const LONGEST_PATH = 2000;
/** Finds in a regex's source each `past` and each cap with its character, each `.*?`, and each `nearEnd`. */
const SCAN = /\(\?:\[\^\/?(.)\]\*\\?.\)[+{]|\.\*(\?)|\.\*\(\?=/g;
const ESCAPE_LENGTH = '%2E'.length;
/** A pattern's tail such as `*.jpg`. */
const EXTENSION = /^\*\.(\w+)$/;

/** One pass of the regex over the whole path. */
export interface Scan {
  /** The character at which it stops to try the rest, or `any`. Absent if it only looks for the end. */
  readonly stopsAt?: string;
}

/** Goes on to the last characters of the path, enough to hold any of these extensions in escapes, and never back. */
function nearEnd(extensions: readonly string[]): string {
  const length = Math.max(...extensions.map((extension) => `.${extension}`.length)) * ESCAPE_LENGTH;
  return `(?=(.*(?=.{${length}})|))${LAST_GROUP}`;
}

/** Up to and over any occurrence of a character, nearest first. PCRE runs this many times faster than `.*`. */
function past(character: string): string {
  return `(?:[^${character}]*${escapeRegex(character)})+?`;
}

function pieceSource(piece: string): string {
  return escapeRegex(piece).replaceAll('\\?', '.');
}

/** A star, and the text after it. */
function skippingTo(piece: string): string {
  if (/^[\w./-]/.test(piece)) return past(piece[0]) + pieceSource(piece.slice(1));
  return `.*?${pieceSource(piece)}`;
}

/** The first slash of a pattern is optional. */
function rooted(pattern: string): string {
  return pattern.replace(/^\/?/, '/').replace(/\*+/g, '*');
}

function isCatchAll(pattern: string): boolean {
  return rooted(pattern) === '/*';
}

function headOf(pattern: string): string {
  return PLAIN_START.exec(rooted(pattern))![0];
}

function tailOf(pattern: string): string {
  return rooted(pattern).slice(headOf(pattern).length);
}

function extensionOf(pattern: string): string | undefined {
  return EXTENSION.exec(tailOf(pattern))?.[1];
}

/** Text between two stars is taken where it first occurs and never given back, so that the time is linear. */
function globSource(glob: string): string {
  const [first, ...pieces] = glob.split('*');
  const last = pieces.pop();
  if (last === undefined) return `${pieceSource(first)}$`;
  const middle = pieces.map((piece) => `(?=(${skippingTo(piece)}))${LAST_GROUP}`);
  return pieceSource(first) + middle.join('') + (last && `${skippingTo(last)}$`);
}

/** Raw paths for which it is open whether this part of a pattern matches. */
function doubtsAbout(part: string): string | undefined {
  if (MEETS_ESCAPES.test(part)) return `(?:[^%]*%|${HAS_DOUBLE_SLASH})`;
  return part.includes('/') ? HAS_DOUBLE_SLASH : undefined;
}

/** Raw paths that match the pattern however they are normalised. */
function surelyMatching(pattern: string): string {
  const glob = rooted(pattern);
  if (glob.includes('//')) return NEVER;
  const doubts = EXACT_OR_PREFIX.test(glob) ? undefined : doubtsAbout(tailOf(pattern));
  if (!doubts) return globSource(glob);
  return `(?=${globSource(glob)})(?!${doubts})`;
}

function headSource(pattern: string): string {
  return escapeRegex(headOf(pattern)).replace(/\/+/g, '/+');
}

/** A star at the very start may take the first slash too. Elsewhere, slashes must not be given back one by one. */
function beforeTail(pattern: string): string {
  return pattern.startsWith('*') ? '' : headSource(pattern).replace(/\+$/, '+(?!/)');
}

/** Raw paths that match the pattern in some normalisation, given that they escape no unreserved character. */
function perhapsMatching(pattern: string): string {
  const tail = tailOf(pattern);
  if (tail === '*') return headSource(pattern);
  const doubts = doubtsAbout(tail);
  const plainly = beforeTail(pattern) + globSource(tail);
  return doubts ? `${plainly}|(?=${headSource(pattern)})${doubts}` : plainly;
}

/** Raw paths that match none of the patterns. Those that differ only in their extension share one scan. */
function avoiding(patterns: readonly string[]): string {
  const extensions = new Map<string, string[]>();
  const others = patterns.filter((pattern) => {
    const extension = extensionOf(pattern);
    const start = beforeTail(pattern);
    if (extension) extensions.set(start, [...(extensions.get(start) ?? []), extension]);
    return !extension;
  });
  const shared = Array.from(extensions, ([start, some]) => `${start}${nearEnd(some)}.*\\.(?:${some.join('|')})$`);
  return [...others.map(perhapsMatching), ...shared].map((source) => `(?!${source})`).join('');
}

function canOverlap(one: string, other: string): boolean {
  if (one.startsWith('*') || other.startsWith('*')) return true;
  const [a, b] = [one, other].map((pattern) => headOf(pattern).replace(/\/+/g, '/'));
  return a.startsWith(b) || b.startsWith(a);
}

/** Refuses an escaped unreserved character as deep in the path as these patterns look. */
function withoutDisguise(patterns: readonly string[]): string {
  const looksAnywhere = (pattern: string): boolean => !extensionOf(pattern) && tailOf(pattern).replace('*', '') !== '';
  if (patterns.some(looksAnywhere)) return `(?!${past('%')}${UNRESERVED_HEX})`;
  const extensions = patterns.flatMap((pattern) => extensionOf(pattern) ?? []);
  const atEnd = extensions.length ? `(?!${nearEnd(extensions)}.*%${UNRESERVED_HEX})` : ALWAYS;
  const heads = patterns.map((pattern) => headOf(pattern).split('/').filter(Boolean));
  const depth = Math.max(0, ...heads.map((segments) => segments.length));
  if (!depth) return atEnd;
  // A longer segment is not one of the patterns', however it is escaped.
  const longest = Math.max(...heads.flat().map((segment) => segment.length)) * ESCAPE_LENGTH;
  const skipped = depth > 1 ? `(?:/+[^/]{1,${longest}}){0,${depth - 1}}` : '';
  return `${atEnd}(?!${skipped}/+[^/]{0,${longest}}%${UNRESERVED_HEX})`;
}

/** An assertion at the start of the path, for one distribution. */
function conditionFor(behaviors: readonly PathBehavior[]): string {
  let condition = behaviors.at(-1)?.caches ? NEVER : ALWAYS;
  let uncached: string[] = [];
  let avoided: string[] = [];
  /** Those of `avoided` that are not yet in the condition. */
  let pending: string[] = [];
  // The first behaviour that matches wins, so each one wraps the condition of those after it.
  for (const { pattern, caches } of [...behaviors].reverse()) {
    if (isCatchAll(pattern)) {
      condition = caches ? NEVER : ALWAYS;
      uncached = caches ? [] : [pattern];
      avoided = [];
      pending = [];
    } else if (!caches) {
      uncached.push(pattern);
      condition = avoiding(pending) + condition;
      pending = [];
      if (condition === ALWAYS) continue;
      const otherwise = condition === NEVER ? '' : `|${condition}`;
      condition = `(?=${surelyMatching(pattern)}${otherwise})`;
    } else if (uncached.some((later) => canOverlap(pattern, later))) {
      avoided.push(pattern);
      pending.unshift(pattern);
    }
  }
  return avoiding(pending) + condition + withoutDisguise(avoided);
}

function scansOf(source: string): Scan[] {
  return Array.from(source.matchAll(SCAN), ([, character, isLazy]) => ({ stopsAt: isLazy ? 'any' : character }));
}

const capOn = (character: string): string =>
  `(?!(?:[^${character}]*${escapeRegex(character)}){${MOST_OCCURRENCES + 1}})`;

/** Real paths have hundreds of escapes, so only the cap on length bounds a scan for those. */
function capsFor(condition: string): string {
  const stops = scansOf(condition).flatMap(({ stopsAt }) => stopsAt ?? []);
  const characters = new Set(stops.filter((stop) => stop !== '%' && stop !== 'any'));
  return [...characters].map(capOn).join('') + (stops.length ? `(?!.{${LONGEST_PATH + 1}})` : '');
}

/** The scans of the regex from `forwardablePaths` in a function's code. Nothing if it has no such regex. */
export function scansInCode(code: string): Scan[] | undefined {
  const [source] = REGEX_IN_CODE.exec(code) ?? [];
  return source ? scansOf(source) : undefined;
}

/**
 * The paths that may be sent to another host, given each distribution's behaviours in order. Nothing if all may.
 * The source is ASCII, and means the same to JavaScript and PCRE.
 */
export function forwardablePaths(distributions: readonly (readonly PathBehavior[])[]): RegExp | undefined {
  const conditions = new Set(distributions.map(conditionFor));
  conditions.delete(ALWAYS);
  if (!conditions.size) return undefined;
  if (conditions.has(NEVER)) return new RegExp(`^${NEVER}`);
  let groups = 0;
  const condition = [...conditions].join('');
  const source = `^${LABEL}${capsFor(condition)}${condition}`
    .replaceAll(LAST_GROUP, () => `\\${++groups}`)
    .replace(/[^ -~]+/g, (text) => encodeURIComponent(text));
  return new RegExp(source);
}
