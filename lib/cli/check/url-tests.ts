// Tests listed URLs against the rules.
import { RedirectError } from '../../rules/findings';
import { encodeOnce } from '../../rules/targets';
import { toVisit, toWire, type WireRequest } from '../../simulator/event';
import { completeUrl, servingSubjects, subjectFor } from '../shared/choose-subject';
import type { Subject } from '../shared/subject';
import type { UrlTests } from './report';
import type { Expectation, Listed } from './url-lists';

/** Gives what is wrong, if anything. */
type UrlTest<T> = (item: T, subject: Subject, wire: WireRequest) => string | undefined;

const ORIGIN = /^https?:\/\/[^/]+/;
const ORIGIN_WITHOUT_PATH = /^https?:\/\/[^/?#]+(?![^?#])/;

function testAgainstEach(subjects: Subject[], test: (subject: Subject) => string | undefined): string | undefined {
  const reasons = subjects.flatMap((subject) => {
    const reason = test(subject);
    return reason ? `in ${subject.definition.name}, ${reason}` : [];
  });
  return reasons.length ? reasons.join('; ') : undefined;
}

function testOne<T extends Listed>(item: T, subjects: Subject[], test: UrlTest<T>): string | undefined {
  try {
    const wire = toWire(completeUrl(item.url, subjects));
    const { host } = toVisit(wire);
    const serving = servingSubjects(subjects, host);
    if (serving.length > 1) return testAgainstEach(serving, (one) => test(item, one, wire));
    const subject = subjectFor(subjects, host);
    const hosts = subject?.built.settings.hosts;
    const served = hosts?.serves(host) || hosts?.site;
    return subject && served ? test(item, subject, wire) : `${host} is not served`;
  } catch (error) {
    if (!(error instanceof RedirectError)) throw error;
    return 'this is not a URL';
  }
}

export function testEach<T extends Listed>(items: readonly T[], subjects: Subject[], test: UrlTest<T>): UrlTests {
  const failed = items.flatMap((item) => {
    const reason = testOne(item, subjects, test);
    return reason ? [{ place: item.place, url: item.url, reason }] : [];
  });
  return { total: items.length, failed };
}

export function uncovered(_: Listed, subject: Subject, wire: WireRequest): string | undefined {
  const hit = subject.hitOf(wire);
  // With no rule as they are read now, it is one that an earlier release read that makes the code depart.
  if (subject.departsFromRules(wire))
    return hit && `the earlier release's code does not answer as ${hit.rule.place} now reads`;
  if (hit) return undefined;
  const { headers, passed, status } = subject.answer(wire);
  if (passed) return 'no rule; it passes through';
  return headers.location ? `no rule; it goes to ${headers.location}` : `no rule; it gets ${status}`;
}

/** A Location as the function would write it. */
function normalise(location: string): string {
  const [url, ...fragment] = location.split('#');
  const parts = fragment.length ? [url, fragment.join('#')] : [url];
  return parts.map(encodeOnce).join('#').replace(ORIGIN_WITHOUT_PATH, '$&/');
}

export function unexpected({ status, location }: Expectation, subject: Subject, wire: WireRequest): string | undefined {
  const { status: actual = 'pass', headers } = subject.answer(wire);
  const wanted = location && normalise(location);
  const got = wanted?.startsWith('/') ? headers.location?.replace(ORIGIN, '') : headers.location;
  const statusAgrees = !status || status === actual;
  const locationAgrees = !wanted || wanted === got;
  if (statusAgrees && locationAgrees) return undefined;
  const show = (...parts: unknown[]): string => parts.filter(Boolean).join(' ');
  return `expected ${show(status, wanted)}, got ${show(actual, headers.location)}`;
}
