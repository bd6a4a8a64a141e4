/** What deploys: the function's code and, if the rules need one, the store's entries. */
export interface Program {
  readonly code: string;
  readonly store?: ReadonlyMap<string, string>;
}

/** CloudFront's limits, each read as the lower of its two possible meanings (1 KB as 1,000 bytes). */
export const LIMITS = {
  functionBytes: 10_000,
  keyBytes: 512,
  valueBytes: 1_000,
  storeBytes: 5_000_000,
  /** Ours: the most store reads that a request should need, and the most that it may. */
  reads: 5,
  toleratedReads: 20,
  /** Ours: the most machine instructions that a request should cost. Others have met CloudFront's limit at 1.1 million. */
  instructions: 1_000_000,
} as const;

/** The file that CloudFront imports. It is always larger than the store, and has the same limit. */
export function importFile(store: ReadonlyMap<string, string>): string {
  return JSON.stringify({ data: Array.from(store, ([key, value]) => ({ key, value })) });
}
