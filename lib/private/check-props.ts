import * as cloudfront from 'aws-cdk-lib/aws-cloudfront';
import { CutoverStage, type DomainRedirectProps } from '../provisioning';
import { type Findings, quote } from '../rules/findings';
import { checkCertificate } from './certificate';
import { isConcrete } from './options';

/** The provisioning props that CloudFormation would only refuse during the deploy, or that contradict each other. */
export function checkProvisioning(props: DomainRedirectProps, findings: Findings): void {
  for (const prop of ['layout', 'cutover', 'createRecords', 'maxNamesPerCertificate', 'migrateFromHttpsRedirect'] as const) isConcrete(props[prop], prop, findings);
  const oneOf = (prop: 'cutover' | 'priceClass', values: string[]): void => {
    const value = props[prop];
    if (value !== undefined && !values.includes(value) && !value.includes('${Token[')) findings.error(prop, `${quote(value)} is not one of the choices.`, `Use one of ${values.join(', ')}.`);
  };
  oneOf('cutover', Object.values(CutoverStage));
  oneOf('priceClass', Object.values(cloudfront.PriceClass));
  if (props.certificate) checkCertificate(props.certificate, findings);

  const tls = props.minimumProtocolVersion;
  if (tls && /^(SSL|TLSv1(\.1)?(_|$))/.test(tls)) findings.warn('old-tls', 'minimumProtocolVersion', `${quote(tls)} allows protocols older than TLS 1.2.`, 'Use TLSv1.2_2021 or later, unless you must serve very old clients.');
  if (props.webAclId && /^arn:[^:]*:wafv2:[a-z\d-]+:/.test(props.webAclId) && !/:us-east-1:[^:]*:global\//.test(props.webAclId)) {
    findings.error('webAclId', `${quote(props.webAclId)} is a regional web ACL.`, 'CloudFront takes one with CLOUDFRONT scope, from us-east-1.');
  }
  if (props.logFilePrefix && !props.logBucket) findings.error('logFilePrefix', `${quote(props.logFilePrefix)} is given, but no logBucket.`, 'Give a bucket, or remove the prefix.');
  if (props.cutover === CutoverStage.DNS && props.createRecords === false) findings.error('cutover', '"dns" replaces records, but createRecords is false.', 'Stay at "aliases" if DNS is hosted elsewhere.');
  if (props.migrateFromHttpsRedirect) {
    const clash = (prop: string): void => findings.error(prop, 'This cannot go with migrateFromHttpsRedirect, since it would replace the distribution or delete the records.', `Remove ${prop}.`);
    if (props.layout === 'per-domain') clash('layout');
    if (props.cutover) clash('cutover');
    if (props.createRecords === false) clash('createRecords');
  }
}
