// The URLs with no rule, as a rule file that lacks only its targets.
import { toVisit, toWire } from '../../simulator/event';
import { redirectFor } from '../shared/choose-redirect';
import type { LoadedRules } from '../shared/loaded-rules';
import { sourceCellOf, USAGE_HEADER } from '../shared/source-cells';
import type { UsageReport } from './report';

interface Row {
  readonly source: string;
  /** How many parameters it asks for. */
  readonly terms: number;
  hits: number;
}

/** The URLs of `guessedHost` are written as paths, since they may have been for any host. */
export function renderTable(
  { uncovered }: UsageReport,
  redirects: readonly LoadedRules[],
  guessedHost?: string,
): string {
  const pages = new Map<string, Map<string, Row>>();
  for (const { url, hits } of uncovered.urls) {
    const { host } = toVisit(toWire(url));
    const { page, terms, text } = sourceCellOf(url, redirectFor(redirects, host)!, host !== guessedHost);
    const rows = pages.get(page) ?? new Map<string, Row>();
    const key = JSON.stringify(terms);
    const row = rows.get(key) ?? { source: text, terms: terms.length, hits: 0 };
    row.hits += hits;
    pages.set(page, rows.set(key, row));
  }
  // A rule also matches URLs with further parameters, so the rows that ask for more must come first.
  const ordered = [...pages.values()].flatMap((rows) => [...rows.values()].sort((a, b) => b.terms - a.terms));
  return [USAGE_HEADER, ...ordered.map(({ source, hits }) => `${source},,${hits}`), ''].join('\n');
}
