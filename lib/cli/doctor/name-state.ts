// The state of each name: what the configuration wants for it, and what the account shows.
import type { DistributionSummary } from '@aws-sdk/client-cloudfront';
import type { ResourceRecordSet } from '@aws-sdk/client-route-53';
import { aliasTypesOf, type RecordOwner } from '../../../functions/provider/types';
import type { Provisioning } from '../../pipeline/sidecar';
import { recordOwnerOf } from '../../plan/cutover';
import { zoneHolding } from '../../plan/provisioning';
import { ListResourceRecordSetsCommand, plainName, recordsNamed } from './aws-sdk';
import type { Distributions } from './cloudfront';
import type { FoundZone } from './dns';
import type { CheckContext } from './context';

/** The distribution that has a name as an alias. */
export interface Holder {
  readonly kind: 'ours' | 'account' | 'foreign';
  /** Its id, or its domain name if it is in another account. */
  readonly label: string;
}

export interface NameState {
  readonly name: string;
  /** The stage of the cutover, if that applies to this name. */
  readonly stage?: string;
  /** What is to own its records. */
  readonly owner: RecordOwner;
  readonly zoneId?: string;
  readonly holder?: Holder;
  /** Those of the types that we write, and those that cannot stand beside them. Absent if they were not read. */
  readonly records?: readonly ResourceRecordSet[];
  /** Those of `records` that do not point at one of this construct's distributions. */
  readonly conflicts: readonly ResourceRecordSet[];
}

const isCloudFront = (domain: string): boolean => domain.endsWith('.cloudfront.net');

export function valueOf({ AliasTarget, ResourceRecords }: ResourceRecordSet): string {
  return plainName(AliasTarget?.DNSName ?? ResourceRecords?.[0].Value);
}

async function readRecords(name: string, { id, client }: FoundZone): Promise<ResourceRecordSet[]> {
  const records = await recordsNamed(name, (from) =>
    client.send(new ListResourceRecordSetsCommand({ HostedZoneId: id, ...from })),
  );
  return records.filter(({ Type }) => Type === 'CNAME' || aliasTypesOf(name).includes(Type!));
}

/** Another account's distribution is not listed, but DNS may give it away. */
async function foreignHolder(
  context: CheckContext,
  name: string,
  records: readonly ResourceRecordSet[],
  inAccount: readonly DistributionSummary[],
): Promise<Holder | undefined> {
  const published = name.startsWith('*') ? [] : await context.lookUp((resolver) => resolver.resolveCname(name));
  const label = [...published.map(plainName), ...records.map(valueOf)]
    .filter(isCloudFront)
    .find((domain) => !inAccount.some(({ DomainName }) => DomainName === domain));
  return label ? { kind: 'foreign', label } : undefined;
}

async function holderOf(
  context: CheckContext,
  name: string,
  records: readonly ResourceRecordSet[],
  { all, ours }: Distributions,
): Promise<Holder | undefined> {
  const listed = all.find(({ Aliases }) => Aliases?.Items?.includes(name));
  if (listed) return { kind: ours.includes(listed) ? 'ours' : 'account', label: listed.Id! };
  return context.attempt('alias', name, 'DNS queries', () => foreignHolder(context, name, records, all));
}

/** Without `distributions`, they could not be listed, and any distribution may be ours. */
export async function readNameState(
  context: CheckContext,
  name: string,
  known: { provisioning: Provisioning; zone?: FoundZone; distributions?: Distributions },
): Promise<NameState> {
  const { provisioning, zone, distributions } = known;
  const records =
    zone && provisioning.createRecords !== false
      ? await context.attempt('records', name, 'route53:ListResourceRecordSets', () => readRecords(name, zone))
      : undefined;
  const isOurs = (domain: string): boolean =>
    distributions ? distributions.ours.some(({ DomainName }) => DomainName === domain) : isCloudFront(domain);
  const owner = recordOwnerOf(name, !!zoneHolding(name, provisioning.hostedZones)?.roleArn, provisioning);
  return {
    name,
    stage: owner === provisioning.cutover ? owner : undefined,
    owner,
    zoneId: zone?.id,
    holder: distributions && (await holderOf(context, name, records ?? [], distributions)),
    records,
    conflicts: (records ?? []).filter((record) => !isOurs(valueOf(record))),
  };
}

export function isHeldElsewhere({ holder }: NameState): boolean {
  return !!holder && holder.kind !== 'ours';
}
