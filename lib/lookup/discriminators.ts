// A discriminator is a part of a request that has one known value for every request that a rule matches,
// so that the rule can be filed under that value.
import { type CheckedRule, type ExactForm, HAS_WILD } from '../rules/model';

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

const MAY_HOLD_SLASH = /[\x01\x03]/;
/** Characters beyond the BMP count as one in the runtime and as two here. */
const UNEVEN = /[\x02\x03\x05\ud800-\udfff]/;

export function cutHost(host: string, labels: number): string {
  return labels ? host.split('.').slice(-labels).join('.') : host;
}

/** The value for a request with this canonical path. */
export function cutPath(text: string, by: Discriminator & { kind: 'path' | 'range' }): string {
  const [a, b, c, d] = by.kind === 'path' ? by.cut : [by.segment, 0, by.skip, 0];
  const piece = text
    .split('/')
    .slice(a, b || undefined)
    .join('/')
    .slice(c, d || undefined);
  return by.kind === 'path' ? piece : String(by.bounds.filter((bound) => piece >= bound).length);
}

export function cutShape(shape: string, cut: readonly number[]): string | undefined {
  const [a, b, c, d] = cut;
  const segments = shape.split('/');
  const countable = (n: number): boolean =>
    !(n > 0 ? segments.slice(0, n) : n < 0 ? segments.slice(n) : []).some((segment) => MAY_HOLD_SLASH.test(segment));
  if (!countable(a) || !countable(b)) return undefined;
  const piece = segments.slice(a, b || undefined).join('/');
  const measurable = (n: number): boolean => !n || !UNEVEN.test(n > 0 ? piece.slice(0, n) : piece.slice(n));
  const value = piece.slice(c, d || undefined);
  return measurable(c) && measurable(d) && !HAS_WILD.test(value) ? value : undefined;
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

  const add = (a: number, b: number, c = 0, d = 0): void => void found.push({ kind: 'path', cut: [a, b, c, d] });
  const segments = shape.split('/');
  const n = segments.length;
  let start = 0;
  for (let i = 0; i < Math.min(n, 16); i++) {
    const wild = segments[i].search(HAS_WILD);
    if (wild < 0) {
      if (i) add(start, i + 1);
      continue;
    }
    const rest = segments.slice(start).join('/');
    const literal = rest.search(HAS_WILD);
    if (wild) for (const length of [literal, literal - (wild >> 1)]) add(start, 0, 0, length);
    if (!UNEVEN.test(rest)) add(start, 0, 0, literal - rest.length);
    // A dot that nobody escaped is one character wide, so the text after it has a place too.
    const after = UNEVEN.test(rest[literal]) ? 0 : `${rest.slice(literal + 1)}\x03`.search(HAS_WILD);
    if (after > 1)
      for (const length of new Set([Math.min(after, 3), Math.min(after, 6), after]))
        add(start, 0, literal + 1, literal + 1 + length);
    if (MAY_HOLD_SLASH.test(segments[i])) break;
    start = i + 1;
  }
  if (!HAS_WILD.test(shape)) add(0, 0);
  if (MAY_HOLD_SLASH.test(shape)) {
    // What follows a wildcard of unknown depth can still be found by counting from the end.
    for (let back = 2; back < Math.min(n, 8); back++) {
      add(-back, 1 - back);
      add(-back, 0);
    }
    for (const run of shape.matchAll(/[^\x01-\x05]{2,}/g)) {
      const [from, to] = [run.index - shape.length, run.index + run[0].length - shape.length];
      for (const begin of [from, (from + to) >> 1]) add(0, 0, begin, to);
    }
  }
  return found;
}
