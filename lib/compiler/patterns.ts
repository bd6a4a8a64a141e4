// Globs and users' regexes in the one form that the function tests: a literal start, and a regex for the rest.
import type { AST } from '@eslint-community/regexpp';
import { type Respelling, Rest } from '../../functions/redirect/format';
import { type RegexTest, Wild } from '../rules/model';
import { escapeRegex } from '../rules/spelling';
import { GLOB_WILD } from '../rules/wildcards';

/** One element of a regex's top-level sequence: a character, class, group, assertion or repeat. */
interface Element {
  readonly source: string;
  /** Present if it matches just this character. */
  readonly character?: string;
  /** The captures that its groups take, in order, by their numbers in the source. */
  readonly groups: readonly number[];
}

interface Sequence {
  /** Whether it must match from the start. The `^` is not among the elements. */
  readonly anchored: boolean;
  readonly elements: readonly Element[];
  readonly ignoreCase: boolean;
  /** Whether it has a lookbehind, a backreference or the like, and so cannot be cut into a literal and a rest. */
  readonly mustStayWhole: boolean;
}

export interface Pattern {
  readonly literal: string;
  /** A regex's source, unless the rest may be anything or must be nothing. */
  readonly rest: Rest | string;
  readonly hint?: string;
  /** How many groups the regex has. */
  readonly groupCount: number;
  /** For each capture that is used, the numbers of its group and of its lead group. See `Respelling`. */
  readonly groups: ReadonlyMap<number, Respelling>;
}

const END: Element = { source: '$', groups: [] };
const LONE_SLASH: Element = { source: '(?:/$)?', groups: [] };
/** Node's `.` stops at a line separator, and `[^]` is not read alike by every engine. */
const ANY_TEXT = '[\\s\\S]*';
const TAKES_THE_REST = new Set(['.*', '(.*)', ANY_TEXT]);
/** A backreference names a group by number, so no lead group may be added to a regex that has one. */
const BACKREFERENCE = /\\[1-9]/;
const SHORTEST_HINT = 2;

export function literalPattern(literal: string, rest: Rest): Pattern {
  return { literal, rest, groupCount: 0, groups: new Map() };
}

function characters(text: string): Element[] {
  return Array.from(text, (character) => ({ source: escapeRegex(character), character, groups: [] }));
}

/** A glob from its first wildcard on. Its wildcards are the captures from 0, and only those in `used` become groups. */
function globElements(glob: string, used: ReadonlySet<number>): Element[] {
  const pieces = glob.split(/([\x02\x03])/);
  const endsInSplat = glob.endsWith(Wild.ANY);
  const elements = pieces.flatMap((piece, i): Element[] => {
    if (i % 2 === 0) return i ? characters(piece) : [];
    const capture = (i - 1) / 2;
    const source = piece === Wild.SEGMENT ? '[^/]+' : ANY_TEXT;
    if (!used.has(capture)) return [{ source, groups: [] }];
    const taken = { source: `(${source})`, groups: [capture] };
    // A splat that starts within a segment does not take a lone trailing slash.
    const skipsLoneSlash = piece === Wild.ANY && endsInSplat && !pieces[i - 1].endsWith('/');
    return skipsLoneSlash ? [LONE_SLASH, taken] : [taken];
  });
  return endsInSplat ? elements : [...elements, END];
}

/** A glob, for the decoded path. */
export function globPattern(glob: string, used: ReadonlySet<number>): Pattern {
  const wildAt = glob.search(GLOB_WILD);
  if (wildAt < 0) return literalPattern(glob, Rest.NOTHING);
  const sequence = { anchored: true, elements: globElements(glob, used), ignoreCase: false, mustStayWhole: false };
  return { ...patternOfRest(sequence, used, true), literal: glob.slice(0, wildAt) };
}

/**
 * The segments of a glob whose wildcards are all whole segments, for the raw path. `%2F` is never decoded to a slash, so
 * the raw path has the same segments as the decoded one, and captures can be taken from it as they are.
 */
export function segmentsPattern(glob: string, used: ReadonlySet<number>): Pattern {
  const segments = glob.replace(/\/$/, '').split('/').slice(1);
  const leading = segments.findIndex((segment) => GLOB_WILD.test(segment));
  const groups = new Map<number, Respelling>();
  let capture = -1;
  const sources = segments.slice(leading).map((segment, i, all) => {
    if (!GLOB_WILD.test(segment)) return segment ? '/[^/]+' : '/';
    const text = segment === Wild.SEGMENT ? '[^/]+' : '.*';
    // "/news/*" also matches "/news".
    const slash = segment === Wild.ANY && i === all.length - 1 ? '(?:/|$)' : '/';
    if (!used.has(++capture)) return slash + text;
    groups.set(capture, [groups.size + 1, 0]);
    return `${slash}(${text})`;
  });
  const start = leading > 2 ? `(?:/[^/]*){${leading}}` : '/[^/]*'.repeat(leading);
  const finalSlash = glob.endsWith('//') ? '/$' : '/?$';
  const rest = `^${start}${sources.join('')}${glob.endsWith(Wild.ANY) ? '' : finalSlash}`;
  return { literal: '', rest, groupCount: groups.size, groups };
}

/** The groups in a part of a regex, and whether it depends on text outside what it matches. */
function inspect(node: AST.Node): { groups: number; mustStayWhole: boolean } {
  const { visitRegExpAST } = require('@eslint-community/regexpp') as typeof import('@eslint-community/regexpp');
  const found = { groups: 0, mustStayWhole: false };
  visitRegExpAST(node, {
    onCapturingGroupEnter: () => void found.groups++,
    onBackreferenceEnter: () => void (found.mustStayWhole = true),
    onAssertionEnter: ({ kind }) => void (found.mustStayWhole ||= kind !== 'end' && kind !== 'lookahead'),
  });
  return found;
}

