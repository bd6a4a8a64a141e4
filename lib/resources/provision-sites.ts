import type { ICertificate } from 'aws-cdk-lib/aws-certificatemanager';
import type { CfnDistribution, Distribution, IFunction } from 'aws-cdk-lib/aws-cloudfront';
import { Construct } from 'constructs';
import { digest } from '../plan/identity';
import type { Site } from '../plan/sites';
import type { DomainRedirectProps } from '../props/domain-redirect-props';
import type { Assets } from './assets';
import { createCertificate } from './certificate';
import { createDistribution } from './distribution';
import { createGuard, needsGuard, prefixedZones } from './guard';
import type { NameTokens } from './name-tokens';
import type { Provider } from './provider';
import { createRecords, groupByOwner, outputRecords } from './records';
import type { SiteZone, Zones } from './zones';

/** What the sites of one construct share. */
export interface Shared {
  readonly props: DomainRedirectProps;
  /** Absent if neither a certificate nor records are made. */
  readonly zones?: Zones;
  readonly tokens: NameTokens;
  readonly edgeFunction: IFunction;
  readonly assets: Assets;
}

export interface ProvisionedSite {
  readonly certificate: ICertificate;
  readonly distribution: Distribution;
  /** The zones whose ids have a prefix, if the stack takes no assets and so cannot have a guard for them. */
  readonly unguardedZones: readonly SiteZone[];
}

/** CloudFront throttles a stack that changes too many distributions at once. */
const LANES = 20;
const MADE_BY_HAND = ['nobody', 'certificate', 'aliases'];

/** Most stacks need no provider, so it is loaded and made on first use. */
class LazyProvider {
  private made?: Provider;

  constructor(
    private readonly scope: Construct,
    private readonly assets: Assets,
  ) {}

  readonly get = (): Provider => (this.made ??= this.assets.add(() => this.make()));

  /** Nothing in a stack that takes no assets. */
  ifSupported(): Provider | undefined {
    const removeHalfMade = (): undefined => void this.scope.node.tryRemoveChild('Provider');
    return (this.made ??= this.assets.addOr<Provider | undefined>(() => this.make(), removeHalfMade));
  }

  private make(): Provider {
    const { Provider } = require('./provider') as typeof import('./provider');
    return new Provider(this.scope);
  }
}

function provisionSite(scope: Construct, site: Site, shared: Shared, provider: LazyProvider): ProvisionedSite {
  const { props, zones, tokens, edgeFunction } = shared;
  const certificate = props.certificate ?? createCertificate(scope, site.names, zones!, tokens, provider.get);
  const distribution = createDistribution(scope, tokens.restore(site.names), certificate, edgeFunction, props);
  const groups = groupByOwner(site, zones, props);
  const prefixed = prefixedZones(groups);
  const isGuarded = needsGuard(groups, props) || (prefixed.length > 0 && !!provider.ifSupported());
  const zoneIdOf = isGuarded
    ? createGuard(scope, { site, groups, tokens, distribution, edgeFunction }, provider.get(), props)
    : (zone: SiteZone): string => zone.properties.ZoneId;
  const target = distribution.distributionDomainName;
  createRecords(scope, { site, groups, tokens, target, provider: provider.get, zoneIdOf }, props);

  const unrecorded = groups.filter(({ owner }) => MADE_BY_HAND.includes(owner)).flatMap(({ names }) => names);
  if (unrecorded.length)
    outputRecords(scope, { ...site, names: unrecorded.sort() }, tokens, distribution, !!props.cutover);
  return { certificate, distribution, unguardedZones: isGuarded ? [] : prefixed };
}

/** Each distribution waits for the one before it in its lane. The domain alone decides the lane, so it is stable. */
function queueInLanes(sites: readonly Site[], provisioned: readonly ProvisionedSite[]): void {
  const lastInLane = new Map<number, CfnDistribution>();
  sites.forEach(({ domain }, i) => {
    const lane = parseInt(digest(domain!, 8), 16) % LANES;
    const resource = provisioned[i].distribution.node.defaultChild as CfnDistribution;
    const ahead = lastInLane.get(lane);
    if (ahead) resource.node.addDependency(ahead);
    lastInLane.set(lane, resource);
  });
}

/** Each site's certificate, distribution and records. */
export function provisionSites(scope: Construct, sites: readonly Site[], shared: Shared): ProvisionedSite[] {
  const provider = new LazyProvider(scope, shared.assets);
  const provisioned = sites.map((site) => {
    const parent = site.domain ? new Construct(scope, site.domain) : scope;
    return provisionSite(parent, site, shared, provider);
  });
  if (sites.length > LANES) queueInLanes(sites, provisioned);
  return provisioned;
}
