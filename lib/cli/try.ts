import { quote, RedirectError } from '../rules/findings';
import { splitResource, toVisit, toWire, type WireRequest } from '../simulator/event';
import { Exit, Misuse, paint, printable, type Result } from './shared/output';
import {
  completeUrl,
  readSoundSubjects,
  servingSubject,
  type SourceOptions,
  type Subject,
  subjectFor,
} from './shared/subject';

export interface TryOptions extends SourceOptions {
  readonly method: string;
  readonly header?: readonly string[];
}

interface Hop {
  readonly method: string;
  readonly url: string;
  readonly status?: number;
  readonly location?: string;
  readonly headers: Record<string, string>;
  readonly body?: string;
  readonly passed?: { origin?: string; uri: string; query: string };
  readonly rule?: { place: string; source: string };
  /** What answered if no rule did. */
  readonly reason?: string;
  readonly storeReads: number;
}

const MOST_HOPS = 20;

function parseHeaders(written: readonly string[] = []): Record<string, string> {
  return Object.fromEntries(
    written.map((header) => {
      const [, name, value] = /^([\w-]+):\s*(.*)$/.exec(header) ?? [];
      if (!name) throw new Misuse(`${quote(header)} is not a header. Write it as "Accept-Language: de".`);
      return [name.toLowerCase(), value];
    }),
  );
}

function hopOf(subject: Subject, url: string, wire: WireRequest): Hop {
  const { status, headers, body, passed, reads, error } = subject.answer(wire);
  const { host } = toVisit(wire);
  const { uri, rawQuery } = splitResource(wire.resource);
  const upgraded =
    wire.scheme === 'http' && headers.location === `https://${host}${uri}${rawQuery ? `?${rawQuery}` : ''}`;
  const rule = upgraded || error ? undefined : subject.hitOf(wire)?.rule;
  const { hosts } = subject.built.settings;
  const fallback = passed
    ? 'no rule matches, and the host passes through'
    : hosts.listedAs(host) || hosts.site
      ? "no rule matches, so the host's target answers"
      : 'the host is not listed, so the target answers';
  return {
    method: wire.method,
    url,
    status,
    location: headers.location,
    headers,
    body,
    passed: passed && { origin: passed.origin?.domainName, uri: passed.uri, query: passed.query },
    rule: rule && { place: subject.definition.locate(rule.place), source: rule.source },
    reason: rule ? undefined : (error ?? (upgraded ? 'plain HTTP is upgraded first' : fallback)),
    storeReads: reads,
  };
}

function follow(
  subjects: Subject[],
  url: string,
  method: string,
  headers: Record<string, string>,
): { url: string; hops: Hop[]; loop: boolean } {
  let wire: WireRequest;
  try {
    wire = toWire(url, method, headers);
  } catch (error) {
    throw error instanceof RedirectError ? new Misuse(`${error.problems[0].message} ${error.problems[0].fix}`) : error;
  }
  let subject = subjectFor(subjects, toVisit(wire).host);
  if (!subject) throw new Misuse(`No construct serves ${quote(wire.host)}. Choose one with --construct.`);
  const hops = [hopOf(subject, url, wire)];
  for (let { location, status } = hops[0]; location; { location, status } = hops.at(-1)!) {
    wire = toWire(
      location,
      status! >= 307 || wire.method === 'HEAD' ? wire.method : 'GET',
      Object.fromEntries(Object.entries(headers).filter(([name]) => name !== 'host')),
    );
    subject = servingSubject(subjects, toVisit(wire).host);
    if (!subject) break;
    if (hops.length >= MOST_HOPS || hops.some((hop) => hop.url === location && hop.method === wire.method))
      return { url, hops, loop: true };
    hops.push(hopOf(subject, location, wire));
  }
  return { url, hops, loop: false };
}

function hopLines({ method, url, status, location, headers, body, passed, rule, reason }: Hop, n: number): string[] {
  const answer = passed
    ? `passes to ${passed.origin ?? 'the origin'}: ${passed.uri}${passed.query && `?${passed.query}`}`
    : `${status} ${location ?? ''}`.trim();
  return [
    paint('bold', printable(`${n ? 'then ' : ''}${method} ${url}`)),
    `  ${paint(status! >= 400 ? 'yellow' : 'green', printable(answer))}`,
    `  ${printable(rule ? `rule ${quote(rule.source)} at ${rule.place}` : reason!)}`,
    ...Object.entries(headers)
      .filter(([name]) => name !== 'location')
      .map(([name, value]) => paint('dim', `  ${name}: ${value}`)),
    ...(body ? [`  body: ${quote(body)}`] : []),
  ];
}

export function tryUrls(urls: readonly string[], options: TryOptions): Result {
  const headers = parseHeaders(options.header);
  const subjects = readSoundSubjects(options);
  const requests = urls.map((url) => follow(subjects, completeUrl(url, subjects), options.method, headers));
  return {
    exit: requests.some(({ loop, hops }) => loop || hops.at(-1)!.status! >= 500) ? Exit.FINDINGS : Exit.FINE,
    data: { requests },
    lines: requests.flatMap(({ hops, loop }, i) => [
      ...(i ? [''] : []),
      ...hops.flatMap(hopLines),
      ...(loop ? [paint('red', 'This is a loop.')] : []),
    ]),
  };
}
