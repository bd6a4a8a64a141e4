import type { ICertificate } from 'aws-cdk-lib/aws-certificatemanager';
import type { Distribution, IFunction } from 'aws-cdk-lib/aws-cloudfront';
import { Construct } from 'constructs';
import { makesRecords } from '../plan/provisioning';
import type { Site } from '../plan/sites';
import type { DomainRedirectProps } from '../props/domain-redirect-props';
import { createCertificate } from './certificate';
import { createDistribution } from './distribution';
import type { Provider } from './provider';
import { createRecords, outputRecords } from './records';
import type { Zones } from './zones';

/** What the sites of one construct share. */
export interface Shared {
  readonly props: DomainRedirectProps;
  /** Absent if neither a certificate nor records are made. */
  readonly zones?: Zones;
  readonly edgeFunction: IFunction;
}

export interface ProvisionedSite {
  readonly certificate: ICertificate;
  readonly distribution: Distribution;
}

/** Most stacks need no provider, so it is loaded and made on first use. */
function lazyProvider(scope: Construct): () => Provider {
  let made: Provider | undefined;
  return () => {
    const { Provider } = require('./provider') as typeof import('./provider');
    made ??= new Provider(scope);
    return made;
  };
}

/** Each site's certificate, distribution and records. */
export function provisionSites(scope: Construct, sites: readonly Site[], shared: Shared): ProvisionedSite[] {
  const { props, zones, edgeFunction } = shared;
  const provider = lazyProvider(scope);
  return sites.map((site) => {
    const parent = site.domain ? new Construct(scope, site.domain) : scope;
    const certificate = props.certificate ?? createCertificate(parent, site.names, zones!, provider);
    const distribution = createDistribution(parent, site.names, certificate, edgeFunction, props);
    if (makesRecords(props)) {
      createRecords(parent, { site, target: distribution.distributionDomainName, zones: zones!, provider }, props);
    } else {
      outputRecords(parent, site, distribution, !!props.cutover);
    }
    return { certificate, distribution };
  });
}
