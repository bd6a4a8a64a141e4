import * as fs from 'node:fs';
import { count, type Problem, quote } from '../../rules/findings';
import type { Outcome } from '../../simulator/edge';
import { toVisit, toWire } from '../../simulator/event';
import { type Address, parseAddress } from '../shared/addresses';
import { LiveClient, mapBounded, type Presented, type Reply } from './live-client';
import { capped, Exit, Misuse, paint, problemLines, progressBar, type Result } from '../shared/output';
import { hostSamples, ruleSamples, type Sample } from '../shared/samples';
import { readSoundSubjects, servingSubject, type SourceOptions, type Subject } from '../shared/subject';

export interface VerifyOptions extends SourceOptions {
  readonly via?: string;
  readonly httpPort?: number;
  readonly sample: number;
  readonly all?: boolean;
  readonly targets?: boolean;
  readonly concurrency: number;
  readonly timeout: number;
  readonly retries: number;
  readonly ca?: string;
}

/** ACM renews 45 days before the end, so by now something is wrong. */
const FEWEST_DAYS = 30;
const REDEPLOY = 'Deploy this configuration, and check that DNS points at its distribution.';

function certificateProblems(host: string, { names, coversHost, expires, distrust }: Presented): Problem[] {
  const days = Math.floor((expires.getTime() - Date.now()) / 86_400_000);
  const problem = (message: string, fix: string): Problem[] => [{ place: host, message, fix }];
  return [
    ...(coversHost ? [] : problem(`The certificate is for ${quote(names)}, not for this name.`, REDEPLOY)),
    ...(days < FEWEST_DAYS
      ? problem(
          `The certificate ${days < 0 ? 'expired' : 'expires'} on ${expires.toISOString().slice(0, 10)}.`,
          'Run "domain-redirect doctor" to see why it is not renewed.',
        )
      : []),
    ...(distrust && distrust !== 'CERT_HAS_EXPIRED'
      ? problem(
          `The certificate is not trusted (${distrust}).`,
          'For "domain-redirect serve", give its certificate with --ca.',
        )
      : []),
  ];
}

function difference(url: string, expected: Outcome, { status, headers, body }: Reply): string | undefined {
  // What the origin answers is its own affair, so long as it is reached.
  if (expected.passed)
    return status >= 500 || headers.location === url
      ? `Expected the origin's answer, got ${status} ${headers.location ?? ''}`.trim() + '.'
      : undefined;
  const show = (code?: number, location?: string): string => [code, location].filter(Boolean).join(' ');
  if (status !== expected.status || headers.location !== expected.headers.location)
    return `Expected ${show(expected.status, expected.headers.location)}, got ${show(status, headers.location)}.`;
  const name = [
    'cache-control',
    'strict-transport-security',
    ...(expected.body === undefined ? [] : ['content-type']),
  ].find((one) => headers[one] !== expected.headers[one]);
  if (name)
    return `Expected ${name} to be ${quote(expected.headers[name] ?? 'absent')}, got ${quote(headers[name] ?? 'absent')}.`;
  return expected.body !== undefined && body !== expected.body
    ? `Expected the body ${quote(expected.body)}, got ${quote(body)}.`
    : undefined;
}

class Verifier {
  readonly certificates = new Map<string, Presented>();
  readonly targets = new Set<string>();
  asked = 0;
  /** Schemes and hosts that gave no answer at first. Each is reported once. */
  private readonly down = new Set<string>();
  private readonly via?: Address;

  constructor(
    private readonly subjects: Subject[],
    private readonly client: LiveClient,
    private readonly options: VerifyOptions,
  ) {
    this.via = options.via === undefined ? undefined : parseAddress(options.via, '--via');
  }

  async compare(subject: Subject, { url, wire, rule }: Sample): Promise<Problem[]> {
    const site = `${wire.scheme}://${wire.host}`;
    if (this.down.has(site)) return [];
    const expected = subject.answer(wire);
    if (expected.headers.location && (rule || wire.resource === '/'))
      this.targets.add(expected.headers.location.split('#')[0]);
    const place = rule ? `${url} (${subject.definition.locate(rule.place)})` : url;
    this.asked++;
    try {
      const reply = await this.client.ask(wire, this.addressFor(wire.scheme));
      if (reply.certificate && !this.certificates.has(wire.host)) this.certificates.set(wire.host, reply.certificate);
      const message = difference(url, expected, reply);
      return message ? [{ place, message, fix: REDEPLOY }] : [];
    } catch (error) {
      if (this.down.has(site)) return [];
      if (!rule) this.down.add(site);
      return [
        {
          place,
          message: `The request failed: ${(error as Error).message}.`,
          fix: 'Check DNS, or reach the distribution directly with --via.',
        },
      ];
    }
  }

