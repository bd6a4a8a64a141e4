// Which raw paths are sure not to have come through a behaviour that caches. CloudFront chooses the behaviour from the
// normalised path, and the function sees the raw one. What is built here holds whether or not CloudFront merges
// slashes, removes dot segments, decodes unreserved characters or changes the case of escapes.
import { escapeRegex } from '../rules/spelling';

/** A behaviour that has the function. Others never run it, so they have no say. */
export interface PathBehavior {
  readonly pattern: string;
  readonly caches: boolean;
}

const ALWAYS = '';
const NEVER = '(?!)';
const DOTS = String.raw`(?:\.|%2[eE]){1,2}(?:/|$)`;
/** A path with no dot or escape is passed without a walk over its segments. */
const HAS_DOT_SEGMENT = `(?=[^.]*\\.|[^%]*%)${past('/')}${DOTS}`;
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

/** Raw paths that match the pattern in some normalisation, given that they escape no unreserved character. */
function perhapsMatching(pattern: string): string {
  const tail = tailOf(pattern);
  const head = escapeRegex(headOf(pattern)).replace(/\/+/g, '/+');
  if (tail === '*') return head;
  // A star at the very start may take the first slash too. Elsewhere, slashes must not be given back one by one.
  const start = pattern.startsWith('*') ? '' : head.replace(/\+$/, '+(?!/)');
  const doubts = doubtsAbout(tail);
  const plainly = start + globSource(tail);
  return doubts ? `${plainly}|(?=${head})${doubts}` : plainly;
}

function canOverlap(one: string, other: string): boolean {
  if (one.startsWith('*') || other.startsWith('*')) return true;
  const [a, b] = [one, other].map((pattern) => headOf(pattern).replace(/\/+/g, '/'));
  return a.startsWith(b) || b.startsWith(a);
}

/** Refuses an escaped unreserved character as deep in the path as these patterns look. */
function withoutDisguise(patterns: readonly string[]): string {
  if (!patterns.length) return ALWAYS;
  if (patterns.some((pattern) => tailOf(pattern).replace('*', ''))) return `(?!${past('%')}${UNRESERVED_HEX})`;
  const depths = patterns.map((pattern) => headOf(pattern).split('/').filter(Boolean).length);
  const folders = Math.max(...depths) - 1;
  const skipped = folders > 0 ? `(?:/+[^/]+){0,${folders}}` : '';
  return `(?!${skipped}/+(?:[^/%]*%)+?${UNRESERVED_HEX})`;
}

/** An assertion at the start of the path, for one distribution. */
function conditionFor(behaviors: readonly PathBehavior[]): string {
  let condition = behaviors.at(-1)?.caches ? NEVER : ALWAYS;
  let uncached: string[] = [];
  let avoided: string[] = [];
  // The first behaviour that matches wins, so each one wraps the condition of those after it.
  for (const { pattern, caches } of [...behaviors].reverse()) {
    if (isCatchAll(pattern)) {
      condition = caches ? NEVER : ALWAYS;
      uncached = caches ? [] : [pattern];
      avoided = [];
    } else if (!caches) {
      uncached.push(pattern);
      if (condition === ALWAYS) continue;
      const otherwise = condition === NEVER ? '' : `|${condition}`;
      condition = `(?=${surelyMatching(pattern)}${otherwise})`;
    } else if (uncached.some((later) => canOverlap(pattern, later))) {
      avoided.push(pattern);
      condition = `(?!${perhapsMatching(pattern)})${condition}`;
    }
  }
  return condition + withoutDisguise(avoided);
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
  const source = `^${[...conditions].join('')}(?!${HAS_DOT_SEGMENT})`
    .replaceAll(LAST_GROUP, () => `\\${++groups}`)
    .replace(/[^ -~]+/g, (text) => encodeURIComponent(text));
  return new RegExp(source);
}
