import { Stack, Token } from 'aws-cdk-lib';
import * as route53 from 'aws-cdk-lib/aws-route53';
import type { Construct } from 'constructs';
import type { ZoneProperties } from '../../functions/provider/types';
import { bareZoneId, hasPrefix } from '../../functions/provider/zone-id';
import { listZones, requireZones, zoneNameOf } from '../plan/provisioning';
import type { DomainRedirectProps } from '../props/domain-redirect-props';
import { type Findings, quote, Refusal } from '../rules/findings';
import type { Hosts } from '../rules/hosts';
import { parseHost, registrableDomain } from '../rules/domain-names';
import { hasLateDomain, needsName } from '../rules/late-names';
import { isDummy, isPlaceholder } from './lookups';
import type { NameTokens } from './name-tokens';

export interface SiteZone {
  readonly zoneName: string;
  /** Whether its id was given as `/hostedzone/Z123`, or as an ARN. */
  readonly hasPrefix: boolean;
  readonly properties: ZoneProperties;
}

const ROLE_ARN = /^arn:[\w-]+:iam::\d{12}:role\/[!-~]+$/;

/** Absent if it is a token, or yet to be looked up. */
function nameOf(zone: route53.IHostedZone): string | undefined {
  let name: string;
  try {
    name = zone.zoneName;
  } catch {
    throw new Refusal('The zone has no name.', 'Import it with HostedZone.fromHostedZoneAttributes, and set zoneName.');
  }
  if (zone instanceof route53.PrivateHostedZone)
    throw new Refusal(`${quote(name)} is a private zone, which ACM and visitors cannot see.`, 'Use the public zone.');
  return Token.isUnresolved(name) || isDummy(name) ? undefined : parseHost(name);
}

function lookUp(scope: Construct, hosts: Hosts, findings: Findings): route53.IHostedZone[] | undefined {
  const { account, region } = Stack.of(scope);
  if (Token.isUnresolved(account) || Token.isUnresolved(region)) {
    findings.error(
      'hostedZones',
      'hostedZones is not set, and zones cannot be looked up in a stack with no account or region.',
      'Set hostedZones, or set env on the stack.',
    );
    return undefined;
  }
  const lateName = hosts.allNames.find(hasLateDomain);
  if (lateName) {
    findings.error('hostedZones', ...needsName(lateName, 'its zone cannot be looked up', 'set hostedZones'));
    return undefined;
  }
  return [...new Set(hosts.allNames.map(registrableDomain))].map((domainName) =>
    route53.HostedZone.fromLookup(scope, `Zone-${domainName}`, { domainName }),
  );
}

/** The zone of each served name, which is the longest that holds it, and the role through which it is reached. */
export class Zones {
  /** A zone whose name is not known is under the empty name. */
  private readonly byName = new Map<string, route53.IHostedZone>();
  /** The same zones as they were given, with their ids as written. */
  private readonly given = new Map<string, route53.IHostedZone>();
  private readonly roles = new Map<string, string>();

  constructor(
    private readonly scope: Construct,
    hosts: Hosts,
    private readonly tokens: NameTokens,
    { hostedZones, zoneRoles = {} }: Pick<DomainRedirectProps, 'hostedZones' | 'zoneRoles'>,
    findings: Findings,
  ) {
    const errorsBefore = findings.errors.length;
    if (!hostedZones && Object.keys(zoneRoles).length)
      findings.error('zoneRoles', 'A zone in another account cannot be looked up.', 'Set hostedZones too.');
    const zones = hostedZones ?? lookUp(scope, hosts, findings) ?? [];
    zones.forEach((zone, i) => findings.attempt(`hostedZones[${i}]`, () => this.add(zone, zones.length)));
    if (findings.errors.length > errorsBefore) return;

    requireZones(hosts, this.zoneNames, findings);
    for (const [name, place] of hosts.late) {
      if (this.zoneNameOf(name) !== undefined) continue;
      const fix = 'list only the zone that contains it, or one that has the same token as its name';
      findings.error(place, ...needsName(name, 'it is not known which of hostedZones contains it', fix));
    }
    for (const [written, arn] of Object.entries(zoneRoles)) {
      findings.attempt(`zoneRoles[${quote(written)}]`, () => this.addRole(written, arn));
    }
  }

