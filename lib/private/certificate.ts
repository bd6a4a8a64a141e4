import * as acm from 'aws-cdk-lib/aws-certificatemanager';
import type { IHostedZone } from 'aws-cdk-lib/aws-route53';
import type { Construct } from 'constructs';
import { type Findings, quote } from '../rules/findings';

const LONGEST_FIRST_NAME = 64;

/** Any change of order replaces the certificate, so it follows from the names alone. Shortest first also puts an apex before its wildcard. */
export function certificateOrder(names: readonly string[]): string[] {
  return [...names].sort((a, b) => a.length - b.length || (a < b ? -1 : 1));
}

export function checkCertificateNames(names: readonly string[], findings: Findings): void {
  const [first] = certificateOrder(names);
  if (first?.length > LONGEST_FIRST_NAME) {
    findings.error('domainNames', `The shortest name, ${quote(first)}, is ${first.length} bytes, and a certificate's first name is at most ${LONGEST_FIRST_NAME}.`, 'Add a shorter name, or give your own certificate.');
  }
}

export function createCertificate(scope: Construct, names: readonly string[], zones: ReadonlyMap<string, IHostedZone>): acm.ICertificate {
  const [domainName, ...others] = certificateOrder(names);
  return new acm.Certificate(scope, 'Certificate', {
    domainName,
    subjectAlternativeNames: others.length ? others : undefined,
    validation: acm.CertificateValidation.fromDnsMultiZone(Object.fromEntries(names.map((name) => [name, zones.get(name)!]))),
  });
}
