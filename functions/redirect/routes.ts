import { Route } from './format';
import { visit } from './visit';

export const enum Url {
  SCHEME = 1,
  AUTHORITY,
  HOST,
  PATH,
  QUERY,
  FRAGMENT,
}

/** The parts, by `Url`, of a target that the compiler could not split in advance. */
export function splitTarget(target: string): string[] {
  return /^(https?:\/\/|)(([^/?#:]*)[^/?#]*)([^?#]*)\??([^#]*)(.*)/i.exec(target)!;
}

/** What a host does when no rule matches. `named` is its route if it is listed by name. */
export function routeOf(named: string | undefined): string {
  if (USES.site) {
    const site = CONFIG.lateTarget ? splitTarget(CONFIG.lateTarget)[Url.HOST].toLowerCase() : CONFIG.targetHost;
    if (visit.host === site) return Route.SITE;
  }
  if (USES.wildcards && !named) {
    const wildcards = CONFIG.wildcardRoutes;
    for (let i = 0; i < wildcards.length; i += 2) {
      if (!visit.host.endsWith(wildcards[i])) continue;
      const route = wildcards[i + 1];
      if (!route.includes('//*.')) return route;
      const subdomain = visit.host.slice(0, -wildcards[i].length);
      const isHostName = /^[a-z\d-]+(\.[a-z\d-]+)*$/.test(subdomain);
      return isHostName ? route.replace('*', subdomain) : Route.INVALID;
    }
  }
  return named || CONFIG.unlistedRoute;
}

export function routeHost(): void {
  visit.route = routeOf(namedRoute(visit.host));
}

/** Whether the host is served by the distribution's own origin. */
export function stays(): boolean {
  return visit.route === Route.SITE || visit.route === Route.AS_IT_IS;
}
