// Counts URLs in bounded memory. When it is full the rarest are forgotten, so a count can be too low, never too high.
import { withQuery } from '../../rules/model';
import { copyOf } from './request';

const BYTES_PER_ENTRY = 100;

interface Counter {
  hits: number;
}

const sizeOf = (text: string): number => text.length + BYTES_PER_ENTRY;

const FILTER_BITS = 1 << 23;
/** The filter starts afresh when this many bits are set, before it lets too much through. */
const MOST_MARKS = FILTER_BITS / 8;

/** FNV-1a. */
function hashOf(text: string, start: number): number {
  let hash = start;
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  return hash;
}

export class MostFrequent {
  /** The most by which any count is too low. While it is 0, all are exact. */
  shortfall = 0;
  private counts = new Map<string, Counter>();
  private bytes = 0;
  private readonly filter = new Uint8Array(FILTER_BITS / 8);
  private marks = 0;

  constructor(private readonly mostBytes: number) {}

  add(host: string, path: string, query: string): void {
    if (this.shortfall && this.isFirstSight(hashOf(query, hashOf(path, 0x811c9dc5 | 0)))) return;
    const text = host + withQuery(path, query);
    const counter = this.counts.get(text);
    if (counter) counter.hits++;
    else this.admit(text);
  }

  hitsOf(text: string): number {
    return this.counts.get(text)?.hits ?? 0;
  }

  top(most: number): [text: string, hits: number][] {
    const all: number[] = [];
    this.counts.forEach(({ hits }) => all.push(hits));
    const least = Uint32Array.from(all).sort().at(-most) ?? 0;
    const common: [string, number][] = [];
    this.counts.forEach(({ hits }, text) => hits >= least && common.push([text, hits]));
    return common.sort((a, b) => b[1] - a[1]).slice(0, most);
  }

  private admit(text: string): void {
    this.counts.set(copyOf(text), { hits: 1 });
    this.bytes += sizeOf(text);
    if (this.bytes > this.mostBytes) this.forgetRarest();
  }

  /** Once counts are estimates, most URLs come only once, and are cheaper to turn away than to keep and forget. */
  private isFirstSight(hash: number): boolean {
    if (this.marks === MOST_MARKS) {
      this.filter.fill(0);
      this.marks = 0;
    }
    const bit = (hash ^ (hash >>> 15)) & (FILTER_BITS - 1);
    const mask = 1 << (bit & 7);
    if (this.filter[bit >>> 3] & mask) return false;
    this.filter[bit >>> 3] |= mask;
    // Each fresh filter costs a URL at most one hit.
    if (this.marks++ === 0) this.shortfall++;
    return true;
  }

  /** Frees at least half of the room. */
  private forgetRarest(): void {
    const bytesByCount = new Map<number, number>();
    this.counts.forEach(({ hits }, text) => bytesByCount.set(hits, (bytesByCount.get(hits) ?? 0) + sizeOf(text)));
    let cutoff = 0;
    for (const [hits, bytes] of [...bytesByCount].sort((a, b) => a[0] - b[0])) {
      if (this.bytes <= this.mostBytes / 2) break;
      this.bytes -= bytes;
      cutoff = hits;
    }
    const kept = new Map<string, Counter>();
    this.counts.forEach((counter, text) => counter.hits > cutoff && kept.set(text, counter));
    this.counts = kept;
    this.shortfall += cutoff;
  }
}
