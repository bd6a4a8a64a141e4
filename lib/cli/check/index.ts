import { count } from '../../rules/findings';
import { notesOn, withNotes } from '../shared/notes';
import { Exit, paint, paragraphs, type Result, writeOutput } from '../shared/output';
import { loadRedirects, type SourceOptions } from '../shared/load-redirects';
import { constructLines, listLines } from './lines';
import { type Report, renderReport } from './report';
import { summarise } from './summary';
import { testEach, uncovered, unexpected } from './url-tests';

export interface CheckOptions extends SourceOptions {
  readonly urls?: readonly string[];
  readonly expect?: readonly string[];
  readonly html?: string;
  readonly strict?: boolean;
}

/** Loaded on first use, since it brings the parsers of tables and XML. */
const lists = (): typeof import('../shared/url-lists') => require('../shared/url-lists');

export function check(options: CheckOptions): Result {
  const urls = options.urls?.flatMap((file) => lists().readUrls(file));
  const expectations = options.expect?.flatMap((file) => lists().readExpectations(file));
  const redirects = loadRedirects({ ...options, deployable: true });
  const constructs = redirects.map(summarise);
  const errors = constructs.reduce((sum, one) => sum + one.errors.length, 0);
  const warnings = constructs.flatMap((one) => one.warnings).reduce((sum, { problems }) => sum + problems.length, 0);
  const coverage = urls && !errors ? testEach(urls, redirects, uncovered) : undefined;
  const expected = expectations && !errors ? testEach(expectations, redirects, unexpected) : undefined;
  const report: Report = { constructs, coverage, expectations: expected };

  const notes = notesOn(redirects);
  const written = options.html ? [writeOutput(options.html, renderReport(report, redirects, notes))] : [];

  const urlsFail = (coverage?.failed.length ?? 0) + (expected?.failed.length ?? 0);
  const warningsFail = options.strict && warnings;
  const ok = !errors && !urlsFail && !warningsFail;
  const counts = [count(errors, 'error'), count(warnings, 'warning')];
  if (urlsFail) counts.push(count(urlsFail, 'failed URL'));
  const totals = `${counts.join(', ')}.`;
  const urlsUntested = errors && (urls || expectations);
  const verdict = urlsUntested ? `${totals} URLs are tested once there are no errors.` : totals;
  const result = {
    exit: ok ? Exit.FINE : Exit.FINDINGS,
    data: { ok, ...report },
    lines: [
      ...paragraphs(constructs.map(constructLines)),
      ...listLines(coverage, 'matched a rule'),
      ...listLines(expected, 'got the expected response'),
      '',
      paint(ok ? 'green' : 'red', verdict),
      ...written,
    ],
  };
  return withNotes(result, notes);
}
