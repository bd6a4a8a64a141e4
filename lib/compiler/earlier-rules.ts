// Whether a pattern that has matched can end the search, because no earlier one could match the same request.
import { type Entry, valueFor } from '../lookup/discriminators';
import { HAS_WILD, Wild } from '../rules/model';
import { hostsOverlap } from '../rules/domain-names';
import type { Node } from '../lookup/partition';
import type { RuleTable } from '../lookup/rule-table';
import { fold } from '../rules/spelling';
import { BEYOND_BMP } from './literals';

/** Comparing with more rules than this would be quadratic. They are then assumed to overlap. */
const MOST_COMPARED = 100;

const repeats = (token: string): boolean => token === Wild.ANY || token === Wild.MAYBE_SEGMENT;

/** Whether `token` is a wildcard that can match `other`, which is a character or another wildcard. */
function wildcardMatches(token: string, other: string): boolean {
  if (!HAS_WILD.test(token)) return false;
  return other !== '/' || token === Wild.ANY || token === Wild.ONE;
}

/** Whether some path has both shapes. Walks both at once, through every pair of positions that one path can reach. */
function shapesOverlap(...shapes: [string, string]): boolean {
  const [a, b] = shapes.map((shape) => shape.replaceAll(Wild.SEGMENT, Wild.ONE_IN_SEGMENT + Wild.MAYBE_SEGMENT));
  const seen = new Set<number>();
  const pending = [[0, 0]];
  while (pending.length) {
    const [i, j] = pending.pop()!;
    if (i === a.length && j === b.length) return true;
    const pair = i * (b.length + 1) + j;
    if (seen.has(pair)) continue;
    seen.add(pair);
    if (repeats(a[i])) pending.push([i + 1, j]);
    if (repeats(b[j])) pending.push([i, j + 1]);
    if (i === a.length || j === b.length) continue;
    const shareCharacter = a[i] === b[j] || wildcardMatches(a[i], b[j]) || wildcardMatches(b[j], a[i]);
    if (shareCharacter) pending.push([repeats(a[i]) ? i : i + 1, repeats(b[j]) ? j : j + 1]);
  }
  return false;
}

function isEarlierOverlap(other: Entry, entry: Entry): boolean {
  if (other.rule.order >= entry.rule.order || !hostsOverlap(entry.rule.hosts, other.rule.hosts)) return false;
  // The runtime counts a character beyond the BMP as one, and a shape here as two.
  return BEYOND_BMP.test(other.shape + entry.shape) || shapesOverlap(other.shape, entry.shape);
}

function overlapsEarlierIn(node: Node, entry: Entry): boolean {
  const among = (entries: readonly Entry[]): boolean =>
    entries.length > MOST_COMPARED || entries.some((other) => isEarlierOverlap(other, entry));
  return (
    among(node.entries) ||
    node.branches.some(({ by, children, entries }) => {
      if (entries[0].rule.order >= entry.rule.order) return false;
      const value = valueFor(entry, by);
      return value === undefined
        ? among(entries)
        : children.has(value) && overlapsEarlierIn(children.get(value)!, entry);
    })
  );
}

/** The function runs a rule's whole regex, whichever of its shapes led there, so every shape is checked. */
export function overlapsEarlierRule(table: RuleTable, { rule, shape }: Entry): boolean {
  return (rule.regex?.shapes ?? [shape]).some((one) =>
    overlapsEarlierIn(table.patterns, { rule, shape: table.foldPatterns ? fold(one) : one }),
  );
}
