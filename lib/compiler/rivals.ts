// Whether a pattern that has matched can end the search, because no earlier one could match the same request.
import { type Entry, valueFor } from '../lookup/discriminators';
import { Wild } from '../rules/model';
import { covers } from '../rules/domain-names';
import type { Node } from '../lookup/partition';
import type { RuleTable } from '../lookup/rule-table';
import { fold } from '../rules/spelling';

/** Comparing with more rules than this would be quadratic. They are then assumed to overlap. */
const MOST_COMPARED = 100;

const repeats = (token: string): boolean => token === Wild.ANY || token === Wild.MAYBE_SEGMENT;
const fits = (wild: string, other: string): boolean =>
  wild < ' ' && (other !== '/' || wild === Wild.ANY || wild === Wild.ONE);

/** Whether some text has both shapes. */
function shapesMeet(...shapes: [string, string]): boolean {
  const [a, b] = shapes.map((shape) => shape.replaceAll(Wild.SEGMENT, Wild.ONE_IN_SEGMENT + Wild.MAYBE_SEGMENT));
  const seen = new Set<number>();
  const pending = [[0, 0]];
  while (pending.length) {
    const [i, j] = pending.pop()!;
    if (i === a.length && j === b.length) return true;
    if (seen.has(i * 20_000 + j)) continue;
    seen.add(i * 20_000 + j);
    if (repeats(a[i])) pending.push([i + 1, j]);
    if (repeats(b[j])) pending.push([i, j + 1]);
    if (i < a.length && j < b.length && (a[i] === b[j] || fits(a[i], b[j]) || fits(b[j], a[i])))
      pending.push([repeats(a[i]) ? i : i + 1, repeats(b[j]) ? j : j + 1]);
  }
  return false;
}

function isRival(other: Entry, entry: Entry): boolean {
  const [theirs, ours] = [other.rule.hosts, entry.rule.hosts];
  if (
    other.rule.order >= entry.rule.order ||
    (theirs && ours && !theirs.some((one) => ours.some((two) => covers(one, two) || covers(two, one))))
  )
    return false;
  // The runtime counts a character beyond the BMP as one, and a shape here as two.
  return /[\ud800-\udfff]/.test(other.shape + entry.shape) || shapesMeet(other.shape, entry.shape);
}

function hasRivalIn(node: Node, entry: Entry): boolean {
  const among = (entries: readonly Entry[]): boolean =>
    entries.length > MOST_COMPARED || entries.some((other) => isRival(other, entry));
  return (
    among(node.entries) ||
    node.branches.some(({ by, children, entries }) => {
      if (entries[0].rule.order >= entry.rule.order) return false;
      const value = valueFor(entry, by);
      return value === undefined ? among(entries) : children.has(value) && hasRivalIn(children.get(value)!, entry);
    })
  );
}

/** A regex matches as a whole under whichever of its shapes it was found, so all of them count. */
export function hasRival(table: RuleTable, { rule, shape }: Entry): boolean {
  return (rule.regex?.shapes ?? [shape]).some((one) =>
    hasRivalIn(table.patterns, { rule, shape: table.foldPatterns ? fold(one) : one }),
  );
}
