// Thousands of prefixes of every length, one within another, have no part in common to hash. Sorted, they form a
// B-tree, whose depth is bounded whatever they are. Its nodes are large, so it is used only where hashing takes too
// many reads.
import { cutShape, type Discriminator, type Entry } from './discriminators';

/** Bytes of bounds in one node, which leaves room in a store value for some rules. */
const BOUNDS_BYTES = 700;
/** The runtime and Node sort the characters from here on differently. */
const LITERAL_START = /^[ -\ud7ff]*/;

/** `SEGMENT`, `ONE_IN_SEGMENT` and `MAYBE_SEGMENT`. */
const WILDS_WITHIN_SEGMENT = /[\x02\x04\x05]/g;

export interface Split {
  readonly by: Discriminator;
  readonly groups: Map<string, Entry[]>;
  readonly placed: Entry[];
  readonly rest: Entry[];
}

function commonLength(a: string, b: string): number {
  let n = 0;
  while (n < a.length && a[n] === b[n]) n++;
  return n;
}

/**
 * Bounds that cut sorted texts into nearly even runs. Short ones are preferred: more fit in a node, and fewer
 * prefixes span them.
 */
function boundsOf(sorted: readonly string[], runs: number): string[] {
  const bounds: string[] = [];
  const length = sorted.length / runs;
  for (let run = 1; run < runs; run++) {
    let best: string | undefined;
    for (let at = Math.max(1, Math.ceil((run - 0.3) * length)); at <= (run + 0.3) * length; at++) {
      const bound = sorted[at].slice(0, commonLength(sorted[at], sorted[at - 1]) + 1);
      if (sorted[at] !== sorted[at - 1] && (!best || bound.length < best.length)) best = bound;
    }
    if (best) bounds.push(best);
  }
  return bounds;
}

/** The text that every matching path starts with, from `segment` on. */
function literalStart(shape: string, segment: number): string {
  const countable = !segment || cutShape(shape.replace(WILDS_WITHIN_SEGMENT, 'x'), [0, segment, 0, 0]) !== undefined;
  if (!countable) return '';
  const rest = shape.split('/').slice(segment).join('/');
  return LITERAL_START.exec(rest)![0];
}

/** Splits entries into at most `most` ranges of the path from `segment` on, if that makes the groups much smaller. */
export function splitByRange(entries: readonly Entry[], segment: number, most: number): Split | undefined {
  const starts = new Map(entries.map((entry) => [entry, literalStart(entry.shape, segment)]));
  const all = [...starts.values()].sort();
  // Prefixes of the last text sort first and would be in every range, so they stay in the parent node.
  const first = all.find((text) => !all.at(-1)!.startsWith(text));
  if (first === undefined) return undefined;
  const common = first.slice(0, commonLength(first, all.at(-1)!));
  const isPlaced = (text: string): boolean => text.length > common.length && text.startsWith(common);
  const sorted = all.filter(isPlaced).map((text) => text.slice(common.length));

  let runs = Math.min(most, 64);
  let bounds = boundsOf(sorted, runs);
  while (runs > 2 && Buffer.byteLength(bounds.join('\t')) > BOUNDS_BYTES) {
    runs = Math.floor(runs * 0.8);
    bounds = boundsOf(sorted, runs);
  }

  const groups = new Map<string, Entry[]>(['', ...bounds].map((_, i) => [String(i), []]));
  const placed = entries.filter((entry) => isPlaced(starts.get(entry)!));
  for (const entry of placed) {
    const text = starts.get(entry)!.slice(common.length);
    let range = bounds.filter((bound) => text >= bound).length;
    // A prefix goes into every range that it reaches.
    do groups.get(String(range))!.push(entry);
    while (bounds[range++]?.startsWith(text));
  }
  const largest = Math.max(...[...groups.values()].map((group) => group.length));
  if (largest > placed.length * 0.75 || placed.length * 2 < entries.length) return undefined;
  return {
    by: { kind: 'range', segment, skip: common.length, bounds },
    groups,
    placed,
    rest: entries.filter((entry) => !isPlaced(starts.get(entry)!)),
  };
}
