// The resource that looks at the live stack before a site's distribution changes. See functions/provider/guard.ts.
import { CfnWaitConditionHandle, type IResolvable, Lazy, Stack } from 'aws-cdk-lib';
import type { CfnDistribution, Distribution, IFunction } from 'aws-cdk-lib/aws-cloudfront';
import type { Construct } from 'constructs';
import type { GuardedNames, RecordOwner } from '../../functions/provider/types';
import type { Site } from '../plan/sites';
import type { DomainRedirectProps } from '../props/domain-redirect-props';
import { suffixesOf } from '../rules/domain-names';
import { fragmentOf } from './cdk-internals';
import { Inspector } from './inspect';
import { logicalIdAt } from './logical-ids';
import type { NameTokens } from './name-tokens';
import type { Provider } from './provider';
import { handlerRecordsPath, type OwnedNames, stackRecordsPath } from './records';
import { revisionOf } from './revision';
import { resourcesIn, stacksAround } from './tree';
import type { SiteZone } from './zones';

export interface GuardedSite {
  readonly site: Site;
  readonly groups: readonly OwnedNames[];
  readonly tokens: NameTokens;
  readonly distribution: Distribution;
  readonly edgeFunction: IFunction;
}

interface Definitions {
  readonly Resources: Record<string, { Properties: { DistributionConfig: { Aliases?: unknown } } }>;
}

/** If CloudFormation is to own every record, the edit deletes no live one: at worst the deploy fails. */
export function needsGuard(groups: readonly OwnedNames[], { cutover }: DomainRedirectProps): boolean {
  return !!cutover || groups.some(({ owner }) => owner !== 'stack');
}

/** The zones in which CloudFormation's records may be deployed with a prefix. See functions/provider/zone-spelling.ts. */
export function prefixedZones(groups: readonly OwnedNames[]): SiteZone[] {
  return groups.flatMap(({ owner, zone }) => (owner === 'stack' && zone!.hasPrefix ? zone! : []));
}

function zoneIdAttribute(zone: SiteZone, groups: readonly OwnedNames[]): string | undefined {
  const at = prefixedZones(groups).indexOf(zone);
  return at < 0 ? undefined : `Zone${at}`;
}

function describeGroup(
  scope: Construct,
  { site, groups }: GuardedSite,
  group: OwnedNames,
  props: DomainRedirectProps,
): GuardedNames[] {
  const zoneToRead = ['stack', props.cutover].includes(group.owner) ? group.zone?.properties : undefined;
  const describe = (Names: string[]): GuardedNames => {
    // With no zones given, any domain above a name may have been its zone.
    const possibleZones = (): string[] => ['', ...Names.flatMap((name) => suffixesOf(name).slice(0, -1))];
    const zoneNames = group.zone ? [group.zone.zoneName] : possibleZones();
    const idsOf = (pathIn: (zoneName: string) => string[]): string[] => [
      ...new Set(zoneNames.map((zoneName) => logicalIdAt(scope, pathIn(zoneName)))),
    ];
    return {
      Names,
      Keeper: group.owner,
      ZoneId: zoneToRead?.ZoneId,
      RoleArn: zoneToRead?.RoleArn,
      ZoneIdAttribute: group.owner === 'stack' ? zoneIdAttribute(group.zone!, groups) : undefined,
      StackRecords: idsOf((zoneName) => stackRecordsPath(site, { zoneName, name: Names[0], type: 'A' }, props)),
      HandlerRecords: idsOf(handlerRecordsPath),
    };
  };
  // In the shared layout each name has resources of its own.
  return site.domain ? [describe(group.names)] : group.names.map((name) => describe([name]));
}

/** Changes whenever the distribution would be updated, so that the guard reads its aliases afresh first. */
function revisionOfDistribution(resource: CfnDistribution): IResolvable {
  return revisionOf(() => {
    const inspector = new Inspector(resource);
    const [definition] = Object.values(inspector.read<Definitions>(fragmentOf(resource)).Resources);
    delete definition.Properties.DistributionConfig.Aliases;
    // CloudFormation passes the tags of a stack on to its distributions.
    return [definition, stacksAround(resource).map(({ tags }) => inspector.read(tags.tagValues()))];
  });
}

/** If one of these leaves the template, the guard runs again, and sees whether that one still serves a name. */
function otherDistributions(construct: Construct): string[] {
  const stack = Stack.of(construct);
  const produce = (): string[] =>
    resourcesIn(stack)
      .filter((one) => one.cfnResourceType === 'AWS::CloudFront::Distribution' && one.stack === stack)
      .filter(({ node }) => !node.scopes.includes(construct))
      .map(({ logicalId }) => logicalId);
  return Lazy.uncachedList({ produce }, { omitEmpty: true });
}

/**
 * At the stage `certificate`, only the guard keeps a name that was moved by hand on the distribution. A template
 * without cutover has no guard, and its rollback would remove the name. So a resource that does nothing holds the
 * logical id of the name's record: CloudFormation refuses to change a resource's type, before it changes anything.
 */
function reserveRecordIds(scope: Construct, { site, groups }: GuardedSite, props: DomainRedirectProps): Construct[] {
  // With the user's own certificate this stage needs no zones. The domain's own is the usual one.
  const zoneNameOf = (zone?: SiteZone): string => zone?.zoneName ?? site.domain ?? '';
  const idsOf = (wanted: RecordOwner): string[] =>
    groups
      .filter(({ owner }) => owner === wanted)
      .flatMap(({ names, zone }) => names.map((name) => ({ zoneName: zoneNameOf(zone), name, type: 'A' })))
      .map((key) => stackRecordsPath(site, key, props)[0]);
  // In the per-domain layout, a zone's other names may have that id for their records.
  const taken = idsOf('stack');
  const free = new Set(idsOf('certificate').filter((id) => !taken.includes(id)));
  return [...free].map((id) => new CfnWaitConditionHandle(scope, id));
}

/** Gives the way in which CloudFormation's own records are to write the id of a zone. */
export function createGuard(
  scope: Construct,
  guarded: GuardedSite,
  provider: Provider,
  props: DomainRedirectProps,
): (zone: SiteZone) => string {
  const { site, groups, tokens, distribution, edgeFunction } = guarded;
  const resource = distribution.node.defaultChild as CfnDistribution;
  const awaitsNames = groups.some(({ owner }) => owner === 'certificate');
  const migratesNames = groups.some(({ owner }) => owner === props.cutover);
  const described = groups.flatMap((group) => describeGroup(scope, guarded, group, props));
  const guard = provider.guard(scope, {
    Names: tokens.restore(site.names),
    Zones: described.map((one) => ({ ...one, Names: tokens.restore(one.Names) })),
    Distribution: resource.logicalId,
    Function: edgeFunction.functionArn,
    OtherDistributions: migratesNames ? otherDistributions(edgeFunction.node.scope!) : undefined,
    Revision: awaitsNames ? revisionOfDistribution(resource) : undefined,
  });
  resource.node.addDependency(guard);
  // A new guard must not take these for records.
  for (const reserved of reserveRecordIds(scope, guarded, props)) reserved.node.addDependency(guard);
  // An alias can be on one distribution only, and at this stage the old one may still have it.
  if (awaitsNames) resource.addPropertyOverride('DistributionConfig.Aliases', guard.getAtt('Aliases'));
  return (zone) => {
    const attribute = zoneIdAttribute(zone, groups);
    return attribute ? guard.getAttString(attribute) : zone.properties.ZoneId;
  };
}
