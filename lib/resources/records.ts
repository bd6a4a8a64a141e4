import { CfnOutput } from 'aws-cdk-lib';
import type { IDistribution } from 'aws-cdk-lib/aws-cloudfront';
import { CfnRecordSet, CfnRecordSetGroup } from 'aws-cdk-lib/aws-route53';
import { Construct } from 'constructs';
import { aliasTypesOf, CLOUDFRONT_ZONE, type RecordOwner } from '../../functions/provider/types';
import { recordOwnerOf } from '../plan/cutover';
import type { DomainRedirectProps } from '../props/domain-redirect-props';
import { mayBeApex } from '../rules/late-names';
import type { Site } from '../plan/sites';
import { adoptedRecordPath } from './https-redirect';
import type { NameTokens } from './name-tokens';
import type { Provider } from './provider';
import type { SiteZone, Zones } from './zones';

/** Names of one zone whose records have the same owner. */
export interface OwnedNames {
  readonly names: string[];
  readonly owner: RecordOwner;
  /** Absent if the construct has no zones. */
  readonly zone?: SiteZone;
}

/** The names of a site, where they are to point, and what it takes to write them. */
export interface Aliases {
  readonly site: Site;
  readonly groups: readonly OwnedNames[];
  readonly tokens: NameTokens;
  /** The distribution's own domain name. */
  readonly target: string;
  readonly provider: () => Provider;
  /** How CloudFormation's own records are to write a zone's id. */
  zoneIdOf(zone: SiteZone): string;
}

interface RecordKey {
  readonly zoneName: string;
  readonly name: string;
  readonly type: string;
}

const unlessEmpty = (names: string[]): string[] | undefined => (names.length ? names : undefined);

export function groupByOwner(site: Site, zones: Zones | undefined, props: DomainRedirectProps): OwnedNames[] {
  const groupsIn = (zone?: SiteZone): OwnedNames[] => {
    const names = zone?.properties.Names ?? site.names;
    const owners = names.map((name) => recordOwnerOf(name, !!zone?.properties.RoleArn, props));
    return [...new Set(owners)].map((owner) => ({
      zone,
      owner,
      names: names.filter((_, i) => owners[i] === owner),
    }));
  };
  return zones ? zones.group(site.names).flatMap(groupsIn) : groupsIn();
}

/** The construct path, below the site, of CloudFormation's own resource for a record. */
export function stackRecordsPath(
  site: Site,
  { zoneName, name, type }: RecordKey,
  props: DomainRedirectProps,
): string[] {
  if (site.domain) return [`Records-${zoneName}`];
  const adopted = props.migrateFromHttpsRedirect ? adoptedRecordPath(name, type) : undefined;
  return adopted ?? [`${type}-${name}`];
}

export function handlerRecordsPath(zoneName: string): string[] {
  return [`Aliases-${zoneName}`, 'Default'];
}

function createStackRecords(
  scope: Construct,
  { site, tokens, target, zoneIdOf }: Aliases,
  group: OwnedNames,
  props: DomainRedirectProps,
): void {
  const { zoneName } = group.zone!;
  const hostedZoneId = zoneIdOf(group.zone!);
  const aliasTarget = { dnsName: target, hostedZoneId: CLOUDFRONT_ZONE };
  const keys = group.names.flatMap((name) => aliasTypesOf(name).map((type) => ({ zoneName, name, type })));
  const recordSetOf = ({ name, type }: RecordKey): CfnRecordSetGroup.RecordSetProperty => ({
    name: `${tokens.restore(name)}.`,
    type,
    aliasTarget,
  });
  if (site.domain) {
    // Six resources for each of 100 domains would not fit a template.
    const [id] = stackRecordsPath(site, keys[0], props);
    new CfnRecordSetGroup(scope, id, { hostedZoneId, recordSets: keys.map(recordSetOf) });
    return;
  }
  for (const key of keys) {
    const [id, innerId] = stackRecordsPath(site, key, props);
    const parent = innerId ? new Construct(scope, id) : scope;
    new CfnRecordSet(parent, innerId ?? id, { ...recordSetOf(key), hostedZoneId });
  }
}

/** One resource has all of a zone's names that the handler writes, so a name can change its owner in place. */
function createHandlerRecords(scope: Construct, { groups, tokens, target, provider }: Aliases, zone: SiteZone): void {
  const ownedBy = (owner: RecordOwner): string[] =>
    groups.find((group) => group.zone === zone && group.owner === owner)?.names ?? [];
  const takenOver = ownedBy('dns');
  const Names = [...ownedBy('role'), ...takenOver].sort();
  if (!Names.length) return;
  const takesAll = takenOver.length === Names.length;
  const [id] = handlerRecordsPath(zone.zoneName);
  provider().records(scope, id, {
    ...zone.properties,
    Names: tokens.restore(Names),
    Target: target,
    Overwrite: takesAll ? 'true' : undefined,
    OverwriteNames: takesAll ? undefined : unlessEmpty(tokens.restore(takenOver)),
    WithoutHttps: unlessEmpty(tokens.restore(Names.filter((name) => !aliasTypesOf(name).includes('HTTPS')))),
  });
}

export function createRecords(scope: Construct, aliases: Aliases, props: DomainRedirectProps): void {
  const { groups } = aliases;
  for (const group of groups) if (group.owner === 'stack') createStackRecords(scope, aliases, group, props);
  for (const zone of new Set(groups.map((group) => group.zone))) if (zone) createHandlerRecords(scope, aliases, zone);
}

/** Says which records to make by hand. */
export function outputRecords(
  scope: Construct,
  site: Site,
  tokens: NameTokens,
  distribution: IDistribution,
  cutover: boolean,
): void {
  const target = distribution.distributionDomainName;
  if (cutover)
    new CfnOutput(scope, 'DistributionId', {
      description: 'The target of update-domain-association.',
      value: distribution.distributionId,
    });
  const output = (label: string, names: string[]): CfnOutput =>
    new CfnOutput(scope, `Dns-${label}`, {
      description: 'DNS records to make. ALIAS is what your provider may call ANAME or CNAME flattening.',
      value: tokens.restore(names.map((name) => describeRecord(name, target)).join('; ')),
    });
  if (site.domain) {
    // A template may have 200 outputs, so a domain's names share one where there are many domains.
    output(site.domain, site.names);
  } else {
    for (const name of site.names) output(name.replace('*', 'wildcard.'), [name]);
  }
}

function describeRecord(name: string, target: string): string {
  return `${name} ${mayBeApex(name) ? 'ALIAS' : 'CNAME'} ${target}`;
}
