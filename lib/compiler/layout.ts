// Decides what goes in the function and what in the store.
import {
  type Config,
  type Feature,
  Field,
  type Item as WireItem,
  Mark,
  type Probe,
  Rest,
} from '../../functions/redirect/format';
import type { OwnCode } from '../rules/own-code';
import { fillBuckets, type StoredNode } from './buckets';
import { splitIntoStoreValues } from './gates';
import type { Item, ItemWriter, Node } from './items';
import { link } from './link';
import { caseBytes, literal, storedJson, switchFunction } from './literals';
import { flatten, type Nodes } from './nodes';
import { withOwnCode } from './own-code';
import { LIMITS, type Program } from './program';
import type { Regex } from './regexes';

/** A program before it is laid out. */
interface Contents extends Nodes {
  readonly writer: ItemWriter;
  readonly config: Config;
  readonly namedRoutes: ReadonlyMap<string, string>;
  readonly ownCode?: OwnCode;
}

/** `Layout.code` forwards any path, and takes it that the origin has a path of its own. */
export type BehaviorFacts = Partial<Pick<Config, 'forwardable' | 'hasOriginPath'>>;

export interface Layout extends Program, Nodes {
  /** The store reads that it takes to get a node or, given none, to learn that a key has no node. */
  readsFor(node: Node | undefined): number;
  readonly features: ReadonlySet<Feature>;
  /** The most store reads that it takes to find a host's route. */
  readonly routeReads: number;
  /** The same code, once the behaviours that have the function are known. */
  codeFor(behaviors: BehaviorFacts): string;
}

/** The routes of named hosts stay in the function only if they leave this much room for nodes. */
const INDEX_BYTES = 1200;
/** The syntax that comes with the first case of each `switch`, and with the first item of the root. */
const EXTRA_SYNTAX_BYTES = 60;
const MOST_INLINE_NODES = 1000;

const valueOf = ({ target, items }: Node): unknown => target ?? items.map(({ wire }) => wire);

class LayoutBuilder {
  private readonly features: Set<Feature>;
  private root: readonly Item[];
  private inlineNodes: Node[] = [];
  private inlineRegexes: Regex[] = [];
  private buckets = 99_999;
  /** The bytes that the function can still take. */
  private free = 0;

  constructor(
    private readonly contents: Contents,
    private readonly room: number,
  ) {
    this.features = new Set(contents.writer.features);
    this.root = contents.root;
  }

  /** Nothing if it does not all fit in the function. */
  allInline(): Layout | undefined {
    const nodes = this.allNodes();
    if (nodes.length > MOST_INLINE_NODES) return undefined;
    this.inlineNodes = nodes;
    if (nodes.length) this.features.add('inline');
    this.free = Infinity;
    this.placeRegexes(this.contents.writer.regexes.all);
    const code = this.link();
    if (Buffer.byteLength(code) > this.room) return undefined;
    return { code, ...this.parts, readsFor: () => 0, routeReads: 0 };
  }

  withStore(): Layout {
    const regexes = this.contents.writer.regexes.all;
    for (const regex of regexes) regex.number = undefined;
    this.features.add('store').add('pieces').add('inline').add('rules');
    this.root = [];
    if (this.contents.namedRoutes.size && Buffer.byteLength(this.link()) + INDEX_BYTES > this.room) {
      this.features.add('storedRoutes').delete('inlineRoutes');
    }

    // Room in the function goes first to what saves most: shared regexes, the root, nodes, and then other regexes.
    this.measureFreeBytes();
    this.placeRegexes(
      regexes.filter(({ priority }) => priority > 1),
      INDEX_BYTES,
    );
    this.placeRoot();
    const nodes = this.allNodes();
    this.placeIndex(nodes);
    this.placeRegexes(regexes);
    if (!this.inlineNodes.length) this.features.delete('inline');

    const inline = new Set(this.inlineNodes);
    const routes = this.storedRoutes();
    const stored = nodes
      .filter((node) => !inline.has(node))
      .map((node) => ({ key: node.key, text: node.target ?? storedJson(valueOf(node)) }));
    const { store, count, pieces } = fillBuckets([...routes, ...stored]);
    this.buckets = count;
    if (store.size === count) this.features.delete('pieces');

    const inlineKeys = new Set(this.inlineNodes.map(({ key }) => key));
    const storeReads = (key: string): number => (inlineKeys.has(key) ? 0 : 1 + (pieces.get(key) ?? 0));
    const readsFor = (node: Node | undefined): number => (node ? storeReads(node.key) : 1);
    const routeReads = routes.reduce((most, { key }) => Math.max(most, storeReads(key)), 0);
    return { code: this.link(), store, ...this.parts, readsFor, routeReads };
  }

