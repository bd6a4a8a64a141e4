import { CfnOutput } from 'aws-cdk-lib';
import type { IDistribution } from 'aws-cdk-lib/aws-cloudfront';
import { CfnRecordSet, CfnRecordSetGroup } from 'aws-cdk-lib/aws-route53';
import type { Construct } from 'constructs';
import { ALIAS_TYPES, CLOUDFRONT_ZONE } from '../../functions/provider/types';
import type { DomainRedirectProps } from '../props/domain-redirect-props';
import { registrableDomain } from '../rules/domain-names';
import type { Site } from '../plan/sites';
import { adoptedRecordScope } from './https-redirect';
import type { Provider } from './provider';
import type { Zones } from './zones';

/** The names of a site, where they are to point, and what it takes to write them. */
export interface Aliases {
  readonly site: Site;
  /** The distribution's own domain name. */
  readonly target: string;
  readonly zones: Zones;
  readonly provider: () => Provider;
}

export function createRecords(scope: Construct, aliases: Aliases, props: DomainRedirectProps): void {
  const { site, target, zones, provider } = aliases;
  const aliasTarget = { dnsName: target, hostedZoneId: CLOUDFRONT_ZONE };
  const overwrite = props.cutover === 'dns';
  for (const { zoneName, properties } of zones.group(site.names)) {
    const hostedZoneId = properties.ZoneId;
    const records = properties.Names.flatMap((name) => ALIAS_TYPES.map((type) => ({ name, type })));
    if (overwrite || properties.RoleArn) {
      provider().records(scope, `Aliases-${zoneName}`, {
        ...properties,
        Target: target,
        Overwrite: overwrite ? 'true' : undefined,
      });
    } else if (site.domain) {
      // Six resources for each of 100 domains would not fit a template.
      new CfnRecordSetGroup(scope, `Records-${zoneName}`, {
        hostedZoneId,
        recordSets: records.map(({ name, type }) => ({ name: `${name}.`, type, aliasTarget })),
      });
    } else {
      for (const { name, type } of records) {
        const adopted = props.migrateFromHttpsRedirect ? adoptedRecordScope(scope, name, type) : undefined;
        new CfnRecordSet(adopted ?? scope, adopted ? 'Resource' : `${type}-${name}`, {
          hostedZoneId,
          name: `${name}.`,
          type,
          aliasTarget,
        });
      }
    }
  }
}

/** Says which records to make by hand. */
export function outputRecords(scope: Construct, site: Site, distribution: IDistribution, cutover: boolean): void {
  const target = distribution.distributionDomainName;
  if (cutover)
    new CfnOutput(scope, 'DistributionId', {
      description: 'The target of update-domain-association.',
      value: distribution.distributionId,
    });
  const output = (label: string, names: string[]): CfnOutput =>
    new CfnOutput(scope, `Dns-${label}`, {
      description: 'DNS records to make. ALIAS is what your provider may call ANAME or CNAME flattening.',
      value: names.map((name) => describeRecord(name, target)).join('; '),
    });
  if (site.domain) {
    // A template may have 200 outputs, so a domain's names share one where there are many domains.
    output(site.domain, site.names);
  } else {
    for (const name of site.names) output(name.replace('*', 'wildcard.'), [name]);
  }
}

function describeRecord(name: string, target: string): string {
  const isApex = registrableDomain(name) === name;
  return `${name} ${isApex ? 'ALIAS' : 'CNAME'} ${target}`;
}
