// The highest cost of any one request, in instructions or in store reads, over every path through a program's nodes.
import type { CheckedRule } from '../rules/model';
import type { Item, Node } from './items';
import type { Layout } from './layout';

/** An amount, and the rules that account for it, each with its share. */
export interface Cost {
  readonly total: number;
  readonly shares: readonly { readonly rule: CheckedRule; readonly amount: number }[];
}

/** The cost of each step. */
export interface CostModel {
  /** Getting a node, or finding that there is none. */
  lookUp(node: Node | undefined): number;
  /** Trying an item up to its prefilter (see cost.ts). Every request that reaches the item pays this. */
  throughPrefilter(item: Item): number;
  /** Trying the rest of a rule. */
  afterPrefilter(item: Item): number;
  /** Making its answer. */
  answer(item: Item): number;
  /** One request can pass the prefilters of several rules only if they have the same key. */
  prefilterKey(item: Item): string;
}

const NO_COST: Cost = { total: 0, shares: [] };

function add(a: Cost, b: Cost): Cost {
  if (!a.total || !b.total) return a.total ? a : b;
  return { total: a.total + b.total, shares: [...a.shares, ...b.shares] };
}

const greater = (a: Cost, b: Cost): Cost => (b.total > a.total ? b : a);
const plus = ({ total, shares }: Cost, amount: number): Cost => ({ total: total + amount, shares });
const share = ({ rule }: Item, amount: number): Cost =>
  amount ? { total: amount, shares: [{ rule, amount }] } : NO_COST;

/** The cost of the search, and that of the rule where it ends. A request ends at only one rule. */
interface WorstCase {
  readonly search: Cost;
  readonly end: Cost;
}

function worstEnd(rules: readonly Item[], model: CostModel): Cost {
  const costByPrefilter = new Map<string, Cost>();
  for (const item of rules) {
    const key = model.prefilterKey(item);
    costByPrefilter.set(key, add(costByPrefilter.get(key) ?? NO_COST, share(item, model.afterPrefilter(item))));
  }
  const ends = rules.map((item) =>
    add(costByPrefilter.get(model.prefilterKey(item))!, share(item, model.answer(item))),
  );
  return ends.reduce(greater, NO_COST);
}

function worstOfRule(item: Item, model: CostModel): WorstCase {
  return {
    search: share(item, model.throughPrefilter(item)),
    end: share(item, model.afterPrefilter(item) + model.answer(item)),
  };
}

function worstOfItems(items: readonly Item[], model: CostModel): WorstCase {
  // A fast path: most nodes of a large map have one rule, and the general case takes several times as long.
  if (items.length === 1 && !items[0].probe) return worstOfRule(items[0], model);
  let search = items.reduce((cost, item) => add(cost, share(item, model.throughPrefilter(item))), NO_COST);
  let end = worstEnd(
    items.filter(({ probe }) => !probe),
    model,
  );
  const alternatives = new Map<string, Cost>();
  for (const { probe, children, exclusiveGroup } of items) {
    if (!probe) continue;
    const below = worstOfNodes(children!, probe.input !== undefined, model);
    end = greater(end, below.end);
    if (exclusiveGroup)
      alternatives.set(exclusiveGroup, greater(alternatives.get(exclusiveGroup) ?? NO_COST, below.search));
    else search = add(search, below.search);
  }
  return { search: [...alternatives.values()].reduce(add, search), end };
}

/** A request finds one of these nodes, or perhaps none. */
function worstOfNodes(nodes: readonly Node[], mayMiss: boolean, model: CostModel): WorstCase {
  let search = plus(NO_COST, mayMiss ? model.lookUp(undefined) : 0);
  let end = NO_COST;
  for (const node of nodes) {
    const worst = worstOfItems(node.items, model);
    search = greater(search, plus(worst.search, model.lookUp(node)));
    end = greater(end, worst.end);
  }
  return { search, end };
}

export function highestCost({ exact, root }: Layout, model: CostModel): Cost {
  const inRoot = worstOfItems(root, model);
  const withItems = exact.filter(({ target }) => !target);
  const inExact = worstOfNodes(withItems, exact.length > 0, model);
  const searched = add(add(inExact.search, inRoot.search), greater(inExact.end, inRoot.end));
  // A plain target ends the search.
  const plain = exact.reduce((most, node) => (node.target ? Math.max(most, model.lookUp(node)) : most), 0);
  return greater(searched, plus(NO_COST, plain));
}

export function mostReads(layout: Layout): number {
  if (!layout.store) return 0;
  const nothing = (): number => 0;
  const cost = highestCost(layout, {
    lookUp: layout.readsFor,
    throughPrefilter: nothing,
    afterPrefilter: nothing,
    answer: nothing,
    prefilterKey: () => '',
  });
  return cost.total + layout.routeReads;
}
