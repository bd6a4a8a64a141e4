// Decides what goes in the function and what in the store.
import { type Config, type Feature, Separator, Tag } from '../../functions/redirect/format';
import { fillBuckets } from './buckets';
import { link } from './link';
import { type Item, type Nodes, type TextNode, toNode } from './nodes';
import { LIMITS, type Program } from './program';
import type { Base } from './base';

export interface LaidOut extends Program {
  /** The most store reads that any request can take. */
  readonly reads: number;
}

/** A key's characters as the runtime counts them, in code points, and as Node does, in UTF-16 units. */
function countings(key: string): string[][] {
  return /[\ud800-\udfff]/.test(key) ? [[...key], key.split('')] : [key.split('')];
}

function inlineTable(nodes: readonly TextNode[]): string[] {
  const buckets = new Array<string>(Math.min(17, Math.ceil(nodes.length / 3))).fill(Separator.NODE);
  for (const { key, text } of nodes) {
    const places = countings(key).map(
      (characters) =>
        (characters.length * 7 +
          (characters
            .slice(-2, characters.length > 1 ? undefined : 0)
            .join('')
            .codePointAt(0) ?? 0)) %
        buckets.length,
    );
    for (const place of new Set(places)) buckets[place] += key + Separator.FIELD + text + Separator.NODE;
  }
  return buckets;
}

/** Adds these nodes and all below them to `all`, each parent before its children. */
function flatten(nodes: readonly TextNode[], all: TextNode[] = []): TextNode[] {
  for (const node of nodes) {
    all.push(node);
    node.probes?.forEach((children) => flatten(children, all));
  }
  return all;
}

class Layouter {
  private readonly features: Set<Feature>;
  private root: readonly Item[];
  private inline: TextNode[] = [];
  private buckets = 99_999;

  constructor(
    private readonly base: Base,
    private readonly nodes: Nodes,
    private readonly room: number,
  ) {
    this.features = new Set(base.features);
    this.root = nodes.root;
  }

  allInline(): LaidOut | undefined {
    this.inline = this.allNodes();
    const tooLarge =
      this.inline.length > 1000 ||
      this.inline.reduce((sum, { key, text }) => sum + key.length + text.length, 0) > this.room;
    return !tooLarge && this.fits() ? { code: this.link(), reads: 0 } : undefined;
  }

  withStore(): LaidOut {
    this.inline = [];
    this.features.add('store').add('spills');
    this.root = [];
    if (this.base.hosts.length && !this.fits(1200)) this.features.add('hostsInStore');
    this.keepRootThatFits();

    // An inline node saves its read for every rule below it, and a long node saves several.
    const all = this.allNodes();
    const worth = (node: TextNode): number =>
      node.probes ? flatten([node]).length : Math.floor(node.text.length / LIMITS.valueBytes);
    const wanted = all
      .filter((node) => node.probes || node.text.length > LIMITS.valueBytes)
      .map((node) => ({ node, worth: worth(node) }));
    for (const { node } of wanted.sort((a, b) => b.worth - a.worth).slice(0, 200)) {
      this.inline.push(node);
      if (!this.fits()) this.inline.pop();
    }

    const inline = new Set(this.inline);
    const hosts = this.features.has('hostsInStore') ? this.base.hosts : [];
    const { store, count, spilled } = fillBuckets([
      ...hosts,
      ...(inline.size ? all.filter((node) => !inline.has(node)) : all),
    ]);
    this.buckets = count;
    if (!spilled.size) this.features.delete('spills');

    const reach = (node: TextNode): number =>
      (inline.has(node) ? 0 : 1 + (spilled.get(node) ?? 0)) +
      (node.probes?.reduce((sum, children) => sum + worst(children), 0) ?? 0);
    const worst = (nodes: readonly TextNode[]): number => nodes.reduce((most, node) => Math.max(most, reach(node)), 1);
    const rootReads = this.root.reduce((sum, { children }) => sum + (children ? worst(children) : 0), 0);
    const exactReads = this.nodes.exact.reduce(
      (most, node) => Math.max(most, reach(node) + (/^\D/.test(node.text) ? 0 : rootReads)),
      (this.nodes.exact.length ? 1 : 0) + rootReads,
    );
    return { code: this.link(), store, reads: (hosts.length ? worst(hosts) : 0) + exactReads };
  }

  /** Moves the end of a root that is too long for the function to the store. */
  private keepRootThatFits(): void {
    const { root } = this.nodes;
    const keep = (n: number): boolean => {
      const rest = root.slice(n);
      const key = '#';
      const rank = rest.reduce((best, item) => Math.min(best, item.rank), Infinity);
      this.root = rest.length
        ? [...root.slice(0, n), { rank, steps: [Tag.PROBE_ALWAYS, key], children: [toNode(key, rest)] }]
        : root;
      if (rest.length) this.features.add('probeAlways');
      return this.fits();
    };
    if (keep(root.length)) return;
    let [low, high] = [0, Math.min(root.length - 1, 1000)];
    while (low < high) {
      const middle = Math.ceil((low + high) / 2);
      if (keep(middle)) low = middle;
      else high = middle - 1;
    }
    keep(low);
  }

  private allNodes(): TextNode[] {
    return this.root.reduce((all, { children }) => flatten(children ?? [], all), flatten(this.nodes.exact));
  }

  private fits(spare = 0): boolean {
    return this.link().length + spare <= this.room;
  }

  private link(): string {
    const features = new Set(this.features);
    const inStore = features.has('hostsInStore');
    if (this.inline.length) features.add('inline');
    if (this.nodes.root.length) features.add('root').add('items');
    if (this.base.hosts.length && !inStore) features.add('namedHosts');
    if (inStore || this.nodes.root.length || this.nodes.exact.length) features.add('lookups');
    const root = this.root.flatMap(({ rank, steps, children }) => {
      const packs = !children && steps[0] === Tag.HOST && steps.length > 2;
      if (packs) features.add('packed');
      const fields = packs ? [steps[0], steps[1], steps.slice(2).join(Separator.FIELD)] : steps;
      return [fields.length + 2, rank, ...fields];
    });
    const lengths: string[] = [];
    for (const { key } of this.inline) for (const { length } of countings(key)) lengths[length] = '1';
    const config: Config = {
      ...this.base.config,
      hosts: inStore ? [] : inlineTable(this.base.hosts.map(({ key, text }) => ({ key: key.slice(1), text }))),
      root,
      inline: inlineTable(this.inline),
      inlineLengths: Array.from(lengths, (mark) => mark ?? '0').join(''),
      buckets: this.buckets,
    };
    return link(features, config);
  }
}

/** `room` is how many bytes the function may take. */
export function layOut(base: Base, nodes: Nodes, room: number): LaidOut {
  const layouter = new Layouter(base, nodes, room);
  return layouter.allInline() ?? layouter.withStore();
}