/** Turns `(?:ab)` into `a` and `b`, so that literal text inside the brackets is found. */
function unwrapped(element: AST.Element): AST.Element[] {
  const isOnlyBrackets = element.type === 'Group' && element.alternatives.length === 1;
  return isOnlyBrackets ? element.alternatives[0].elements.flatMap(unwrapped) : [element];
}

export function sequenceOf({ source, ignoreCase = false }: Pick<RegexTest, 'source' | 'ignoreCase'>): Sequence {
  const { parseRegex } = require('../rules/regex') as typeof import('../rules/regex');
  const { pattern } = parseRegex(source);
  const [first, ...alternatives] = pattern.alternatives;
  const anchored = !alternatives.length && first.elements[0]?.raw === '^';
  const nodes: AST.Node[] = alternatives.length ? [pattern] : first.elements.slice(anchored ? 1 : 0).flatMap(unwrapped);
  let mustStayWhole = alternatives.length > 0;
  let count = 0;
  const elements = nodes.map((node): Element => {
    if (node.type === 'Character') {
      // Once `(?:...)` is removed, a digit or a brace could merge with what is before it, as in `\1` and `0`.
      const source = /^[\d{]$/.test(node.raw) && node.parent !== first ? `[${node.raw}]` : node.raw;
      return { source, character: String.fromCharCode(node.value), groups: [] };
    }
    const inner = inspect(node);
    mustStayWhole ||= inner.mustStayWhole;
    return { source: node.raw, groups: Array.from({ length: inner.groups }, () => ++count) };
  });
  return { anchored, elements, ignoreCase, mustStayWhole };
}

/** The elements without a `.*` at the end, which changes nothing about whether they match. */
export function withoutTrailingWildcard(elements: readonly Element[]): readonly Element[] {
  const last = elements.length - (elements.at(-1)?.source === '$' ? 2 : 1);
  return TAKES_THE_REST.has(elements[last]?.source) ? elements.slice(0, last) : elements;
}

function longestLiteral(elements: readonly Element[]): string {
  const runs = elements.map(({ character }) => character ?? '\0').join('');
  return runs.split('\0').reduce((longest, run) => (run.length > longest.length ? run : longest));
}

/**
 * The regex for what follows the literal start. On the decoded path, the text before each used group is wrapped in a
 * lead group, whose length tells the function where the capture starts.
 */
function patternOfRest(sequence: Sequence, used: ReadonlySet<number>, isDecoded: boolean): Pattern {
  const { anchored, ignoreCase, mustStayWhole } = sequence;
  const onlyTests = !used.size && anchored && !mustStayWhole;
  const elements = onlyTests ? withoutTrailingWildcard(sequence.elements) : sequence.elements;
  if (onlyTests && !elements.length) return literalPattern('', Rest.ANYTHING);
  if (onlyTests && elements.length === 1 && elements[0].source === '$') return literalPattern('', Rest.NOTHING);

  const isUsed = ({ groups }: Element): boolean => groups.some((capture) => used.has(capture));
  const withLead =
    isDecoded && !elements.some(({ source }) => BACKREFERENCE.test(source))
      ? elements.filter((element, i) => i > 0 && isUsed(element))
      : [];
  const body =
    '('.repeat(withLead.length) + elements.map((one) => (withLead.includes(one) ? ')' : '') + one.source).join('');
  const captures = elements.flatMap(({ groups }) => groups);
  const groupsOf = (capture: number): Respelling => {
    if (!captures.includes(capture)) return [0, 0];
    // Lead groups are nested, with the longest outermost, and all open before the regex's own groups.
    const leadAt = withLead.findIndex(({ groups }) => groups.includes(capture));
    return [withLead.length + captures.indexOf(capture) + 1, leadAt < 0 ? 0 : withLead.length - leadAt];
  };
  const hint = ignoreCase ? '' : longestLiteral(elements);
  // The runtime is slow to copy a match out of decoded text, and a lookahead leaves it empty.
  const source = anchored && !mustStayWhole && isDecoded ? `(?=${body})` : body;
  return {
    literal: '',
    rest: anchored ? `^${source}` : source,
    hint: hint.length >= SHORTEST_HINT ? hint : undefined,
    groupCount: withLead.length + captures.length,
    groups: new Map([...used].sort((a, b) => a - b).map((capture) => [capture, groupsOf(capture)])),
  };
}

/** `used` has the numbers of the groups that the target uses, where 0 is the whole match. */
export function regexPattern(sequence: Sequence, used: ReadonlySet<number>, isDecoded: boolean): Pattern {
  // The whole match must not be cut into a literal and a rest.
  if (used.has(0)) return patternOfRest({ ...sequence, mustStayWhole: true }, used, isDecoded);
  const { anchored, elements, ignoreCase, mustStayWhole } = sequence;
  if (!anchored || mustStayWhole || ignoreCase) return patternOfRest(sequence, used, isDecoded);

  const firstOther = elements.findIndex(({ character }) => character === undefined);
  const length = firstOther < 0 ? elements.length : firstOther;
  const start = elements.slice(0, length).map(({ character }) => character);
  return {
    ...patternOfRest({ ...sequence, elements: elements.slice(length) }, used, isDecoded),
    literal: start.join(''),
  };
}

/** A regex that matches just where this one does not. */
export function negation(source: string, { anchored }: Sequence): string {
  return anchored ? `^(?!${source})` : `^(?!${ANY_TEXT}?(?:${source}))`;
}