  async reach(target: string): Promise<Problem[]> {
    const problem = (message: string): Problem[] => [
      { place: target, message, fix: 'Point its rule at a page that exists.' },
    ];
    try {
      for (let url = target, hops = 0; hops < 10; hops++) {
        const wire = toWire(url);
        const { status, headers } = await this.client.ask(
          wire,
          servingSubject(this.subjects, toVisit(wire).host) && this.addressFor(wire.scheme),
        );
        if (status < 300 || status >= 400 || !headers.location)
          return status === 404 || status === 410 || status >= 500
            ? problem(`The target answers ${status}${hops ? ` at ${url}` : ''}.`)
            : [];
        url = new URL(headers.location, url).href;
      }
      return problem('The target keeps redirecting.');
    } catch (error) {
      return problem(`The target cannot be reached: ${(error as Error).message}.`);
    }
  }

  private addressFor(scheme: string): Address | undefined {
    return (
      this.via && {
        host: this.via.host,
        port:
          scheme === 'http' ? (this.options.httpPort ?? (this.via.port === 443 ? 80 : this.via.port)) : this.via.port,
      }
    );
  }
}

export async function verify(options: VerifyOptions): Promise<Result> {
  if (options.httpPort && !options.via) throw new Misuse('--http-port goes with --via.');
  if (options.ca && !fs.statSync(options.ca, { throwIfNoEntry: false })?.isFile())
    throw new Misuse(`There is no file ${quote(options.ca)}.`);
  const subjects = readSoundSubjects(options);
  const client = new LiveClient({ ...options, ca: options.ca ? fs.readFileSync(options.ca) : undefined });
  const verifier = new Verifier(subjects, client, options);
  const each = async <T>(items: T[], action: (item: T) => Promise<Problem[]>): Promise<Problem[]> => {
    const step = progressBar(items.length);
    return (await mapBounded(items, options.concurrency, (item) => action(item).finally(step))).flat();
  };

  const most = options.all ? Infinity : options.sample;
  const wanted = subjects.reduce((sum, { built }) => sum + Math.min(most, built.table.rules.length), 0);
  // Another method could change something on whatever still answers there, and a country cannot be chosen from here.
  const askable = (subject: Subject, { wire }: Sample): boolean =>
    wire.method === 'GET' && !subject.matcher.someCandidate(toVisit(wire), (rule) => !!rule.countries);
  const samples = (make: (subject: Subject) => Sample[]): { subject: Subject; sample: Sample }[] =>
    subjects.flatMap((subject) =>
      make(subject)
        .filter((sample) => askable(subject, sample))
        .map((sample) => ({ subject, sample })),
    );
  const ofRules = samples((subject) => ruleSamples(subject, most));
  const answers = [
    ...(await each(samples(hostSamples), ({ subject, sample }) => verifier.compare(subject, sample))),
    ...(await each(ofRules, ({ subject, sample }) => verifier.compare(subject, sample))),
  ];
  const targets = options.targets ? [...verifier.targets].sort() : [];
  const certificates = [...verifier.certificates].sort(([a], [b]) => (a < b ? -1 : 1));
  const problems = [
    ...certificates.flatMap(([host, one]) => certificateProblems(host, one)),
    ...answers,
    ...(await each(targets, (target) => verifier.reach(target))),
  ];
  client.close();
  if (!verifier.asked)
    problems.push({
      place: 'verify',
      message: "Every request depends on the visitor's country, so none could be compared.",
      fix: 'Use "domain-redirect doctor", which can set the country.',
    });

  const skipped = wanted - ofRules.length;
  const done = [
    count(verifier.asked, 'request'),
    count(certificates.length, 'certificate'),
    ...(options.targets ? [count(targets.length, 'target')] : []),
  ].join(', ');
  return {
    exit: problems.length ? Exit.FINDINGS : Exit.FINE,
    data: {
      ok: !problems.length,
      requests: verifier.asked,
      skippedRules: skipped,
      targets: targets.length,
      certificates: Object.fromEntries(certificates),
      problems,
    },
    lines: [
      ...capped(problems, 25, (problem) => problemLines(paint('red', 'wrong'), problem)),
      ...(skipped
        ? [`${count(skipped, 'rule')} skipped: for another method or a country, or with no example request.`]
        : []),
      paint(
        problems.length ? 'red' : 'green',
        `Checked ${done}: ${problems.length ? count(problems.length, 'problem') : 'all as simulated'}.`,
      ),
    ],
  };
}
