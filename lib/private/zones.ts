import { Stack, Token } from 'aws-cdk-lib';
import * as route53 from 'aws-cdk-lib/aws-route53';
import type { Construct } from 'constructs';
import { type Findings, quote, Refusal } from '../rules/findings';
import type { Hosts } from '../rules/hosts';
import { parseHost, registrableDomain } from '../rules/names';

/** Absent if it is a token. */
function nameOf(zone: route53.IHostedZone): string | undefined {
  let name: string;
  try {
    name = zone.zoneName;
  } catch {
    throw new Refusal('The zone has no name.', 'Import it with HostedZone.fromHostedZoneAttributes, which takes one.');
  }
  if (zone instanceof route53.PrivateHostedZone) throw new Refusal(`${quote(name)} is a private zone, which ACM and visitors cannot see.`, 'Give the public zone.');
  return Token.isUnresolved(name) ? undefined : parseHost(name);
}

function lookUp(scope: Construct, hosts: Hosts, findings: Findings): route53.IHostedZone[] | undefined {
  const { account, region } = Stack.of(scope);
  if (Token.isUnresolved(account) || Token.isUnresolved(region)) {
    findings.error('hostedZones', 'No zones are given, and they cannot be looked up in a stack with no account or region.', 'Give hostedZones, or give the stack an env.');
    return undefined;
  }
  return [...new Set(hosts.names.map(registrableDomain))].map((domainName) => route53.HostedZone.fromLookup(scope, `Zone-${domainName}`, { domainName }));
}

/** The zone of each served name: the longest that holds it. */
export function assignZones(scope: Construct, hosts: Hosts, given: route53.IHostedZone[] | undefined, findings: Findings): Map<string, route53.IHostedZone> {
  const assigned = new Map<string, route53.IHostedZone>();
  const zones = given ?? lookUp(scope, hosts, findings);
  if (!zones) return assigned;

  const byName = new Map<string, route53.IHostedZone>();
  const errorsBefore = findings.errors.length;
  zones.forEach((zone, i) => findings.attempt(`hostedZones[${i}]`, () => {
    const name = nameOf(zone);
    if (!name && zones.length > 1) throw new Refusal('The name of the zone is a token, so it cannot be told which names belong in it.', 'Give the name as plain text. The id can be a token.');
    const twin = byName.get(name ?? '');
    if (twin && twin.hostedZoneId !== zone.hostedZoneId) throw new Refusal(`There are two zones named ${quote(name)}.`, 'Keep the one that the domain is delegated to.');
    byName.set(name ?? '', zone);
  }));
  if (findings.errors.length > errorsBefore) return assigned;

  for (const name of hosts.names) {
    const labels = name.split('.');
    const zone = labels.map((_, i) => byName.get(labels.slice(i).join('.'))).find(Boolean) ?? byName.get('');
    if (zone) assigned.set(name, zone);
    else findings.error(hosts.listed.get(name)!.place, `${quote(name)} is in none of the zones (${[...byName.keys()].slice(0, 8).join(', ') || 'there are none'}).`, 'Add its zone to hostedZones.');
  }
  return assigned;
}
