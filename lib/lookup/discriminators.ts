// A discriminator is a part of a request that has one known value for every request that a rule matches,
// so that the rule can be filed under that value.
import { type CheckedRule, type ExactForm, HAS_WILD, Wild } from '../rules/model';
import { MAY_HOLD_SLASH } from '../rules/wildcards';

/** A rule under one of its shapes. */
export interface Entry {
  readonly rule: CheckedRule;
  /** Case-folded if the table is. */
  readonly shape: string;
  /** Present if the rule matches this one path. */
  readonly exact?: ExactForm;
}

export type Discriminator =
  /** The last `labels` of the host, or all for 0. */
  | { readonly kind: 'host'; readonly labels: number }
  | { readonly kind: 'parameter'; readonly name: string }
  /** The path's segments sliced by the first two numbers, then that text by the last two. An end of 0 is the end. */
  | { readonly kind: 'path'; readonly cut: readonly [number, number, number, number] }
  /** How many of the sorted `bounds` the path reaches, from a segment on and less its first characters. */
  | { readonly kind: 'range'; readonly segment: number; readonly skip: number; readonly bounds: readonly string[] };

/** Text between wildcards that is long enough to tell rules apart. */
const LITERAL_RUNS = /[^\x01-\x05]{2,}/g;
/** What has no fixed width: a wildcard of any length, or a character beyond the BMP, which is one in the runtime. */
const UNEVEN = /[\x02\x03\x05\ud800-\udfff]/;
const FIXED_WIDTH_RUN = new RegExp(`^[${Wild.ONE}${Wild.ONE_IN_SEGMENT}]*`);

export function cutHost(host: string, labels: number): string {
  return labels ? host.split('.').slice(-labels).join('.') : host;
}

/** The index of the `n`th slash, counted from the end if `n` is negative. Past either end if there are fewer. */
function nthSlash(text: string, n: number): number {
  let at = n > 0 ? -1 : text.length;
  for (let left = Math.abs(n); left > 0; left--) {
    at = n > 0 ? text.indexOf('/', at + 1) : text.slice(0, at).lastIndexOf('/');
    if (at < 0) return n > 0 ? text.length : -1;
  }
  return at;
}

/** As `text.split('/').slice(from, to || undefined).join('/')`, which takes many times as long. */
function sliceSegments(text: string, from: number, to: number): string {
  const start = from ? nthSlash(text, from) + 1 : 0;
  return text.slice(start, to ? Math.max(0, nthSlash(text, to)) : undefined);
}

/** The value for a request with this canonical path. */
export function cutPath(text: string, by: Discriminator & { kind: 'path' | 'range' }): string {
  if (by.kind === 'path') return sliceSegments(text, by.cut[0], by.cut[1]).slice(by.cut[2], by.cut[3] || undefined);
  const piece = sliceSegments(text, by.segment, 0).slice(by.skip);
  return String(by.bounds.filter((bound) => piece >= bound).length);
}

/** Whether the first `n` segments, or the last for a negative `n`, are as many in every matching path. */
function isCountable(segments: readonly string[], n: number): boolean {
  const counted = n < 0 ? segments.slice(n) : segments.slice(0, n);
  return !counted.some((segment) => MAY_HOLD_SLASH.test(segment));
}

/** The same for characters. */
function isMeasurable(text: string, n: number): boolean {
  const measured = n < 0 ? text.slice(n) : text.slice(0, n);
  return !UNEVEN.test(measured);
}

export function cutShape(shape: string, cut: readonly number[]): string | undefined {
  const [fromSegment, toSegment, from, to] = cut;
  const segments = shape.split('/');
  if (!isCountable(segments, fromSegment) || !isCountable(segments, toSegment)) return undefined;
  const piece = sliceSegments(shape, fromSegment, toSegment);
  if (!isMeasurable(piece, from) || !isMeasurable(piece, to)) return undefined;
  const value = piece.slice(from, to || undefined);
  return HAS_WILD.test(value) ? undefined : value;
}

