// Nodes are hashed into buckets, and every bucket exists in the store. So a miss costs one read, as a hit does, a key
// of any length takes 13 bytes, and a failed read can only mean that the store is unavailable.
import { hash } from 'node:crypto';
import { Bucket, Mark } from '../../functions/redirect/format';
import { LIMITS } from './program';

export interface StoredNode {
  readonly key: string;
  readonly text: string;
}

interface Buckets {
  readonly store: Map<string, string>;
  readonly count: number;
  /** For each node that had to be split, the number of extra reads that it takes. */
  readonly pieces: Map<string, number>;
}

/** A node with the hash of its key. Its bucket is `keyNumber` modulo the number of buckets. */
interface HashedNode {
  readonly key: string;
  readonly fingerprint: string;
  readonly keyNumber: number;
  text: string;
  bytes: number;
}

const NODE_OVERHEAD = Bucket.FINGERPRINT_LENGTH + Bucket.LENGTH_DIGITS;
const ENTRY_OVERHEAD = '{"key":"12345","value":""},'.length;
const REFERENCE_BYTES = '+abcd '.length;

/** Cuts text into store values, never in the middle of a UTF-8 character. */
function cutIntoValues(text: string): string[] {
  const bytes = Buffer.from(text);
  const isContinuation = (at: number): boolean => (bytes[at] & 0xc0) === 0x80;
  const values: string[] = [];
  for (let start = 0; start < bytes.length;) {
    let end = Math.min(start + LIMITS.valueBytes - REFERENCE_BYTES, bytes.length);
    while (isContinuation(end)) end--;
    values.push(bytes.toString('utf8', start, end));
    start = end;
  }
  return values;
}

/** A node's size in the import file, where each quote in its JSON needs a backslash. */
function importedBytes(text: string): number {
  return text[0] === '[' ? Buffer.byteLength(JSON.stringify(text)) : text.length;
}

function bucketSizes(nodes: readonly HashedNode[], count: number): Uint32Array {
  const sizes = new Uint32Array(count);
  for (const { keyNumber, bytes } of nodes) sizes[keyNumber % count] += bytes;
  return sizes;
}

/** A bucket with few nodes is quick to search, so this makes as many as the import file has room for. */
function chooseCount(nodes: readonly HashedNode[], room: number): number {
  const most = Math.max(Math.ceil(nodes.length / 4), Math.floor(room / ENTRY_OVERHEAD));
  let count = Math.max(1, Math.min(most, Math.ceil(nodes.length / 1.5)));
  let best = { count, overfull: Infinity };
  for (let attempt = 0; attempt < 24 && best.overfull; attempt++) {
    const overfull = bucketSizes(nodes, count).filter((size) => size > LIMITS.valueBytes).length;
    if (overfull < best.overfull) best = { count, overfull };
    const grown = Math.ceil(count * 1.1);
    count = grown <= most ? grown : Math.max(1, count - 1);
  }
  return best.count;
}

export function fillBuckets(all: readonly StoredNode[]): Buckets {
  const store = new Map<string, string>();
  const pieces = new Map<string, number>();

  /**
   * Stores a node in pieces, each of which refers to the one before. Returns a reference to the last piece or, with
   * `keepsLast`, that piece itself.
   */
  function storeInPieces({ key, text }: StoredNode, keepsLast = false): string {
    const values = cutIntoValues(text);
    const last = keepsLast ? values.pop()! : '';
    pieces.set(key, values.length);
    let reference = '';
    for (const value of values) {
      const pieceKey = Mark.DIRECT_KEY + store.size.toString(36);
      store.set(pieceKey, reference + value);
      reference = `${pieceKey} `;
    }
    return reference + last;
  }

  let used = 0;
  const nodes: HashedNode[] = [];
  for (const node of all) {
    const { key } = node;
    const isDirect = key[0] === Mark.DIRECT_KEY;
    const overhead = isDirect ? 0 : NODE_OVERHEAD;
    const fits = Buffer.byteLength(node.text) + overhead <= LIMITS.valueBytes;
    const text = fits ? node.text : storeInPieces(node, isDirect);
    used += importedBytes(node.text) + (isDirect ? ENTRY_OVERHEAD : overhead) + (fits ? 0 : 2 * ENTRY_OVERHEAD);
    if (isDirect) {
      store.set(key, text);
    } else {
      const fingerprint = hash('md5', key).slice(-Bucket.FINGERPRINT_LENGTH);
      const bytes = Buffer.byteLength(text) + overhead;
      nodes.push({ key, text, fingerprint, keyNumber: parseInt(fingerprint, 16), bytes });
    }
  }

  const count = chooseCount(nodes, LIMITS.storeBytes * 0.98 - used);
  const sizes = bucketSizes(nodes, count);
  const shouldMoveOut = ({ key, keyNumber }: HashedNode): boolean =>
    sizes[keyNumber % count] > LIMITS.valueBytes && !pieces.has(key);
  for (const node of nodes.filter(shouldMoveOut).sort((a, b) => b.bytes - a.bytes)) {
    if (!shouldMoveOut(node)) continue;
    node.text = storeInPieces(node);
    sizes[node.keyNumber % count] += node.text.length + NODE_OVERHEAD - node.bytes;
  }

  const buckets = new Array<string>(count).fill('');
  for (const { keyNumber, fingerprint, text } of nodes) {
    buckets[keyNumber % count] += fingerprint + String(text.length).padStart(Bucket.LENGTH_DIGITS, '0') + text;
  }
  buckets.forEach((bucket, n) => store.set(String(n), bucket || '-'));
  return { store, count, pieces };
}
