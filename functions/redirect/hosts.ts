import { Route } from './format';

/** The Host header without case, port or final dot. */
export function hostName(header: string): string {
  const host = header.toLowerCase();
  // A port and a final dot both end in a character that sorts before the letters.
  return host[host.length - 1] < 'a' ? host.replace(/\.?(:\d*)?$/, '') : host;
}

/** Scheme, authority, host, path, query and fragment of a target that the compiler could not split in advance. */
export function splitTarget(target: string): string[] {
  return /^(https?:\/\/|)(([^/?#:]*)[^/?#]*)([^?#]*)\??([^#]*)(.*)/i.exec(target)!;
}

/** What a host does when no rule matches. `named` is its route if it is listed by name. */
export function routeOf(host: string, named: string): string {
  if (USES.site && host === (USES.lateTarget ? splitTarget(CONFIG.target)[3].toLowerCase() : CONFIG.targetHost))
    return Route.SITE;
  if (named) return named;
  if (USES.wildcards) {
    const wildcards = CONFIG.wildcards;
    for (let i = 0; i < wildcards.length; i += 2) {
      if (host.endsWith(wildcards[i])) {
        const route = wildcards[i + 1];
        if (USES.subdomains && route.includes('//*.')) {
          const subdomain = host.slice(0, -wildcards[i].length);
          return /^[a-z\d-]+(\.[a-z\d-]+)*$/.test(subdomain) ? route.replace('*', subdomain) : Route.INVALID;
        }
        return route;
      }
    }
  }
  return USES.onlyListed ? Route.AS_IT_IS : Route.UNLISTED;
}
