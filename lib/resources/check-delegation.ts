// A zone that the stack makes has name servers that nobody knows yet, so no certificate can be validated in it.
import { type CfnResource, Stack } from 'aws-cdk-lib';
import { CfnHostedZone, type IHostedZone } from 'aws-cdk-lib/aws-route53';
import type { Construct } from 'constructs';
import { type Findings, quote } from '../rules/findings';
import { propertiesOf } from './inspect';
import { resourcesIn, topStackOf } from './tree';

const RECORD_TYPES = ['AWS::Route53::RecordSet', 'AWS::Route53::RecordSetGroup'];
const CUSTOM_RESOURCE_TYPE = /^(Custom::|AWS::CloudFormation::CustomResource$)/;

/** A record in a parent zone, or a custom resource that writes to another account or a registrar. */
function canDelegate({ cfnResourceType: type }: CfnResource): boolean {
  return RECORD_TYPES.includes(type) || CUSTOM_RESOURCE_TYPE.test(type);
}

/** The zones of one stack and those nested in it, and what delegates them. */
class Delegations {
  private readonly zones: CfnHostedZone[];
  /** Each resource that could delegate a zone, with its properties as JSON. */
  private readonly candidates: { stack: Stack; json: string }[];

  constructor(stack: Stack) {
    const resources = resourcesIn(stack);
    this.zones = resources.filter((resource) => resource instanceof CfnHostedZone);
    this.candidates = resources.filter(canDelegate).map((resource) => ({
      stack: Stack.of(resource),
      json: JSON.stringify(propertiesOf(resource)),
    }));
  }

  /** The zone that must be delegated by hand before `zone` resolves: itself, or a parent that the stack also makes. */
  missingFor(zone: CfnHostedZone, below: CfnHostedZone[] = []): CfnHostedZone | undefined {
    const delegation = this.candidates.find((candidate) => mentions(candidate, zone.attrNameServers));
    if (!delegation || below.includes(zone)) return zone;
    const isRecordIn = (parent: CfnHostedZone): boolean => mentions(delegation, parent.ref, '"HostedZoneId":');
    const parent = this.zones.find(isRecordIn);
    return parent && this.missingFor(parent, [...below, zone]);
  }
}

function mentions({ stack, json }: { stack: Stack; json: string }, token: unknown, key = ''): boolean {
  return json.includes(key + JSON.stringify(stack.resolve(token)));
}

/** Warns of each of `zones` that is made in the same deploy as `scope`, and that the deploy does not delegate. */
export function checkDelegation(scope: Construct, zones: readonly IHostedZone[], findings: Findings): void {
  const stack = topStackOf(scope);
  const madeHere = zones
    .map((zone) => zone.node.defaultChild)
    .filter((resource) => resource instanceof CfnHostedZone)
    .filter((resource) => topStackOf(resource) === stack);
  if (!madeHere.length) return;
  const delegations = new Delegations(stack);
  for (const zone of new Set(madeHere.flatMap((made) => delegations.missingFor(made) ?? []))) {
    findings.warn(
      'undelegated-zone',
      'hostedZones',
      `The zone ${quote(zone.name)} is made in this stack, and nothing here delegates it. ` +
        'Until it is delegated, the certificate cannot be issued: the deploy waits, and then rolls back.',
      'If the zone is new: deploy it without this construct, set its name servers at the registrar or in the parent ' +
        'zone, and add the construct once `dig NS` shows them. If it is delegated already, acknowledge this warning.',
    );
  }
}