/** The value for every request that the entry matches, if there is just one. */
export function valueFor({ rule, shape }: Entry, by: Discriminator): string | undefined {
  if (by.kind === 'path') return cutShape(shape, by.cut);
  if (by.kind === 'range') return undefined;
  if (by.kind === 'parameter') {
    const terms = rule.terms?.filter((term) => term.name === by.name);
    return terms?.length === 1 ? terms[0].value : undefined;
  }
  const values = new Set(rule.hosts?.map((host) => cutHost(host, by.labels)));
  const [value] = values;
  return values.size === 1 && value[0] !== '*' ? value : undefined;
}

/** Discriminators that suit this entry, for trying on its neighbours. */
export function suggestedBy({ rule, shape }: Entry, pathsDiffer: boolean): Discriminator[] {
  const found: Discriminator[] = (rule.terms ?? []).map(({ name }) => ({ kind: 'parameter', name }));
  if (rule.hosts)
    found.push(
      { kind: 'host', labels: 0 },
      { kind: 'host', labels: rule.hosts[0].replace('*.', '').split('.').length },
    );
  if (!pathsDiffer) return found;

  found.push(...cutsFromStart(shape));
  if (!HAS_WILD.test(shape)) found.push(pathCut(0, 0));
  else if (shape.includes(Wild.ANY) || shape.includes(Wild.ONE)) found.push(...cutsFromEnd(shape));
  return found;
}

function pathCut(fromSegment: number, toSegment: number, from = 0, to = 0): Discriminator {
  return { kind: 'path', cut: [fromSegment, toSegment, from, to] };
}

function cutsFromStart(shape: string): Discriminator[] {
  const cuts: Discriminator[] = [];
  const segments = shape.split('/');
  let start = 0;
  for (let i = 0; i < Math.min(segments.length, 16); i++) {
    const wildAt = segments[i].search(HAS_WILD);
    if (wildAt < 0) {
      if (i) cuts.push(pathCut(start, i + 1));
      continue;
    }
    cuts.push(...cutsAroundWild(segments.slice(start).join('/'), start, wildAt));
    if (MAY_HOLD_SLASH.test(segments[i])) break;
    start = i + 1;
  }
  return cuts;
}

/** `rest` is a shape from the segment `start` on. Its first wildcard is at `wildAt` in its own segment. */
function cutsAroundWild(rest: string, start: number, wildAt: number): Discriminator[] {
  const cuts: Discriminator[] = [];
  const literal = rest.search(HAS_WILD);
  if (wildAt) cuts.push(pathCut(start, 0, 0, literal), pathCut(start, 0, 0, literal - (wildAt >> 1)));
  if (!UNEVEN.test(rest)) cuts.push(pathCut(start, 0, 0, literal - rest.length));
  if (UNEVEN.test(rest[literal])) return cuts;

  // A dot that nobody escaped, or `\d{4}`, has a fixed width, so the text after it has a place too.
  const from = literal + FIXED_WIDTH_RUN.exec(rest.slice(literal))![0].length;
  const after = (rest.slice(from) + Wild.ANY).search(HAS_WILD);
  if (after > 1) {
    const lengths = new Set([Math.min(after, 3), Math.min(after, 6), after]);
    for (const length of lengths) cuts.push(pathCut(start, 0, from, from + length));
  }
  return cuts;
}

/** What follows a wildcard of unknown depth can still be found by counting from the end. */
function cutsFromEnd(shape: string): Discriminator[] {
  const cuts: Discriminator[] = [];
  const depth = Math.min(shape.split('/').length, 8);
  for (let back = 2; back < depth; back++) cuts.push(pathCut(-back, 1 - back), pathCut(-back, 0));
  for (const run of shape.matchAll(LITERAL_RUNS)) {
    const from = run.index - shape.length;
    const to = from + run[0].length;
    const middle = (from + to) >> 1;
    cuts.push(pathCut(0, 0, from, to), pathCut(0, 0, middle, to));
  }
  return cuts;
}
