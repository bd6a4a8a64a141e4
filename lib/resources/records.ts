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

export function createRecords(
  scope: Construct,
  site: Site,
  target: string,
  zones: Zones,
  props: DomainRedirectProps,
  provider: () => Provider,
): void {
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

/** Says which records to make by hand. A template may have 200 outputs, so a domain's names share one where there are many domains. */
export function outputRecords(scope: Construct, site: Site, distribution: IDistribution, cutover: boolean): void {
  const target = distribution.distributionDomainName;
  if (cutover)
    new CfnOutput(scope, 'DistributionId', {
      description: 'The target of update-domain-association.',
      value: distribution.distributionId,
    });
  for (const names of site.domain ? [site.names] : site.names.map((name) => [name])) {
    new CfnOutput(scope, `Dns-${site.domain ?? names[0].replace('*', 'wildcard.')}`, {
      description: 'DNS records to make. ALIAS is what your provider may call ANAME or CNAME flattening.',
      value: names
        .map((name) => `${name} ${registrableDomain(name) === name ? 'ALIAS' : 'CNAME'} ${target}`)
        .join('; '),
    });
  }
}
