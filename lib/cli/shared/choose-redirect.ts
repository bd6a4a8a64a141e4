// Chooses among redirects by a request's host.
import { sampleHost } from '../../rules/domain-names';
import type { LoadedRules } from './loaded-rules';

const HAS_SCHEME = /^[a-z]+:\/\//i;

/** The redirects that a request for this host may reach. A name beats a wildcard, as it does in CloudFront. */
export function redirectsServing<T extends LoadedRules>(redirects: readonly T[], host: string): T[] {
  const serving = redirects.filter(({ built }) => built.settings.hosts.answers(host));
  const byName = serving.filter(({ names }) => names.includes(host));
  return byName.length ? byName : serving;
}

/** The redirect that a request for this host is known to reach. */
export function redirectServing<T extends LoadedRules>(redirects: readonly T[], host: string): T | undefined {
  return redirectsServing(redirects, host)[0];
}

/** Those that share the most of their path with `redirect` come first, so that a journey stays in its stage. */
export function nearestTo<T extends LoadedRules>(redirect: T, redirects: readonly T[]): T[] {
  const own = redirect.definition.name.split('/');
  const sharedParts = ({ definition }: LoadedRules): number => {
    const parts = definition.name.split('/');
    const firstToDiffer = own.findIndex((part, i) => part !== parts[i]);
    return firstToDiffer < 0 ? own.length : firstToDiffer;
  };
  return [...redirects].sort((a, b) => sharedParts(b) - sharedParts(a));
}

/** The redirect that should answer for this host if it is asked to. */
export function redirectFor<T extends LoadedRules>(redirects: readonly T[], host: string): T | undefined {
  const serving = redirectServing(redirects, host);
  if (serving) return serving;
  return redirects.length === 1 ? redirects[0] : redirects.find(({ built }) => built.settings.hosts.hasUnknownNames);
}

/** The same, unless no request for this host could arrive. A site may have any alias, and a token any value. */
export function redirectAccepting<T extends LoadedRules>(redirects: readonly T[], host: string): T | undefined {
  const redirect = redirectFor(redirects, host);
  const hosts = redirect?.built.settings.hosts;
  return hosts?.serves(host) || hosts?.hasUnknownNames ? redirect : undefined;
}

/** A URL in full, from one that may lack its scheme or its host. */
export function completeUrl(written: string, redirects: readonly { readonly names: readonly string[] }[]): string {
  if (HAS_SCHEME.test(written)) return written;
  if (!written.startsWith('/')) return `https://${written}`;
  const { names } = redirects[0];
  const host = names.find((name) => !name.startsWith('*')) ?? sampleHost(names[0]);
  return `https://${host}${written}`;
}

/** The first name as the user wrote them, which is not the order of `names`. */
export function firstName({ built }: LoadedRules): string {
  const { site, target, listed, late } = built.settings.hosts;
  if (site) return target.host;
  const names = [...listed.keys(), ...late.keys()];
  return names.find((name) => name[0] !== '*') ?? sampleHost(names[0]);
}
