// What the handler reads of the account's distributions and zones, and of public DNS.
import { CloudFrontClient, type DistributionSummary, ListDistributionsCommand } from '@aws-sdk/client-cloudfront';
import { type HostedZone, ListHostedZonesCommand, Route53Client } from '@aws-sdk/client-route-53';
import { domainsOf, isRoute53Server, type NameResolver, nameServersFor } from './delegation';
import type { RetryBudget } from './retry-budget';
import { bareZoneId } from './zone-id';
import { CLIENT_OPTIONS, plainName, Zone } from './zones';

export const aliasesOf = (distribution?: DistributionSummary): string[] => distribution?.Aliases?.Items ?? [];

/** Where public DNS gives no answer, a name counts as served: that keeps its records. */
export class Account {
  constructor(
    private readonly retries: RetryBudget,
    private readonly resolver: NameResolver,
  ) {}

  async distributions(): Promise<DistributionSummary[]> {
    const client = new CloudFrontClient(CLIENT_OPTIONS);
    const pages = await this.retries.pages(
      (Marker) => client.send(new ListDistributionsCommand({ Marker })),
      (page) => page.DistributionList?.NextMarker,
    );
    return pages.flatMap((page) => page.DistributionList?.Items ?? []);
  }

  /** Whether visitors get the name from Route 53, in any account. */
  async isServedByRoute53(name: string): Promise<boolean> {
    return (await this.nameServersFor(name))?.some(isRoute53Server) ?? true;
  }

  /** Whether visitors get the name from a zone of this account. */
  async isServedHere(name: string): Promise<boolean> {
    const zones = (await this.zones())
      .filter(({ Name }) => domainsOf(name).includes(plainName(Name)))
      .map(({ Id }) => new Zone({ ZoneId: bareZoneId(Id!), Names: [name] }, this.retries));
    return this.isServedFrom(name, zones);
  }

  /** Whether visitors get the name from one of these zones. */
  async isServedFrom(name: string, zones: readonly Zone[]): Promise<boolean> {
    const servers = await this.nameServersFor(name);
    if (!servers) return true;
    for (const zone of zones) {
      const { nameServers } = await zone.describe();
      if (nameServers.some((server) => servers.includes(server))) return true;
    }
    return false;
  }

  /** None also if DNS gives no answer. */
  async publicCnamesOf(name: string): Promise<string[]> {
    return (await this.resolver.resolveCname(name).catch(() => [])).map(plainName);
  }

  private nameServersFor(name: string): Promise<string[] | undefined> {
    return nameServersFor(name, this.resolver).catch(() => undefined);
  }

  private async zones(): Promise<HostedZone[]> {
    const client = new Route53Client(CLIENT_OPTIONS);
    const pages = await this.retries.pages(
      (Marker) => client.send(new ListHostedZonesCommand({ Marker })),
      (page) => page.NextMarker,
    );
    return pages.flatMap((page) => page.HostedZones ?? []);
  }
}
