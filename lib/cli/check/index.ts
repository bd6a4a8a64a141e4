import * as fs from 'node:fs';
import { importFile, LIMITS } from '../../compiler/program';
import { count, describeWarnings, type Problem, quote, RedirectError } from '../../rules/findings';
import { HAS_WILD } from '../../rules/model';
import { encodeOnce } from '../../rules/targets';
import { toVisit, toWire, type WireRequest } from '../../simulator/event';
import { capped, Exit, Misuse, paint, printable, problemLines, type Result } from '../shared/output';
import { type Report, renderReport } from './report';
import { hostSamples, ruleSamples } from '../shared/samples';
import { completeUrl, readSubjects, type SourceOptions, type Subject, subjectFor } from '../shared/subject';
import type { Expectation, Listed } from './url-lists';

export interface CheckOptions extends SourceOptions {
  readonly urls?: readonly string[];
  readonly expect?: readonly string[];
  readonly html?: string;
  readonly strict?: boolean;
}

/** US dollars for a million, in North America, as of December 2026. */
const PRICES = { requests: 1, invocations: 0.1, reads: 0.03 };

function summarise(subject: Subject): Report['constructs'][number] {
  const { built, program, errors, warnings } = subject;
  const { rules } = built.table;
  const samples =
    errors.length || !program.store ? [] : [...ruleSamples(subject, 300), ...hostSamples(subject).slice(0, 1)];
  const meanReads = samples.reduce((sum, { wire }) => sum + subject.answer(wire).reads, 0) / (samples.length || 1);
  const regexes = rules.filter(({ regex }) => regex && !regex.exact).length;
  const patterns = rules.filter(({ glob }) => HAS_WILD.test(glob)).length;
  return {
    name: subject.definition.name,
    hosts: subject.names,
    target: subject.definition.options.target,
    rules: { total: rules.length, exact: rules.length - regexes - patterns, patterns, regexes },
    function: { bytes: Buffer.byteLength(program.code), limit: LIMITS.functionBytes },
    store: {
      bytes: program.store ? Buffer.byteLength(importFile(program.store)) : 0,
      limit: LIMITS.storeBytes,
      meanReads: +meanReads.toFixed(2),
      mostReads: built.program.reads,
    },
    dollarsPerMillion: +(PRICES.requests + PRICES.invocations + PRICES.reads * meanReads).toFixed(2),
    errors,
    warnings,
  };
}

/** Runs `test` on each listed URL. It gives what is wrong, if anything. */
function testEach<T extends Listed>(
  items: readonly T[],
  subjects: Subject[],
  test: (item: T, subject: Subject, wire: WireRequest) => string | undefined,
): Report['coverage'] {
  const failed = items.flatMap((item) => {
    let reason: string | undefined;
    try {
      const wire = toWire(completeUrl(item.url, subjects));
      const { host } = toVisit(wire);
      const subject = subjectFor(subjects, host);
      reason =
        subject?.built.settings.hosts.serves(host) || subject?.built.settings.hosts.site
          ? test(item, subject, wire)
          : `${host} is not served`;
    } catch (error) {
      if (!(error instanceof RedirectError)) throw error;
      reason = 'this is not a URL';
    }
    return reason ? [{ place: item.place, url: item.url, reason }] : [];
  });
  return { total: items.length, failed };
}

function uncovered(_: Listed, subject: Subject, wire: WireRequest): string | undefined {
  if (subject.hitOf(wire)) return undefined;
  const { headers, passed, status } = subject.answer(wire);
  return `no rule; it ${passed ? 'passes through' : headers.location ? `goes to ${headers.location}` : `gets ${status}`}`;
}

