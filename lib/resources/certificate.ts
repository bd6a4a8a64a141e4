import { Stack, Token } from 'aws-cdk-lib';
import * as acm from 'aws-cdk-lib/aws-certificatemanager';
import type { Construct } from 'constructs';
import { type Findings, quote } from '../rules/findings';
import { CERTIFICATE_ID, handlerMakesCertificate } from '../plan/resource-ids';
import { certificateOrder } from '../plan/sites';
import type { Provider } from './provider';
import type { Zones } from './zones';

const REGION_IN_ARN = /^arn:[^:]*:acm:([^:]+):/;

function regionOf(certificate: acm.ICertificate): string | undefined {
  if (certificate instanceof acm.Certificate) return Stack.of(certificate).region;
  return REGION_IN_ARN.exec(certificate.certificateArn)?.[1];
}

export function checkCertificate(certificate: acm.ICertificate, findings: Findings): void {
  const region = regionOf(certificate);
  if (region && !Token.isUnresolved(region) && region !== 'us-east-1') {
    findings.error(
      'certificate',
      `The certificate is in ${quote(region)}, and CloudFront takes one only from us-east-1.`,
      'Give one from us-east-1, or leave the prop out to have one made there.',
    );
  }
}

export function createCertificate(
  scope: Construct,
  names: readonly string[],
  zones: Zones,
  provider: () => Provider,
): acm.ICertificate {
  const [domainName, ...others] = certificateOrder(names);
  const groups = zones.group(names).map(({ properties }) => properties);
  const hasZoneRole = groups.some(({ RoleArn }) => RoleArn);
  if (handlerMakesCertificate(Stack.of(scope).region, hasZoneRole)) {
    const arn = provider().certificate(scope, { Names: [domainName, ...others], Zones: groups });
    return acm.Certificate.fromCertificateArn(scope, CERTIFICATE_ID, arn);
  }
  const zoneByName = Object.fromEntries(names.map((name) => [name, zones.of(name)]));
  return new acm.Certificate(scope, CERTIFICATE_ID, {
    domainName,
    subjectAlternativeNames: others.length ? others : undefined,
    validation: acm.CertificateValidation.fromDnsMultiZone(zoneByName),
  });
}
