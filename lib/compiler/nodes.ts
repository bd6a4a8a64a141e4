import { type Feature, Separator, Tag } from '../../functions/redirect/format';
import type { Discriminator, Entry } from '../rules/discriminators';
import type { Branch, Node } from '../rules/partition';
import { onlyHost, type RuleTable } from '../rules/table';
import type { FieldWriter, Proven } from './fields';
import { Ranks } from './ranks';

/** A node as text, under the key by which the function finds it. */
export interface TextNode {
  readonly key: string;
  readonly text: string;
  /** For each probe in the text, the nodes that it can lead to. */
  readonly probes?: readonly (readonly TextNode[])[];
}

export interface Item {
  readonly rank: number;
  readonly text: string;
  readonly children?: readonly TextNode[];
}

export interface Nodes {
  readonly exact: readonly TextNode[];
  /** What every request tries, best rank first. */
  readonly root: readonly Item[];
}

export function toNode(key: string, items: readonly Item[]): TextNode {
  if (items.length === 1 && !items[0].children) return { key, text: items[0].text };
  const probes = items.flatMap(({ children }) => (children ? [children] : []));
  return { key, text: items.map(({ text }) => text).reverse().join(Separator.ITEM), probes: probes.length ? probes : undefined };
}

function probeFields(by: Discriminator, id: string): { feature: Feature; fields: (string | number)[] } {
  if (by.kind === 'parameter') return { feature: 'probeParameter', fields: [Tag.PROBE_PARAMETER + id, by.name] };
  if (by.kind === 'host') return { feature: 'probeHost', fields: [Tag.PROBE_HOST + id, ...(by.labels ? [by.labels] : [])] };
  return { feature: 'probePath', fields: [Tag.PROBE_PATH + id, ...by.cut.slice(0, by.cut[2] || by.cut[3] ? 4 : 2)] };
}

function prove(proven: Proven, by: Discriminator, value: string): Proven {
  if (by.kind === 'parameter') return { ...proven, parameters: [...(proven.parameters ?? []), by.name] };
  if (by.kind === 'host') return by.labels ? proven : { ...proven, host: true };
  const [a, b, c, d] = by.cut;
  const wholeSegments = !a && b > 0 && !c && !d && value && !value.endsWith('/');
  return wholeSegments && value.length >= (proven.prefix?.length ?? 0) ? { ...proven, prefix: `${value}/` } : proven;
}

/** Writes a table's trees out as nodes. */
export function writeNodes(table: RuleTable, writer: FieldWriter, features: Set<Feature>): Nodes {
  let probes = 0;

  function probeItem({ by, children, entries }: Branch, proven: Proven, rankOf: (entry: Entry) => number): Item {
    const { feature, fields } = probeFields(by, (probes++).toString(36));
    features.add(feature);
    // A host that all the rules below share is tested once, here, which spares other hosts the read.
    const host = onlyHost(entries[0].rule);
    const guarded = host && !proven.host && entries.every(({ rule }) => onlyHost(rule) === host);
    if (guarded) features.add('host');
    const below = guarded ? { ...proven, host: true } : proven;
    const rank = rankOf(entries[0]);
    return {
      rank,
      text: [rank || '', ...(guarded ? [Tag.HOST + host] : []), ...fields].join(Separator.FIELD),
      children: Array.from(children, ([value, child]) => toNode(`${fields[0]} ${value}`, itemsOf(child, prove(below, by, value), rankOf))),
    };
  }

  function itemsOf(node: Node, proven: Proven, rankOf: (entry: Entry) => number): Item[] {
    const items: Item[] = [];
    for (const entry of node.entries) {
      const rank = rankOf(entry);
      const text = (rank || '') + writer.write(entry, proven);
      // Two shapes of one regex may end up side by side.
      if (text !== items.at(-1)?.text) items.push({ rank, text });
    }
    if (!node.branches.length) return items;
    return [...items, ...node.branches.map((branch) => probeItem(branch, proven, rankOf))].sort((a, b) => a.rank - b.rank);
  }

  const ranks = new Ranks(table);
  const proven = { path: true, host: table.byHost, folded: table.foldExact };
  const exact: TextNode[] = [];
  for (const [key, group] of table.exact) {
    const node = toNode(key, itemsOf(table.treeOf(key, group)!, proven, ranks.ofGroup(group)));
    const plain = /^\t[/h|][^\t\n]*$/.test(node.text);
    if (!plain) features.add('items');
    exact.push(plain ? { key, text: node.text.slice(1) } : node);
  }
  return { exact, root: itemsOf(table.patterns, { folded: table.foldPatterns }, ranks.ofPattern) };
}