function unexpected({ status, location }: Expectation, subject: Subject, wire: WireRequest): string | undefined {
  const { status: actual = 'pass', headers } = subject.answer(wire);
  const [url, ...fragment] = location?.split('#') ?? [];
  const wanted =
    url === undefined
      ? undefined
      : [url, ...(fragment.length ? [fragment.join('#')] : [])]
          .map(encodeOnce)
          .join('#')
          .replace(/^https?:\/\/[^/?#]+(?![^?#])/, '$&/');
  const got = wanted?.[0] === '/' ? headers.location?.replace(/^https?:\/\/[^/]+/, '') : headers.location;
  if ((!status || status === actual) && (!wanted || wanted === got)) return undefined;
  return `expected ${[status, wanted].filter(Boolean).join(' ')}, got ${[actual, headers.location].filter(Boolean).join(' ')}`;
}

function constructLines({
  name,
  hosts,
  target,
  rules,
  function: code,
  store,
  dollarsPerMillion,
  errors,
  warnings,
}: Report['constructs'][number]): string[] {
  const used = ({ bytes, limit }: typeof code): string =>
    `${bytes.toLocaleString('en-US')} of ${count(limit, 'byte')} (${Math.round((100 * bytes) / limit)}%)`;
  return [
    paint('bold', printable(`${name}: ${count(hosts.length, 'host')} to ${target}`)),
    `  Rules     ${[`${rules.total.toLocaleString('en-US')}: ${rules.exact.toLocaleString('en-US')} exact`, count(rules.patterns, 'pattern'), `${rules.regexes.toLocaleString('en-US')} by regex`].join(', ')}`,
    `  Function  ${used(code)}`,
    `  Store     ${store.bytes ? `${used(store)}; reads for a request: ${store.meanReads} on average, at most ${store.mostReads}` : 'not needed'}`,
    `  Cost      about $${dollarsPerMillion.toFixed(2)} for a million requests`,
    ...errorLines(errors),
    ...warnings.flatMap((group) => [
      '',
      paint('yellow', `${count(group.problems.length, 'warning')}: ${group.id}`),
      printable(describeWarnings(group).join('\n').replace(/^/gm, '  ')),
    ]),
  ];
}

function errorLines(errors: readonly Problem[]): string[] {
  return errors.length ? ['', ...capped(errors, 25, (problem) => problemLines(paint('red', 'error'), problem))] : [];
}

function listLines(list: Report['coverage'], good: string): string[] {
  if (!list) return [];
  const summary = `${(list.total - list.failed.length).toLocaleString('en-US')} of ${count(list.total, 'URL')} ${good}.`;
  return [
    '',
    paint(list.failed.length ? 'red' : 'green', summary),
    ...capped(list.failed, 25, ({ place, url, reason }) => [printable(`  ${place}: ${url}: ${reason}`)]),
  ];
}

export function check(options: CheckOptions): Result {
  const lists = (): typeof import('./url-lists') => require('./url-lists') as typeof import('./url-lists');
  const urls = options.urls?.flatMap((file) => lists().readUrls(file));
  const expectations = options.expect?.flatMap((file) => lists().readExpectations(file));
  const subjects = readSubjects({ ...options, deployable: true });
  const constructs = subjects.map(summarise);
  const errors = constructs.reduce((sum, one) => sum + one.errors.length, 0);
  const warnings = constructs.flatMap((one) => one.warnings).reduce((sum, { problems }) => sum + problems.length, 0);
  const coverage = urls && !errors ? testEach(urls, subjects, uncovered) : undefined;
  const expected = expectations && !errors ? testEach(expectations, subjects, unexpected) : undefined;
  const report: Report = { constructs, coverage, expectations: expected };

  if (options.html) {
    const page = renderReport(report, subjects);
    try {
      fs.writeFileSync(options.html, page);
    } catch (error) {
      throw new Misuse(`${quote(options.html)} cannot be written (${(error as NodeJS.ErrnoException).code}).`);
    }
  }
  const ok = !errors && !coverage?.failed.length && !expected?.failed.length && !(options.strict && warnings);
  return {
    exit: ok ? Exit.FINE : Exit.FINDINGS,
    data: { ok, ...report },
    lines: [
      ...constructs.flatMap((one, i) => [...(i ? [''] : []), ...constructLines(one)]),
      ...listLines(coverage, 'are covered by a rule'),
      ...listLines(expected, 'get the expected answer'),
      '',
      paint(
        ok ? 'green' : 'red',
        `${count(errors, 'error')}, ${count(warnings, 'warning')}.${errors && (urls || expectations) ? ' URLs are tested once there are no errors.' : ''}`,
      ),
      ...(options.html ? [`Wrote ${options.html}`] : []),
    ],
  };
}
