// The most that any one request can take of something, over every way through a program's nodes.
import type { CheckedRule } from '../rules/model';
import type { Item, Node } from './items';
import type { Layout } from './layout';

/** An amount, and the rules that account for it, each with its share. */
export interface Toll {
  readonly total: number;
  readonly shares: readonly { readonly rule: CheckedRule; readonly amount: number }[];
}

/** What things take. */
export interface Tariff {
  /** Getting a node, or finding that there is none. */
  lookUp(node: Node | undefined): number;
  /** Trying an item as far as its guard, which every request that gets there pays. */
  meet(item: Item): number;
  /** Trying the rest of a rule. */
  pass(item: Item): number;
  /** Making its answer. */
  answer(item: Item): number;
  /** A request passes the guards of rules only if they have this in common. */
  guardOf(item: Item): string;
}

const FREE: Toll = { total: 0, shares: [] };

function add(a: Toll, b: Toll): Toll {
  if (!a.total || !b.total) return a.total ? a : b;
  return { total: a.total + b.total, shares: [...a.shares, ...b.shares] };
}

const greater = (a: Toll, b: Toll): Toll => (b.total > a.total ? b : a);
const plus = ({ total, shares }: Toll, amount: number): Toll => ({ total: total + amount, shares });
const share = ({ rule }: Item, amount: number): Toll => (amount ? { total: amount, shares: [{ rule, amount }] } : FREE);

/** What the search takes, and what the rule at its end takes. A request ends at only one. */
interface Worst {
  readonly search: Toll;
  readonly end: Toll;
}

function worstEnd(rules: readonly Item[], tariff: Tariff): Toll {
  const passing = new Map<string, Toll>();
  for (const item of rules) {
    const guard = tariff.guardOf(item);
    passing.set(guard, add(passing.get(guard) ?? FREE, share(item, tariff.pass(item))));
  }
  const ends = rules.map((item) => add(passing.get(tariff.guardOf(item))!, share(item, tariff.answer(item))));
  return ends.reduce(greater, FREE);
}

function worstOfRule(item: Item, tariff: Tariff): Worst {
  return { search: share(item, tariff.meet(item)), end: share(item, tariff.pass(item) + tariff.answer(item)) };
}

function worstOfItems(items: readonly Item[], tariff: Tariff): Worst {
  // Most nodes of a large map are like this, and the general way takes several times as long.
  if (items.length === 1 && !items[0].probe) return worstOfRule(items[0], tariff);
  let search = items.reduce((toll, item) => add(toll, share(item, tariff.meet(item))), FREE);
  let end = worstEnd(
    items.filter(({ probe }) => !probe),
    tariff,
  );
  const alternatives = new Map<string, Toll>();
  for (const { probe, children, oneOf } of items) {
    if (!probe) continue;
    const below = worstOfNodes(children!, probe.subject !== undefined, tariff);
    end = greater(end, below.end);
    if (oneOf) alternatives.set(oneOf, greater(alternatives.get(oneOf) ?? FREE, below.search));
    else search = add(search, below.search);
  }
  return { search: [...alternatives.values()].reduce(add, search), end };
}

/** A request finds one of these nodes, or perhaps none. */
function worstOfNodes(nodes: readonly Node[], mayMiss: boolean, tariff: Tariff): Worst {
  let search = plus(FREE, mayMiss ? tariff.lookUp(undefined) : 0);
  let end = FREE;
  for (const node of nodes) {
    const worst = worstOfItems(node.items, tariff);
    search = greater(search, plus(worst.search, tariff.lookUp(node)));
    end = greater(end, worst.end);
  }
  return { search, end };
}

export function worstCase({ exact, root }: Layout, tariff: Tariff): Toll {
  const inRoot = worstOfItems(root, tariff);
  const withItems = exact.filter(({ target }) => !target);
  const inExact = worstOfNodes(withItems, exact.length > 0, tariff);
  const searched = add(add(inExact.search, inRoot.search), greater(inExact.end, inRoot.end));
  // A plain target ends the search.
  const plain = exact.reduce((most, node) => (node.target ? Math.max(most, tariff.lookUp(node)) : most), 0);
  return greater(searched, plus(FREE, plain));
}

export function mostReads(layout: Layout): number {
  if (!layout.store) return 0;
  const nothing = (): number => 0;
  const toll = worstCase(layout, {
    lookUp: (node) => (node ? layout.readsFor(node.key) : 1),
    meet: nothing,
    pass: nothing,
    answer: nothing,
    guardOf: () => '',
  });
  return toll.total + layout.routeReads;
}
