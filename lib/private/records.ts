import type { IDistribution } from 'aws-cdk-lib/aws-cloudfront';
import { CfnRecordSet, type IHostedZone } from 'aws-cdk-lib/aws-route53';
import type { Construct } from 'constructs';

/** The one zone of every CloudFront alias target. */
const CLOUDFRONT_ZONE = 'Z2FDTNDATAQYW2';
const TYPES = ['A', 'AAAA', 'HTTPS'];

export function createRecords(scope: Construct, names: readonly string[], zones: ReadonlyMap<string, IHostedZone>, distribution: IDistribution): void {
  const aliasTarget = { dnsName: distribution.distributionDomainName, hostedZoneId: CLOUDFRONT_ZONE };
  for (const name of names) {
    for (const type of TYPES) new CfnRecordSet(scope, `${type}-${name}`, { hostedZoneId: zones.get(name)!.hostedZoneId, name: `${name}.`, type, aliasTarget });
  }
}
