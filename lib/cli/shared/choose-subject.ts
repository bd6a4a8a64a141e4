// Chooses among subjects by a request's host.
import type { Subject } from './subject';

const HAS_SCHEME = /^[a-z]+:\/\//i;

/** The subject that a request for this host is known to reach. */
export function servingSubject(subjects: readonly Subject[], host: string): Subject | undefined {
  const serving = subjects.filter(({ built }) => built.settings.hosts.answers(host));
  return serving.find(({ names }) => names.includes(host)) ?? serving[0];
}

/** The subject that should answer for this host if it is asked to. */
export function subjectFor(subjects: readonly Subject[], host: string): Subject | undefined {
  const serving = servingSubject(subjects, host);
  if (serving) return serving;
  return subjects.length === 1 ? subjects[0] : subjects.find(({ built }) => built.settings.hosts.site);
}

/** A URL in full, from one that may lack its scheme or its host. */
export function completeUrl(written: string, subjects: readonly Subject[]): string {
  if (HAS_SCHEME.test(written)) return written;
  if (!written.startsWith('/')) return `https://${written}`;
  const { names, sampleHosts } = subjects[0];
  const host = names.find((name) => !name.startsWith('*')) ?? sampleHosts[0];
  return `https://${host}${written}`;
}
