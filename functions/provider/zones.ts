import {
  type Change,
  ChangeResourceRecordSetsCommand,
  GetHostedZoneCommand,
  ListResourceRecordSetsCommand,
  type ListResourceRecordSetsResponse,
  type ResourceRecordSet,
  Route53Client,
} from '@aws-sdk/client-route-53';
import { AssumeRoleCommand, STSClient, type STSClientConfig } from '@aws-sdk/client-sts';
import type { RetryBudget } from './retry-budget';
import { competesWithAlias, type ZoneProperties } from './types';

export const CLIENT_OPTIONS = {
  maxAttempts: 1,
  requestHandler: { connectionTimeout: 5000, requestTimeout: 20_000, throwOnRequestTimeout: true },
};

/** STS in an opt-in region refuses a role whose account has not enabled that region. */
const STS_OPTIONS = { ...CLIENT_OPTIONS, region: 'us-east-1' };

/** A DNS name as we write it. Route 53 adds a final dot, and spells `*` in octal. */
export function plainName(name = ''): string {
  return name.replace(/\\052/g, '*').replace(/\.$/, '').toLowerCase();
}

export const isCloudFront = (domain: string): boolean => domain.endsWith('.cloudfront.net');

/** Where a record points: the name of an alias, or else its first value. */
export function valueOf({ AliasTarget, ResourceRecords }: ResourceRecordSet): string {
  return plainName(AliasTarget?.DNSName ?? ResourceRecords?.[0].Value);
}

export function pointsAt(record: ResourceRecordSet, target: string | undefined): boolean {
  return !!record.AliasTarget && !record.SetIdentifier && plainName(record.AliasTarget.DNSName) === plainName(target);
}

type PageStart = Pick<
  ListResourceRecordSetsCommand['input'],
  'StartRecordName' | 'StartRecordType' | 'StartRecordIdentifier' | 'MaxItems'
>;

/** The records of one name. `page` fetches the zone's records from a name and type on. */
export async function recordsNamed(
  name: string,
  page: (from: PageStart) => Promise<ListResourceRecordSetsResponse>,
): Promise<ResourceRecordSet[]> {
  const records: ResourceRecordSet[] = [];
  let reply = await page({ StartRecordName: name.replace('*', '\\052'), MaxItems: 20 });
  for (;;) {
    records.push(...(reply.ResourceRecordSets ?? []).filter((record) => plainName(record.Name) === name));
    if (!reply.IsTruncated || plainName(reply.NextRecordName) !== name) return records;
    reply = await page({
      StartRecordName: reply.NextRecordName,
      StartRecordType: reply.NextRecordType,
      StartRecordIdentifier: reply.NextRecordIdentifier,
      MaxItems: 20,
    });
  }
}

export async function assumeRole(
  RoleArn: string,
  options: STSClientConfig,
): Promise<{ accessKeyId: string; secretAccessKey: string; sessionToken?: string }> {
  const { Credentials } = await new STSClient(options).send(
    new AssumeRoleCommand({ RoleArn, RoleSessionName: 'cdk-domain-redirect' }),
  );
  return {
    accessKeyId: Credentials!.AccessKeyId!,
    secretAccessKey: Credentials!.SecretAccessKey!,
    sessionToken: Credentials!.SessionToken,
  };
}

/** One hosted zone, reached through its role if it has one. */
export class Zone {
  private client?: Route53Client;

  constructor(
    readonly properties: ZoneProperties,
    private readonly retries: RetryBudget,
  ) {}

  async describe(): Promise<{ name: string; isPrivate: boolean; nameServers: string[] }> {
    const { HostedZone, DelegationSet } = await this.call((client) =>
      client.send(new GetHostedZoneCommand({ Id: this.properties.ZoneId })),
    );
    return {
      name: plainName(HostedZone?.Name),
      isPrivate: !!HostedZone?.Config?.PrivateZone,
      nameServers: (DelegationSet?.NameServers ?? []).map(plainName),
    };
  }

  records(name: string): Promise<ResourceRecordSet[]> {
    return recordsNamed(name, (from) =>
      this.call((client) =>
        client.send(new ListResourceRecordSetsCommand({ HostedZoneId: this.properties.ZoneId, ...from })),
      ),
    );
  }

  /** The records of a name that an alias would replace. */
  async competingRecords(name: string): Promise<ResourceRecordSet[]> {
    return (await this.records(name)).filter(({ Type }) => competesWithAlias(Type));
  }

  /** All of the changes, or none. */
  async change(changes: Change[]): Promise<void> {
    if (!changes.length) return;
    const input = { HostedZoneId: this.properties.ZoneId, ChangeBatch: { Changes: changes } };
    await this.call((client) => client.send(new ChangeResourceRecordSetsCommand(input)));
  }

  private async call<T>(action: (client: Route53Client) => Promise<T>): Promise<T> {
    const { ZoneId, RoleArn, Names } = this.properties;
    try {
      return await this.retries.call(async () => {
        this.client ??= await this.connect();
        return action(this.client);
      });
    } catch (error) {
      const through = RoleArn ? `, through the role ${RoleArn}` : '';
      (error as Error).message = `Zone ${ZoneId} of ${Names[0]}${through}: ${(error as Error).message}`;
      throw error;
    }
  }

  private async connect(): Promise<Route53Client> {
    const { RoleArn } = this.properties;
    return new Route53Client({
      ...CLIENT_OPTIONS,
      credentials: RoleArn ? await assumeRole(RoleArn, STS_OPTIONS) : undefined,
    });
  }
}
