// Sorts rules into a tree in which a request meets only the few rules that it could match.
import { type Discriminator, type Entry, suggestedBy, valueFor } from './discriminators';
import { urlOf } from '../rules/model';
import { type Split, splitByRange } from './ranges';

export interface Node {
  /** Tried one by one. */
  readonly entries: readonly Entry[];
  readonly branches: readonly Branch[];
}

/** The rules that have a value for a discriminator, by that value. */
export interface Branch {
  readonly by: Discriminator;
  readonly children: ReadonlyMap<string, Node>;
  /** Every entry below, in order. */
  readonly entries: readonly Entry[];
}

/** Up to this weight, trying rules one by one costs no more than another lookup. */
export const LEAF_WEIGHT = 5;
/** The weight of rules that fill a store value. Such leaves take the fewest reads, and may be reached by ranges. */
export const FULL_LEAF = 48;
const DEEPEST = 24;
const NO_BRANCHES: readonly Branch[] = [];

/** Compiling a regex costs about as much as trying five other rules. */
function effortOf({ rule, exact }: Entry): number {
  const path = rule.regex && !exact ? 5 : 1;
  return path + 5 * (rule.tests?.length ?? 0);
}

/** In units of 20 bytes. */
function sizeOf({ rule, shape }: Entry): number {
  const source = rule.regex?.source ?? shape;
  const targetLength = rule.target ? urlOf(rule.target).length : 0;
  return (50 + source.length + targetLength) / 20;
}

/** The weight is the effort to try the rules, or their size where leaves are to fill a store value. */
function weightOf(entries: readonly Entry[], leafWeight: number): number {
  const weigh = leafWeight < FULL_LEAF ? effortOf : sizeOf;
  let weight = 0;
  for (const entry of entries) weight += weigh(entry);
  return weight;
}

/** Picks by the golden ratio, since even steps could line up with a pattern that repeats in the file. */
function sample<T>(items: readonly T[], most: number): readonly T[] {
  if (items.length <= most) return items;
  const picks = new Set(Array.from({ length: most }, (_, i) => Math.floor(((i * 0.6180339887) % 1) * items.length)));
  return [...picks].map((i) => items[i]);
}

function suggestionsFor(judged: readonly Entry[]): Iterable<Discriminator> {
  const pathsDiffer = judged.some((entry) => entry.shape !== judged[0].shape);
  const anchored = judged.filter(({ shape }) => shape[0] === '/');
  const floating = judged.filter(({ shape }) => shape[0] !== '/');
  const suggestions = new Map<string, Discriminator>();
  for (const entry of [...sample(anchored, 12), ...sample(floating, 8)]) {
    for (const by of suggestedBy(entry, pathsDiffer)) {
      const key = by.kind === 'path' ? by.cut.join() : JSON.stringify(by);
      suggestions.set(key, by);
    }
  }
  return suggestions.values();
}

/** The discriminator that promises the fewest further lookups, judged on a sample so that the cost stays linear. */
function choose(entries: readonly Entry[], leafWeight: number): Discriminator | undefined {
  const judged = sample(entries, 128);
  const scale = entries.length / judged.length;
  const each = weightOf(judged, leafWeight) / judged.length;
  const lookups = (size: number): number => {
    const weight = size * each;
    if (weight <= leafWeight) return (0.5 * weight) / leafWeight;
    return 1 + Math.log(weight / leafWeight) / Math.log(16);
  };
  let best: Discriminator | undefined;
  let lowest = Infinity;
  for (const by of suggestionsFor(judged)) {
    const sizes = new Map<string, number>();
    let placed = 0;
    for (const entry of judged) {
      const value = valueFor(entry, by);
      if (value === undefined) continue;
      placed++;
      sizes.set(value, (sizes.get(value) ?? 0) + 1);
    }
    // A lookup is worth it only if it tells rules apart, and spares a request more than it costs.
    const tellsApart = sizes.size > 1 || placed < judged.length;
    const sparesEnough = placed >= 2 && placed * scale * each > leafWeight;
    if (!tellsApart || !sparesEnough) continue;
    const leftOver = (leafWeight > LEAF_WEIGHT ? 2 : 1) * lookups((judged.length - placed) * scale);
    const oneGroup = sizes.size === 1 ? 1 : 0;
    const tieBreak = by.kind === 'path' && by.cut[0] + by.cut[3] ? 0.01 : 0;
    let cost = leftOver + oneGroup + tieBreak;
    for (const size of sizes.values()) cost += (size / placed) * lookups(1 + (size - 1) * scale);
    if (cost < lowest) [best, lowest] = [by, cost];
  }
  return best;
}

function splitBy(entries: readonly Entry[], by: Discriminator): Split {
  const split: Split = { by, groups: new Map(), placed: [], rest: [] };
  for (const entry of entries) {
    const value = valueFor(entry, by);
    if (value === undefined) {
      split.rest.push(entry);
      continue;
    }
    split.placed.push(entry);
    const group = split.groups.get(value);
    if (group) group.push(entry);
    else split.groups.set(value, [entry]);
  }
  return split;
}

function bestSplit(entries: readonly Entry[], leafWeight: number): Split | undefined {
  const by = choose(entries, leafWeight);
  const hashed = by && splitBy(entries, by);
  if (leafWeight < FULL_LEAF) return hashed;
  const leaves = (some: readonly Entry[]): number => weightOf(some, leafWeight) / leafWeight;
  const settles = (split?: Split): boolean =>
    !!split && [split.rest, ...split.groups.values()].every((some) => leaves(some) <= 1);
  if (settles(hashed)) return hashed;
  const fromStart = !by || (by.kind === 'path' && by.cut[0] >= 0 && by.cut[2] === 0);
  const segment = by?.kind === 'path' ? by.cut[0] : 0;
  const ranged = fromStart ? splitByRange(entries, segment, Math.ceil(3 * leaves(entries))) : undefined;
  // Reading a node in two pieces costs no more than a split that does not finish the job.
  return leaves(entries) <= 2 && !settles(ranged) ? undefined : (ranged ?? hashed);
}

export function partition(all: readonly Entry[], leafWeight: number, depth = 0): Node {
  const branches: Branch[] = [];
  let entries = all;
  while (entries.length > 1 && depth + branches.length < DEEPEST) {
    // What is left over at the root stays in the function, where trying it is cheaper than another read.
    const isLeftAtRoot = depth === 0 && branches.length > 0;
    if (weightOf(entries, leafWeight) <= (isLeftAtRoot ? 2 * leafWeight : leafWeight)) break;
    const split = bestSplit(entries, leafWeight);
    if (!split) break;
    const children = new Map<string, Node>();
    for (const [value, group] of split.groups) children.set(value, partition(group, leafWeight, depth + 1));
    branches.push({ by: split.by, children, entries: split.placed });
    entries = split.rest;
  }
  return { entries, branches: branches.length ? branches : NO_BRANCHES };
}
