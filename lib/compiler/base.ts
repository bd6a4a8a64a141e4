import { type Config, type Feature, Mark, Route as WireRoute } from '../../functions/redirect/format';
import type { Listing } from '../rules/hosts';
import { Route, urlOf } from '../rules/model';
import { covers } from '../rules/domain-names';
import { methodSafe, type Settings } from '../rules/settings';
import type { TextNode } from './nodes';
import { WIRE_QUERY_MODE, WIRE_ROUTE } from './wire';

/** The part of a program that does not come from rules. */
export interface Base {
  readonly features: ReadonlySet<Feature>;
  readonly config: Config;
  /** The hosts that the function must know by name, under their keys in the store. */
  readonly hosts: readonly TextNode[];
}

export function compileSettings(settings: Settings): Base {
  const { hosts, lateTarget } = settings;
  const { target } = hosts;
  const listings = [...hosts.listed.values()];
  const ownTargets = listings.flatMap(({ route }) => (typeof route === 'string' ? [] : [route]));
  const encode = ({ route }: Listing): string => (typeof route === 'string' ? WIRE_ROUTE[route] : urlOf(route));

  // A name is left out if the function would come to the same route without it.
  const unlisted = hosts.onlyListed
    ? WireRoute.AS_IT_IS
    : settings.preload && !hosts.site
      ? WireRoute.UNLISTED
      : WireRoute.TARGET;
  const needed = (name: string): boolean => {
    const wider = hosts.wildcards.find((wildcard) => wildcard !== name && covers(wildcard, name));
    const route = encode(hosts.listed.get(name)!);
    return route.includes('//*.') || route !== (wider ? encode(hosts.listed.get(wider)!) : unlisted);
  };
  const named = hosts.names.filter((name) => name[0] !== '*' && needed(name));
  const wildcards = hosts.wildcards.filter(needed);

  const targetPath = settings.preservePath ? target.path.replace(/\/$/, '') : target.path;
  const targets = [target, ...ownTargets];
  const uses: Partial<Record<Feature, unknown>> = {
    routes: named.length || wildcards.length || hosts.site,
    wildcards: wildcards.length,
    subdomains: ownTargets.some(({ host }) => host[0] === '*'),
    ownTargets: ownTargets.length || lateTarget,
    lateTarget,
    mergesQuery: lateTarget || targets.some(({ query }) => query),
    tails: lateTarget || targets.some(({ fragment }) => fragment),
    // Whether a target may be a host that reaches the function.
    returns: hosts.site || lateTarget || targets.some(({ host }) => hosts.listedAs(host)),
    oneTarget:
      !hosts.site && !settings.preload && !lateTarget && !ownTargets.length && !target.query && !target.fragment,
    site: hosts.site,
    asItIs: hosts.onlyListed || listings.some(({ route }) => route === Route.AS_IT_IS),
    onlyListed: hosts.onlyListed,
    upgrade: settings.preload || settings.forceHttps,
    preload: settings.preload,
    hsts: settings.hsts,
    preservePath: settings.preservePath,
    foldQuery: !settings.caseSensitive,
    usersOrigin: settings.hasOrigin,
  };
  return {
    features: new Set((Object.keys(uses) as Feature[]).filter((feature) => uses[feature])),
    hosts: named.map((name) => ({ key: Mark.HOST_KEY + name, text: encode(hosts.listed.get(name)!) })),
    config: {
      target: lateTarget ?? urlOf(target),
      origin: lateTarget ? '' : target.origin,
      targetHost: lateTarget ? '' : target.host,
      targetPath,
      originAndPath: target.origin + targetPath,
      targetQuery: target.query,
      targetFragment: target.fragment,
      queryMode: WIRE_QUERY_MODE[settings.queryMode],
      status: settings.status,
      nonGetStatus: settings.nonGetStatus,
      nonGetUpgradeStatus: methodSafe(settings.nonGetStatus) === 307 && settings.status === 301 ? 307 : 308,
      cacheControl: `max-age=${settings.maxAge}`,
      hsts: settings.hsts,
      wildcards: wildcards.flatMap((name) => [name.slice(1), encode(hosts.listed.get(name)!)]),
      hosts: [],
      root: [],
      inline: [],
      inlineLengths: '',
      buckets: 0,
      dictionary: '',
    },
  };
}
