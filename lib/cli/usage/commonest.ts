// Counts texts in bounded memory. When it is full the rarest are forgotten, so a count can be too low, never too high.

const BYTES_PER_ENTRY = 100;

const sizeOf = (text: string): number => text.length + BYTES_PER_ENTRY;

export class Commonest {
  /** The most by which any count is too low. While it is 0, all are exact. */
  shortfall = 0;
  private counts = new Map<string, number>();
  private bytes = 0;

  constructor(private readonly mostBytes: number) {}

  /** The text is kept, so it must not be a slice that holds a larger string alive. */
  add(text: string): void {
    const before = this.counts.get(text);
    this.counts.set(text, (before ?? 0) + 1);
    if (before) return;
    this.bytes += sizeOf(text);
    if (this.bytes > this.mostBytes) this.forgetRarest();
  }

  top(most: number): [text: string, hits: number][] {
    const least = Float64Array.from(this.counts.values()).sort().at(-most) ?? 0;
    const common = [...this.counts].filter(([, hits]) => hits >= least);
    return common.sort((a, b) => b[1] - a[1]).slice(0, most);
  }

  /** Frees at least half of the room. */
  private forgetRarest(): void {
    const bytesByCount = new Map<number, number>();
    this.counts.forEach((hits, text) => bytesByCount.set(hits, (bytesByCount.get(hits) ?? 0) + sizeOf(text)));
    let cutoff = 0;
    for (const [hits, bytes] of [...bytesByCount].sort((a, b) => a[0] - b[0])) {
      if (this.bytes <= this.mostBytes / 2) break;
      this.bytes -= bytes;
      cutoff = hits;
    }
    const kept = new Map<string, number>();
    this.counts.forEach((hits, text) => hits > cutoff && kept.set(text, hits));
    this.counts = kept;
    this.shortfall += cutoff;
  }
}
