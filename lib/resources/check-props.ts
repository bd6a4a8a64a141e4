import * as cloudfront from 'aws-cdk-lib/aws-cloudfront';
import { checkCutoverNames } from '../plan/cutover';
import { checkValues } from '../plan/provisioning';
import { CutoverStage, type DomainRedirectProps } from '../props/domain-redirect-props';
import { type Findings, quote } from '../rules/findings';
import { checkCertificate } from './certificate';
import { isConcrete } from './tokens';

const NEEDED_AT_SYNTH = [
  'layout',
  'cutover',
  'createRecords',
  'maxNamesPerCertificate',
  'migrateFromHttpsRedirect',
] as const;

export function checkProvisioning(props: DomainRedirectProps, names: readonly string[], findings: Findings): void {
  for (const prop of NEEDED_AT_SYNTH) isConcrete(props[prop], prop, findings);
  const oneOf = (prop: 'cutover' | 'priceClass', values: string[]): void => {
    const value = props[prop];
    if (value === undefined || values.includes(value)) return;
    const isToken = value.includes('${Token[');
    if (!isToken)
      findings.error(prop, `${quote(value)} is not one of the choices.`, `Use one of ${values.join(', ')}.`);
  };
  oneOf('cutover', Object.values(CutoverStage));
  oneOf('priceClass', Object.values(cloudfront.PriceClass));
  if (props.certificate) checkCertificate(props.certificate, findings);
  checkCutoverNames(props, names, findings);
  checkValues(props, !!props.logBucket, findings);
}
