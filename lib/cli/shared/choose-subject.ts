// Chooses among subjects by a request's host.
import { sampleHost } from '../../rules/domain-names';
import type { Subject } from './subject';

const HAS_SCHEME = /^[a-z]+:\/\//i;

/** The subjects that a request for this host may reach. A name beats a wildcard, as it does in CloudFront. */
export function servingSubjects(subjects: readonly Subject[], host: string): Subject[] {
  const serving = subjects.filter(({ built }) => built.settings.hosts.answers(host));
  const byName = serving.filter(({ names }) => names.includes(host));
  return byName.length ? byName : serving;
}

/** The subject that a request for this host is known to reach. */
export function servingSubject(subjects: readonly Subject[], host: string): Subject | undefined {
  return servingSubjects(subjects, host)[0];
}

/** Those that share the most of their path with `subject` come first, so that a journey stays in its stage. */
export function nearestTo(subject: Subject, subjects: readonly Subject[]): Subject[] {
  const own = subject.definition.name.split('/');
  const sharedParts = ({ definition }: Subject): number => {
    const parts = definition.name.split('/');
    const firstToDiffer = own.findIndex((part, i) => part !== parts[i]);
    return firstToDiffer < 0 ? own.length : firstToDiffer;
  };
  return [...subjects].sort((a, b) => sharedParts(b) - sharedParts(a));
}

/** The subject that should answer for this host if it is asked to. */
export function subjectFor(subjects: readonly Subject[], host: string): Subject | undefined {
  const serving = servingSubject(subjects, host);
  if (serving) return serving;
  return subjects.length === 1 ? subjects[0] : subjects.find(({ built }) => built.settings.hosts.site);
}

/** A URL in full, from one that may lack its scheme or its host. */
export function completeUrl(written: string, subjects: readonly { readonly names: readonly string[] }[]): string {
  if (HAS_SCHEME.test(written)) return written;
  if (!written.startsWith('/')) return `https://${written}`;
  const { names } = subjects[0];
  const host = names.find((name) => !name.startsWith('*')) ?? sampleHost(names[0]);
  return `https://${host}${written}`;
}
