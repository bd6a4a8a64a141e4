import * as cloudfront from 'aws-cdk-lib/aws-cloudfront';
import { checkCutoverNames } from '../plan/cutover';
import { checkValues } from '../plan/provisioning';
import { CutoverStage, type DomainRedirectProps } from '../props/domain-redirect-props';
import { type Findings, quote } from '../rules/findings';
import { isLate, needsName, showLate } from '../rules/late-names';
import { HTTP_SCHEME } from '../rules/targets';
import { checkCertificate } from './certificate';
import { isConcrete } from './tokens';
import type { SiteZone } from './zones';

const NEEDED_AT_SYNTH = [
  'layout',
  'cutover',
  'createRecords',
  'maxNamesPerCertificate',
  'migrateFromHttpsRedirect',
] as const;
const END_OF_HOST = /[:/?#]/;

/** `name` and the target have stand-ins for the same tokens. */
function checkLateName(
  name: string,
  { target, migrateFromHttpsRedirect }: DomainRedirectProps,
  findings: Findings,
): void {
  if (migrateFromHttpsRedirect) {
    const reason = "HttpsRedirect names its records after a token's number, which changes between synths";
    findings.error('migrateFromHttpsRedirect', ...needsName(name, reason, 'use cutover instead (docs/moving-in.md)'));
  }
  const [targetHost] = String(target).replace(HTTP_SCHEME, '').split(END_OF_HOST);
  if (targetHost === name)
    findings.error('target', `${showLate(name)} redirects to itself.`, 'Remove the name, or use another target.');
}

export function checkProvisioning(props: DomainRedirectProps, names: readonly string[], findings: Findings): void {
  for (const prop of NEEDED_AT_SYNTH) isConcrete(props[prop], prop, findings);
  const oneOf = (prop: 'cutover' | 'priceClass', values: string[]): void => {
    const value = props[prop];
    if (value === undefined || values.includes(value)) return;
    const isToken = value.includes('${Token[');
    if (!isToken) findings.error(prop, `${quote(value)} is not a valid value.`, `Use one of ${values.join(', ')}.`);
  };
  oneOf('cutover', Object.values(CutoverStage));
  oneOf('priceClass', Object.values(cloudfront.PriceClass));
  if (props.certificate) checkCertificate(props.certificate, findings);
  for (const name of names.filter(isLate)) checkLateName(name, props, findings);
  checkCutoverNames(props, names, findings);
  checkValues(props, !!props.logBucket, findings);
}

export function warnOfUnguardedPrefix({ properties: { ZoneId } }: SiteZone, findings: Findings): void {
  findings.warn(
    'prefixed-zone-id',
    'hostedZones',
    `The id of zone ${quote(ZoneId)} has a prefix. If the first release or an HttpsRedirect deployed its records, ` +
      'this deploy replaces them and may delete the live ones. That cannot be checked in a stack with no assets.',
    `For such a stack, give the id as it was, through Lazy.string(). For any other, write ${quote(ZoneId)}.`,
  );
}
