import * as fs from 'node:fs';
import * as path from 'node:path';
import { showConditions } from '../../rules/conditions';
import type { Problem, WarningGroup } from '../../rules/findings';
import { type CheckedRule, describeTarget, PASS_THROUGH } from '../../rules/model';
import type { LoadedRedirect } from '../shared/loaded-redirect';

export interface Usage {
  readonly bytes: number;
  readonly limit: number;
}

export interface UrlTests {
  readonly total: number;
  readonly failed: readonly { place: string; url: string; reason: string }[];
}

export interface ConstructReport {
  readonly name: string;
  readonly hosts: readonly string[];
  readonly target: string;
  readonly rules: { total: number; exact: number; patterns: number; regexes: number };
  readonly function: Usage;
  readonly store: Usage & { meanReads: number; mostReads: number };
  /** An estimate for a long URL, with the places of the rules that account for most of it. */
  readonly dearestRequest: { instructions: number; limit: number; url: string; rules: readonly string[] };
  readonly dollarsPerMillion: number;
  readonly errors: readonly Problem[];
  readonly warnings: readonly WarningGroup[];
}

/** What `check` finds. Its JSON output and its page both show this. */
export interface Report {
  readonly constructs: readonly ConstructReport[];
  readonly coverage?: UrlTests;
  readonly expectations?: UrlTests;
}

function answerOf({ target, status, contentType = '' }: CheckedRule): string {
  if (target) return describeTarget(target);
  return status === 204 ? 'no content' : contentType;
}

function conditionsOf({ hosts, conditions, tests, source }: CheckedRule): string {
  const unsaid = hosts?.filter((host) => !source.toLowerCase().includes(host));
  return [unsaid, showConditions(conditions), tests && ['further conditions']]
    .flatMap((values) => values ?? [])
    .join(', ');
}

/** One page that needs nothing else. Its script reads the data as JSON and writes it as text, never as markup. */
export function renderReport(report: Report, redirects: readonly LoadedRedirect[], notes: readonly string[]): string {
  const rules = redirects.flatMap(({ built, definition }, construct) =>
    built.table.rules.map((rule) => [
      definition.locate(rule.place),
      rule.source,
      rule.status === PASS_THROUGH ? 'pass' : String(rule.status),
      answerOf(rule),
      conditionsOf(rule),
      construct,
    ]),
  );
  const data = JSON.stringify({ ...report, rules, notes }).replace(/</g, '\\u003c');
  return fs.readFileSync(path.join(__dirname, 'report.html'), 'utf8').replace('"DATA"', () => data);
}
