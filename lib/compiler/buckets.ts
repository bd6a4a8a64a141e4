// Nodes are hashed into buckets, and every bucket exists. So a miss costs one read like a hit, a key of any length
// takes 13 bytes, and a read that fails can only mean that the store is unavailable.
import { hash } from 'node:crypto';
import { Layout, Mark } from '../../functions/redirect/format';
import type { TextNode } from './nodes';
import { LIMITS } from './program';

export interface Buckets {
  readonly store: Map<string, string>;
  readonly count: number;
  /** How many further reads each node takes that did not fit its bucket. */
  readonly spilled: Map<TextNode, number>;
}

const NODE_OVERHEAD = Layout.FINGERPRINT_LENGTH + Layout.LENGTH_DIGITS;
/** The runtime counts such a character as one and Node as two, so no length would suit both. */
const BEYOND_BMP = /[\ud800-\udfff]/;
/** `{"key":"12345","value":""},` */
const BUCKET_OVERHEAD = 27;

function pieces(text: string): string[] {
  const bytes = Buffer.from(text);
  const result: string[] = [];
  for (let start = 0; start < bytes.length;) {
    let end = Math.min(start + LIMITS.valueBytes, bytes.length);
    while ((bytes[end] & 0xc0) === 0x80) end--;
    result.push(bytes.toString('utf8', start, end));
    start = end;
  }
  return result;
}

/** Few nodes to a bucket keep the scan short; as many buckets are made as the import file has room for. */
function chooseCount(places: Float64Array, sizes: Uint32Array, room: number): number {
  const most = Math.max(Math.ceil(places.length / 4), Math.floor(room / BUCKET_OVERHEAD));
  let count = Math.min(most, Math.max(1, Math.ceil(places.length / 1.5)));
  let best = { count, overfull: Infinity };
  for (let attempt = 0; attempt < 24 && best.overfull; attempt++) {
    const loads = new Uint32Array(count);
    places.forEach((place, i) => (loads[place % count] += sizes[i] > LIMITS.valueBytes ? 40 : sizes[i]));
    const overfull = loads.reduce((n, load) => n + (load > LIMITS.valueBytes ? 1 : 0), 0);
    if (overfull < best.overfull) best = { count, overfull };
    const grown = Math.ceil(count * 1.1);
    count = grown <= most ? grown : Math.max(1, count - 1);
  }
  return best.count;
}

export function fillBuckets(all: readonly TextNode[]): Buckets {
  const store = new Map<string, string>();
  const spilled = new Map<TextNode, number>();
  /** Stores a node in pieces, and gives what stands in its place. */
  const spill = (node: TextNode): string => {
    const keys = pieces(node.text).map((piece) => {
      const key = Mark.SPILLED + store.size.toString(36);
      store.set(key, piece);
      return key;
    });
    spilled.set(node, keys.length);
    return keys.join(' ');
  };

  let bytes = 0;
  const nodes = all.filter((node) => {
    if (!node.key.startsWith(Mark.DIRECT_KEY)) return true;
    const size = Buffer.byteLength(node.text);
    store.set(node.key, size > LIMITS.valueBytes ? spill(node) : node.text);
    // Such a node is large, and a third of its characters may be separators.
    bytes += size * 1.3 + BUCKET_OVERHEAD;
    return false;
  });
  const places = new Float64Array(nodes.length);
  const sizes = new Uint32Array(nodes.length);
  const fingerprints = nodes.map(({ key, text }, i) => {
    const fingerprint = hash('md5', key).slice(-Layout.FINGERPRINT_LENGTH);
    places[i] = parseInt(fingerprint, 16);
    bytes += sizes[i] = Buffer.byteLength(text) + NODE_OVERHEAD;
    return fingerprint;
  });
  // In JSON each separator takes a byte more; a node has about five.
  const count = chooseCount(places, sizes, LIMITS.storeBytes * 0.98 - bytes - 5 * nodes.length);

  const texts = nodes.map(({ text }) => text);
  const loads = new Uint32Array(count);
  places.forEach((place, i) => (loads[place % count] += sizes[i]));
  const mustSpill = (i: number): boolean => loads[places[i] % count] > LIMITS.valueBytes || BEYOND_BMP.test(texts[i]);
  for (const i of [...places.keys()].filter(mustSpill).sort((a, b) => sizes[b] - sizes[a])) {
    if (!mustSpill(i)) continue;
    texts[i] = spill(nodes[i]);
    loads[places[i] % count] += texts[i].length + NODE_OVERHEAD - sizes[i];
  }

  const buckets = new Array<string>(count).fill('');
  places.forEach(
    (place, i) =>
      (buckets[place % count] +=
        fingerprints[i] + String(texts[i].length).padStart(Layout.LENGTH_DIGITS, '0') + texts[i]),
  );
  buckets.forEach((bucket, n) => store.set(String(n), bucket || '-'));
  return { store, count, spilled };
}
