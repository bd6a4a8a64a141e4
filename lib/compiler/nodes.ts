import { type Feature, Mark, Separator, Tag } from '../../functions/redirect/format';
import type { Discriminator, Entry } from '../lookup/discriminators';
import type { Branch, Node } from '../lookup/partition';
import { onlyHost, type RuleTable } from '../lookup/rule-table';
import type { FieldWriter, Proven } from './fields';
import { Ranks } from './ranks';
import { hasRival } from './rivals';

/** A node as text, under the key by which the function finds it. */
export interface TextNode {
  readonly key: string;
  readonly text: string;
  /** For each probe in the text, the nodes that it can lead to. */
  readonly probes?: readonly (readonly TextNode[])[];
}

export interface Item {
  /** A probe's is that of the best rule below it. */
  readonly rank: number;
  readonly steps: readonly string[];
  readonly children?: readonly TextNode[];
}

export interface Nodes {
  readonly exact: readonly TextNode[];
  /** What every request tries. */
  readonly root: readonly Item[];
}

export function toNode(key: string, items: readonly Item[]): TextNode {
  const text = items
    .map(({ rank, steps }) => [steps.length + 2, rank || '', ...steps].join(Separator.FIELD))
    .join(Separator.FIELD);
  return {
    key,
    text,
    probes: items.some(({ children }) => children)
      ? items.flatMap(({ children }) => (children ? [children] : []))
      : undefined,
  };
}

/** The short form of an exact path's node, if all that it does is redirect. */
function plainTarget([{ rank, steps }, ...others]: readonly Item[]): string | undefined {
  return !rank && !others.length && steps.length === 2 && steps[0] === Tag.WRITE ? steps[1] : undefined;
}

/** The step of a probe whose keys start with `prefix`, and the feature that runs it. */
function probeStep(by: Discriminator, prefix: string): [Feature, ...string[]] {
  if (by.kind === 'parameter') return ['probeParameter', Tag.PROBE_PARAMETER, prefix, by.name];
  if (by.kind === 'range')
    return ['probeRange', Tag.PROBE_RANGE, prefix, String(by.segment), String(by.skip), ...by.bounds];
  if (by.kind === 'host') return ['probeHost', Tag.PROBE_HOST, prefix, ...(by.labels ? [String(by.labels)] : [])];
  return [
    'probePath',
    Tag.PROBE_PATH,
    prefix,
    ...by.cut.slice(0, by.cut[2] || by.cut[3] ? 4 : 2).map((n) => (n ? String(n) : '')),
  ];
}

function prove(proven: Proven, by: Discriminator, value: string): Proven {
  if (by.kind === 'parameter') return { ...proven, parameters: [...(proven.parameters ?? []), by.name] };
  if (by.kind === 'host') return by.labels ? proven : { ...proven, host: true };
  if (by.kind === 'range') return proven;
  const [a, b, c, d] = by.cut;
  const wholeSegments = !a && b > 0 && !c && !d && value && !value.endsWith('/');
  return wholeSegments && value.length >= (proven.prefix?.length ?? 0) ? { ...proven, prefix: `${value}/` } : proven;
}

/** Writes a table's trees out as nodes. */
export function writeNodes(table: RuleTable, writer: FieldWriter, features: Set<Feature>): Nodes {
  const ranks = new Ranks(table);
  const firstProbe = Math.min(...table.patterns.branches.map(({ entries }) => ranks.ofPattern(entries[0])));
  let probes = 0;

  function probeItem(
    { by, children, entries }: Branch,
    proven: Proven,
    rankOf: (entry: Entry) => number,
    followed: boolean,
  ): Item {
    // No path or host starts like this.
    const prefix = `${by.kind === 'range' ? Mark.DIRECT_KEY : '#'}${(probes++).toString(36)} `;
    const [feature, ...step] = probeStep(by, prefix);
    features.add(feature);
    // A host that all the rules below share is tested once, here, which spares other hosts the read.
    const host = onlyHost(entries[0].rule);
    const guarded = host && !proven.host && entries.every(({ rule }) => onlyHost(rule) === host);
    if (guarded) features.add('host');
    const below = guarded ? { ...proven, host: true } : proven;
    const alike = by.kind === 'path' ? undefined : prove(below, by, '');
    return {
      rank: rankOf(entries[0]),
      steps: [...(guarded ? [Tag.HOST, host] : []), ...step],
      children: Array.from(children, ([value, child]) =>
        toNode(prefix + value, itemsOf(child, alike ?? prove(below, by, value), rankOf, followed)),
      ),
    };
  }

  /** `followed` says that a node above still has items to try. */
  function itemsOf(node: Node, proven: Proven, rankOf: (entry: Entry) => number, followed = false): Item[] {
    const rules: Item[] = [];
    for (const entry of node.entries) {
      const [rank, steps] = [rankOf(entry), writer.write(entry, proven)];
      if (rankOf === ranks.ofPattern && followed && !hasRival(table, entry)) {
        features.add('last');
        steps.push(Tag.LAST, '');
      }
      if (rankOf !== ranks.ofPattern && rank > firstProbe && ranks.rivalsAreAtRoot(entry)) {
        features.add('settled');
        steps.push(Tag.SETTLED, '');
      }
      // Two shapes of one regex may end up side by side.
      if (rank !== rules.at(-1)?.rank || steps.join() !== rules.at(-1)!.steps.join()) rules.push({ rank, steps });
    }
    if (!node.branches.length) return rules;
    // Any order gives the same answer. Rules that outrank every probe can save a read, and the first probe has the most rules.
    const best = Math.min(...node.branches.map(({ entries }) => rankOf(entries[0])));
    const [before, after] = [rules.filter(({ rank }) => rank < best), rules.filter(({ rank }) => rank >= best)];
    const probed = node.branches.map((branch, i) =>
      probeItem(branch, proven, rankOf, followed || after.length > 0 || i < node.branches.length - 1),
    );
    return [...before, ...(rankOf === ranks.ofPattern ? probed : probed.sort((a, b) => a.rank - b.rank)), ...after];
  }

  const proven = { path: true, host: table.byHost, folded: table.foldExact };
  const exact: TextNode[] = [];
  for (const [key, group] of table.exact) {
    const items = itemsOf(table.treeOf(key, group)!, proven, ranks.ofGroup(group));
    const text = plainTarget(items);
    if (!text) features.add('items');
    exact.push(text ? { key, text } : toNode(key, items));
  }
  return { exact, root: itemsOf(table.patterns, { folded: table.foldPatterns }, ranks.ofPattern) };
}
