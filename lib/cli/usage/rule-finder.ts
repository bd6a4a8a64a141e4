// Gives the rule that `Matcher.first` gives, fast enough for millions of requests: it works out no captures, and
// tries only the rules whose literal start the path may have.
import type { Entry } from '../../lookup/discriminators';
import { type Matcher, shapeRegex, textOf, type Visit } from '../../lookup/match';
import type { Node } from '../../lookup/partition';
import type { RuleTable } from '../../lookup/rule-table';
import { type CheckedRule, HAS_WILD } from '../../rules/model';
import { fold } from '../../rules/spelling';

interface Candidate {
  readonly rule: CheckedRule;
  /** `text` is the canonical path, and `filed` that path as patterns are filed. */
  matches(visit: Visit, text: string, filed: string): boolean;
}

interface Trie {
  readonly candidates: Candidate[];
  /** By the low bits of the next character, which is enough to narrow the search. */
  readonly next: (Trie | undefined)[];
}

const DEEPEST = 32;
const BRANCHES = 32;
/** With more candidates than this in one place, the matcher's own index is quicker. */
const CROWD = 24;
const MOST_CACHED_BYTES = 16_000_000;
const BYTES_PER_ENTRY = 100;

const emptyTrie = (): Trie => ({ candidates: [], next: new Array(BRANCHES) });
const branchAt = (text: string, index: number): number => text.charCodeAt(index) & (BRANCHES - 1);

function entriesUnder({ entries, branches }: Node): Entry[] {
  const children = branches.flatMap((branch) => [...branch.children.values()]);
  return [...entries, ...children.flatMap(entriesUnder)];
}

export class RuleFinder {
  private readonly root = emptyTrie();
  private readonly cache = new Map<string, CheckedRule | null>();
  private cachedBytes = 0;

  constructor(
    private readonly table: RuleTable,
    private readonly matcher: Matcher,
  ) {
    for (const entry of new Set(entriesUnder(table.patterns))) this.file(entry);
  }

  find(visit: Visit): CheckedRule | undefined {
    const text = textOf(visit.path);
    let best: CheckedRule | undefined;
    const exact = this.table.exact.get(this.table.keyOf(visit.host, text));
    if (exact && exact.length > CROWD) return this.askMatcher(visit);
    if (exact) best = exact.find(({ rule }) => this.matcher.test(rule, visit, text))?.rule;

    const filed = this.table.foldPatterns ? fold(text) : text;
    let node: Trie | undefined = this.root;
    for (let depth = 0; node; node = node.next[branchAt(filed, depth++)]) {
      if (!node.candidates.length) continue;
      if (node.candidates.length > CROWD) return this.askMatcher(visit);
      for (const candidate of node.candidates) {
        const couldWin = !best || candidate.rule.order < best.order;
        if (couldWin && candidate.matches(visit, text, filed)) best = candidate.rule;
      }
    }
    return best;
  }

  private file(entry: Entry): void {
    const start = entry.shape.split(HAS_WILD)[0].slice(0, DEEPEST);
    let node = this.root;
    for (let i = 0; i < start.length; i++) node = node.next[branchAt(start, i)] ??= emptyTrie();
    node.candidates.push(this.candidateOf(entry));
  }

  private candidateOf({ rule, shape }: Entry): Candidate {
    const { matcher, table } = this;
    const shapeDecides = !rule.regex && rule.ignoreCase === table.foldPatterns;
    if (!shapeDecides) return { rule, matches: (visit, text) => !!matcher.test(rule, visit, text) };
    const withoutIndices = new RegExp(shapeRegex({}, () => shape).source);
    // With an empty glob and an empty path, the matcher tests only the other conditions.
    const conditions = { ...rule, glob: '' };
    return { rule, matches: (visit, _, filed) => withoutIndices.test(filed) && !!matcher.test(conditions, visit, '') };
  }

  private askMatcher(visit: Visit): CheckedRule | undefined {
    const key = [visit.method, visit.country, visit.host, visit.path, visit.query].join(' ');
    let rule = this.cache.get(key);
    if (rule === undefined) {
      if (this.cachedBytes > MOST_CACHED_BYTES) {
        this.cache.clear();
        this.cachedBytes = 0;
      }
      rule = this.matcher.first(visit)?.rule ?? null;
      this.cache.set(key, rule);
      this.cachedBytes += key.length + BYTES_PER_ENTRY;
    }
    return rule ?? undefined;
  }
}
