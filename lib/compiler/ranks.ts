// The function keeps the match with the lowest rank, and skips items that cannot beat it. An exact path gets the lowest
// rank that is still above that of every earlier rule that might match it. So nearly every hit ends after one read.
import { cutHost, cutPath, type Discriminator, type Entry } from '../lookup/discriminators';
import { regexCache, regexOf } from '../lookup/match';
import { covers } from '../rules/domain-names';
import type { Node } from '../lookup/partition';
import { onlyHost, type RuleTable } from '../lookup/rule-table';
import { RequestPart } from '../rules/model';
import { fold } from '../rules/spelling';
import { shapeRegex } from '../rules/wildcards';

const foldedRegexOf = regexCache(({ shape }: Entry) => shapeRegex(fold(shape)));

/** Whether some request for the exact entry's path could match the pattern. When in doubt, yes. */
function mayOverlap(pattern: Entry, { rule, exact }: Entry): boolean {
  const host = onlyHost(rule);
  if (host && pattern.rule.hosts && !pattern.rule.hosts.some((name) => covers(name, host))) return false;
  const { text } = exact!;
  if (!foldedRegexOf(pattern).test(fold(text))) return false;
  const { regex } = pattern.rule;
  if (!regex || regex.dependsOnEscaping || regex.on === RequestPart.PATH_AND_QUERY || rule.ignoreCase) return true;
  return regexOf(regex).test(text) || regexOf(regex).test(text.slice(0, -1));
}

/** The value of a discriminator for every request for the exact entry's path, if there is just one. */
function valueOn({ rule, exact }: Entry, by: Discriminator, table: RuleTable): string | undefined {
  if (by.kind === 'parameter') return undefined;
  if (by.kind === 'host') {
    const host = onlyHost(rule);
    return host && cutHost(host, by.labels);
  }
  if (table.foldPatterns) return cutPath(fold(exact!.text), by);
  return rule.ignoreCase ? undefined : cutPath(exact!.text, by);
}

/** The order of the last pattern before this exact entry that might match its path, or -1. */
function lastOverlap(node: Node, entry: Entry, table: RuleTable): number {
  const { order } = entry.rule;
  let last = -1;
  for (const pattern of node.entries) {
    if (pattern.rule.order < order && mayOverlap(pattern, entry)) last = pattern.rule.order;
  }
  for (const { by, children, entries } of node.branches) {
    if (entries[0].rule.order > order) continue;
    const value = valueOn(entry, by, table);
    if (value === undefined) {
      // Any of them might overlap.
      const latest = Math.min(order - 1, entries.at(-1)!.rule.order);
      last = Math.max(last, latest);
    } else if (children.has(value)) {
      last = Math.max(last, lastOverlap(children.get(value)!, entry, table));
    }
  }
  return last;
}

export class Ranks {
  /** The gap between patterns, wide enough for all the rules of one path. */
  private readonly step: number = 2;

  constructor(private readonly table: RuleTable) {
    for (const group of table.exact.values()) this.step = Math.max(this.step, group.length + 1);
  }

  readonly ofPattern = (entry: Entry): number => (entry.rule.order + 1) * this.step;

  /** Whether every earlier pattern that might match this exact entry's path is in the root, and not behind a probe. */
  overlapsOnlyAtRoot(entry: Entry): boolean {
    return lastOverlap({ entries: [], branches: this.table.patterns.branches }, entry, this.table) < 0;
  }

  /** The ranks of the rules for one exact path. */
  ofGroup(group: readonly Entry[]): (entry: Entry) => number {
    const lowest = (entry: Entry): number => {
      const overlap = lastOverlap(this.table.patterns, entry, this.table);
      return overlap < 0 ? 0 : (overlap + 1) * this.step + 1;
    };
    if (group.length === 1) return lowest;
    const ranks = new Map<Entry, number>();
    let previous = -1;
    for (const entry of group) {
      previous = Math.max(previous + 1, lowest(entry));
      ranks.set(entry, previous);
    }
    return (entry) => ranks.get(entry)!;
  }
}
