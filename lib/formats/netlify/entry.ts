import type { Term } from '../../rules/model';

/** A rule as either of Netlify's files gives it. */
export interface NetlifyRule {
  readonly from: string;
  readonly to?: string;
  readonly status: number;
  readonly force: boolean;
  /** How to set `force` in this kind of file, worded as the end of a message. */
  readonly howToForce: string;
  readonly terms: readonly Term[];
  readonly conditions: readonly (readonly [string, readonly string[]])[];
}

export interface NetlifyEntry {
  readonly line: number;
  read(): NetlifyRule;
}
