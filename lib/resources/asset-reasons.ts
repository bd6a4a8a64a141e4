// Why a construct needs an asset, and how to do without it. The assets are the store's file and the handlers' code.
import { Stack, Token } from 'aws-cdk-lib';
import type { Construct } from 'constructs';
import type { Build } from '../pipeline';
import { listZones } from '../plan/provisioning';
import { handlerMakesCertificate } from '../plan/resource-ids';
import type { DomainRedirectProps } from '../props/domain-redirect-props';
import type { RedirectOptions } from '../props/redirect-options';
import { type Problem, quote } from '../rules/findings';
import { topStackOf } from './tree';
import type { SiteZone } from './zones';

const BY_HANDLER = 'a Lambda function, whose code is an asset.';
const OWN_CERTIFICATE = 'a certificate from us-east-1, imported with Certificate.fromCertificateArn.';

export function reasonsForStore({ program, table, settings }: Build): Problem[] {
  if (!program.importFile) return [];
  const causes = [
    { place: 'rules', applies: table.rules.length, fix: 'Use fewer rules, or replace similar ones with a pattern.' },
    { place: 'hostTargets', applies: settings.hosts.ownTargets.length, fix: 'Use fewer or shorter hostTargets.' },
    {
      place: 'passThroughCode',
      applies: settings.ownCode,
      fix: 'Shorten passThroughCode, which counts toward the size too.',
    },
  ].filter(({ applies }) => applies);
  return [
    {
      place: causes[0]?.place ?? 'domainNames',
      message:
        'The redirects do not fit in the function, so they go in a KeyValueStore, which is filled from an asset.',
      fix: causes.map(({ fix }) => fix).join(' ') || 'Split the names between two constructs.',
    },
  ];
}

export function reasonsForTest({ testOnDeploy }: RedirectOptions): Problem[] {
  if (!testOnDeploy) return [];
  const fix = 'Remove testOnDeploy, and run "domain-redirect doctor" after each deploy.';
  return [{ place: 'testOnDeploy', message: `The test is run by ${BY_HANDLER}`, fix }];
}

/** A product stack or a StackSet is a template inside another stack. It has no env, since others choose its region. */
function takesEnv(scope: Construct): boolean {
  return topStackOf(scope).node.scopes.filter(Stack.isStack).length === 1;
}

function reasonOfRegion(scope: Construct): Problem {
  const { region } = Stack.of(scope);
  const isKnown = !Token.isUnresolved(region);
  const where = isKnown ? `the stack is in ${quote(region)}` : "the stack's region is not known at synth";
  return {
    place: 'certificate',
    message:
      `No certificate is set, and ${where}. ` +
      `CloudFront needs one from us-east-1, so it is created there by ${BY_HANDLER}`,
    fix: takesEnv(scope)
      ? `Deploy in us-east-1: set env: { region: 'us-east-1' } on the stack. Or use ${OWN_CERTIFICATE}`
      : `Use ${OWN_CERTIFICATE}`,
  };
}

/** `zones` are those that hold a served name. They are absent if neither a certificate nor records are made. */
export function reasonsForHandler(
  scope: Construct,
  { certificate, cutover, createRecords, zoneRoles = {} }: DomainRedirectProps,
  zones?: readonly SiteZone[],
): Problem[] {
  const zonesWithRoles = zones
    ? zones.filter(({ properties }) => properties.RoleArn).map(({ zoneName }) => zoneName)
    : Object.keys(zoneRoles);
  const reasons: Problem[] = [];
  if (!certificate && handlerMakesCertificate(Stack.of(scope).region, false)) reasons.push(reasonOfRegion(scope));
  if (zonesWithRoles.length)
    reasons.push({
      place: 'zoneRoles',
      message: `A zone in another account (${listZones(zonesWithRoles.map(quote))}) is accessed by ${BY_HANDLER}`,
      fix: 'Deploy in the account that has the zone, and remove zoneRoles.',
    });
  if (cutover)
    reasons.push({
      place: 'cutover',
      message: `${quote(cutover)} is a stage of a migration, which is done by ${BY_HANDLER}`,
      fix:
        'If the names have no DNS records and are on no other distribution, remove cutover and any cutoverNames. ' +
        'To migrate live names, use a stack that supports assets.',
    });
  if (createRecords === false)
    reasons.push({
      place: 'createRecords',
      message:
        'When it is false, each deploy must check that no live DNS records are deleted. ' +
        `That is done by ${BY_HANDLER}`,
      fix:
        'If the zones are in Route 53 in this account, set hostedZones and remove createRecords. ' +
        'For external DNS, use a stack that supports assets.',
    });
  return reasons;
}