  of(name: string): route53.IHostedZone {
    return this.byName.get(this.zoneNameOf(name)!)!;
  }

  /** The zones that hold `names`, as they were given. */
  holding(names: readonly string[]): route53.IHostedZone[] {
    return [...new Set(names.map((name) => this.given.get(this.zoneNameOf(name)!)!))];
  }

  group(names: readonly string[]): SiteZone[] {
    return [...new Set(names.map((name) => this.zoneNameOf(name)!))].sort().map((zoneName) => ({
      zoneName,
      hasPrefix: hasPrefix(this.given.get(zoneName)!.hostedZoneId),
      properties: {
        ZoneId: this.idOf(zoneName),
        RoleArn: this.roles.get(zoneName),
        Names: names.filter((name) => this.zoneNameOf(name) === zoneName),
      },
    }));
  }

  /** A zone with a role keeps its id as written: to an earlier release's handler, another spelling means another zone. */
  private idOf(zoneName: string): string {
    const zones = this.roles.has(zoneName) ? this.given : this.byName;
    return zones.get(zoneName)!.hostedZoneId;
  }

  private add(zone: route53.IHostedZone, total: number): void {
    const name = nameOf(zone) ?? (total > 1 ? this.lateNameOf(zone) : '');
    const awaitsName = isDummy(zone.zoneName);
    if (!name && !awaitsName && total > 1)
      throw new Refusal(
        'The name of the zone is a token, so it is not known which names belong in it.',
        'Write the name as plain text. The id can be a token.',
      );
    const twin = this.byName.get(name);
    if (twin && !awaitsName && twin.hostedZoneId !== bareZoneId(zone.hostedZoneId))
      throw new Refusal(`There are two zones named ${quote(name)}.`, 'Keep the one that the domain is delegated to.');
    if (twin) return;
    this.given.set(name, zone);
    this.byName.set(name, this.withBareId(zone, name));
  }

  /** Among several zones, one whose name has a token of domainNames can be told by that. Otherwise this is empty. */
  private lateNameOf({ zoneName }: route53.IHostedZone): string {
    const name = this.tokens.hide(zoneName);
    return Token.isUnresolved(name) || isDummy(zoneName) ? '' : parseHost(name);
  }

  private withBareId(zone: route53.IHostedZone, name: string): route53.IHostedZone {
    const hostedZoneId = bareZoneId(zone.hostedZoneId);
    if (hostedZoneId === zone.hostedZoneId) return zone;
    const attributes = { hostedZoneId, zoneName: zone.zoneName };
    return route53.HostedZone.fromHostedZoneAttributes(this.scope, `Zone-${name}`, attributes);
  }

  private addRole(writtenZoneName: string, arn: string): void {
    // Until every zone's name has been looked up, it cannot be told which zone a role is for.
    if (isDummy(this.given.get('')?.zoneName)) return;
    const [asWritten] = [...this.given].find(([, { zoneName }]) => zoneName === writtenZoneName) ?? [];
    const name = asWritten ?? parseHost(writtenZoneName);
    if (!this.byName.has(name)) {
      throw new Refusal(
        `${quote(writtenZoneName)} is not one of the zones (${listZones(this.zoneNames)}).`,
        'Use the name of a zone in hostedZones.',
      );
    }
    if (!Token.isUnresolved(arn) && !ROLE_ARN.test(arn) && !isPlaceholder(arn, this.scope)) {
      throw new Refusal(`${quote(arn)} is not the ARN of a role.`, 'Write it as arn:aws:iam::123456789012:role/Name.');
    }
    this.roles.set(name, arn);
  }

  private get zoneNames(): string[] {
    return [...this.byName.keys()];
  }

  private zoneNameOf(name: string): string | undefined {
    return zoneNameOf(name, this.zoneNames);
  }
}
