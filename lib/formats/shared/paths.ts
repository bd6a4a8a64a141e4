import { type Draft, type RegexTest, type RegexInput, RequestPart } from '../../rules/model';
import { canonical, escapeRegex } from '../../rules/spelling';

/** The fields of a draft that say which paths it matches. */
export type PathMatch = Pick<Draft, 'match' | 'path' | 'on' | 'ignoreCase'>;

export const EVERY_PATH: PathMatch = { match: 'prefix', path: '/' };

/** A word, splat or placeholder. Text with a dot could be a host, so only a page's file extension is allowed. */
const PLAIN_SEGMENT = /^:?[\p{L}\d_%~*-]+(\.([sx]?html?|php|aspx?|jsp|pdf|xml|txt))?$/iu;
const SOURCE_FILE = /\.(md|rst|ipynb)$/;
/** The plain characters after "^" that no quantifier makes optional. */
const LITERAL_START = /^\^((?:(?:[^\\^$.*+?()[\]{}|]|\\\W)(?![?*{]))*)/;

/** Splits a regex into the text that every match starts with, which may be empty, and the rest. */
export function splitLiteralStart(source: string): { start: string; rest: string } {
  const [head = '', literal = ''] = (!source.includes('|') && LITERAL_START.exec(source)) || [];
  return { start: literal.replace(/\\(.)/g, '$1'), rest: source.slice(head.length) };
}

/** False only if the literal starts of the two regexes prove that no path matches both. */
export function mayOverlap(one: string, other: string): boolean {
  const [a, b] = [one, other].map((source) => splitLiteralStart(source).start.toLowerCase());
  return a.startsWith(b) || b.startsWith(a);
}

export function regexMatch(
  { source, ignoreCase }: Pick<RegexTest, 'source' | 'ignoreCase'>,
  on?: RegexInput,
): PathMatch {
  return { match: 'regex', path: source, ignoreCase, on };
}

/** A path and all below it, by whole segments. `$1` is the rest: with its slash, unless the path ends in one. */
export function subtree(path: string): PathMatch {
  const rest = path.endsWith('/') ? '(.*)' : '(/.*)?';
  return regexMatch({ source: `^${escapeRegex(canonical(path))}${rest}$` }, RequestPart.DECODED_PATH);
}

/**
 * Vercel, Firebase and Amplify tell "/a" from "/a/", so a rule from one to the other is valid there. Here it needs
 * `strictSlash`, or it would be a loop.
 */
export function needsStrictSlash(match: Draft['match'], source: string, target: string): boolean {
  return match === 'literal' && source.replace(/\/$/, '') === target.replace(/\/$/, '');
}

export function firstSegment(text: string): string {
  return text.split(/[/?#]/, 1)[0];
}

/** Adds a missing leading slash. Text that could be a host, a URL or a source file is left unchanged. */
export function withLeadingSlash(text: string): string {
  return PLAIN_SEGMENT.test(firstSegment(text)) && !SOURCE_FILE.test(text) ? `/${text}` : text;
}