  private get parts(): Pick<Layout, 'exact' | 'root' | 'features' | 'codeFor'> {
    const codeFor = (behaviors: BehaviorFacts): string => this.link(behaviors);
    return { exact: this.contents.exact, root: this.root, features: this.features, codeFor };
  }

  private measureFreeBytes(): void {
    this.free = this.room - Buffer.byteLength(this.link()) - EXTRA_SYNTAX_BYTES;
  }

  /** Reserves this many bytes of the function, if at least `spare` would remain. */
  private reserve(bytes: number, spare = 0): boolean {
    if (bytes + spare > this.free) return false;
    this.free -= bytes;
    return true;
  }

  private placeRegexes(regexes: readonly Regex[], spare = 0): void {
    for (const regex of regexes) {
      if (this.free <= spare) return;
      const code = regex.number === undefined ? regex.literal : undefined;
      const number = Rest.FIRST_REGEX + this.inlineRegexes.length;
      if (!code || !this.reserve(caseBytes(number, code), spare)) continue;
      regex.number = number;
      this.inlineRegexes.push(regex);
    }
  }

  /** If the root is too long for the function, parts of it move to the store, each behind a probe with a fixed key. */
  private placeRoot(): void {
    const { root, writer } = this.contents;
    const bytesOf = (items: readonly Item[]): number => literal(items.map(({ wire }) => wire)).length;
    if (this.reserve(bytesOf(root))) {
      this.root = root;
      return;
    }
    const runs = splitIntoStoreValues(root);
    const probes = runs.map((items, i) => {
      const key = `${Mark.DIRECT_KEY}root${i}`;
      const rank = Math.min(...items.map((item) => item.rank));
      return writer.probe({ rank, tests: [], probe: { key }, children: [{ key, items }] }, items);
    });
    this.features.add('probes');
    this.root = probes;
    this.measureFreeBytes();
    this.root = runs.flatMap((items, i) => (this.reserve(bytesOf(items)) ? items : [probes[i]]));
  }

  /** Keeps in the function the nodes that save most reads: those with many nodes below them, and very long ones. */
  private placeIndex(nodes: readonly Node[]): void {
    const candidates = nodes.flatMap((node) => {
      const hasProbe = node.items.some(({ children }) => children);
      if (hasProbe) return [{ node, priority: flatten([node]).length }];
      const isShort = node.items.length === 1 && node.items[0].rule.source.length + answerLength(node.items[0]) < 500;
      const pieces = isShort ? 0 : Math.floor(storedJson(valueOf(node)).length / LIMITS.valueBytes);
      return pieces ? [{ node, priority: pieces }] : [];
    });
    for (const { node } of candidates.sort((a, b) => b.priority - a.priority)) {
      if (this.reserve(caseBytes(node.key, literal(valueOf(node))))) this.inlineNodes.push(node);
    }
  }

  private allNodes(): Node[] {
    const all = flatten(this.contents.exact);
    for (const { children } of this.root) if (children) flatten(children, all);
    return all;
  }

  private storedRoutes(): StoredNode[] {
    if (!this.features.has('storedRoutes')) return [];
    return Array.from(this.contents.namedRoutes, ([host, text]) => ({ key: Mark.HOST_KEY + host, text }));
  }

  private startOfSearch(): Pick<Config, 'firstProbe' | 'root'> {
    const [first] = this.root;
    const startsWithProbe = !this.contents.exact.length && first?.probe && !first.host && !first.tests.length;
    const root = this.root.slice(startsWithProbe ? 1 : 0).map(({ wire }) => wire as unknown as WireItem);
    return { firstProbe: startsWithProbe ? (first.wire[Field.ACTION] as Probe) : 0, root: root.length ? root : 0 };
  }

  private link(behaviors?: BehaviorFacts): string {
    const { config, namedRoutes, ownCode } = this.contents;
    const nodes = this.inlineNodes.map((node) => [node.key, literal(valueOf(node))] as const);
    const regexes = this.inlineRegexes.map((regex) => [regex.number!, regex.literal!] as const);
    const routes = Array.from(namedRoutes, ([host, route]) => [host, literal(route)] as const);
    const code = link(
      this.features,
      { ...config, ...this.startOfSearch(), buckets: this.buckets, ...behaviors },
      {
        inlineNode: switchFunction(nodes),
        inlineRegex: switchFunction(regexes),
        namedRoute: switchFunction(routes),
      },
      ownCode?.body.length,
    );
    return ownCode ? withOwnCode(code, ownCode) : code;
  }
}

function answerLength({ rule: { target, body = '' } }: Item): number {
  return body.length + (target ? target.path.length + target.query.length : 0);
}

/** `room` is how many bytes the function may take. */
export function layOut(contents: Contents, room: number): Layout {
  return new LayoutBuilder(contents, room).allInline() ?? new LayoutBuilder(contents, room).withStore();
}
