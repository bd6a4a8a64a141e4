// The state of each name: what the configuration wants for it, and what the account shows.
import type { DistributionSummary } from '@aws-sdk/client-cloudfront';
import type { ResourceRecordSet } from '@aws-sdk/client-route-53';
import { aliasTypesOf, type RecordOwner } from '../../../functions/provider/types';
import type { Provisioning } from '../../pipeline/sidecar';
import { recordOwnerOf } from '../../plan/cutover';
import { zoneHolding } from '../../plan/provisioning';
import { isCloudFront, valueOf } from './aws-sdk';
import type { Distributions } from './cloudfront';
import type { FoundZone } from './dns';
import type { CheckContext } from './context';
import { type DnsTarget, dnsTargetsOf, readRecords, type RecordsInZone } from './dns-targets';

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
  /** Set if no distribution has the name, but DNS sends it to one that is not ours. Both are words for a message. */
  readonly pointsAt?: { readonly record: string; readonly label: string };
  /** Those of the types that we write, and those that cannot stand beside them. Absent if they were not read. */
  readonly records?: readonly ResourceRecordSet[];
  /** Those of `records` that do not point at one of this construct's distributions. */
  readonly conflicts: readonly ResourceRecordSet[];
}

/** Another account's distribution is not listed, but a name's own record may give it away. */
async function locate(
  context: CheckContext,
  name: string,
  inZone: RecordsInZone | undefined,
  { all, ours }: Distributions,
): Promise<Pick<NameState, 'holder' | 'pointsAt'>> {
  const listed = all.find(({ Aliases }) => Aliases?.Items?.includes(name));
  if (listed) return { holder: { kind: ours.includes(listed) ? 'ours' : 'account', label: listed.Id! } };

  const isAt = ({ domain }: DnsTarget, { DomainName }: DistributionSummary): boolean => DomainName === domain;
  const targets = await dnsTargetsOf(context, name, inZone);
  const target = targets.find((one) => !ours.some((distribution) => isAt(one, distribution)));
  if (!target) return {};
  const inAccount = all.find((distribution) => isAt(target, distribution));
  if (!inAccount && !target.wildcard) return { holder: { kind: 'foreign', label: target.domain } };
  const label = inAccount ? `distribution ${inAccount.Id}` : `${target.domain}, in another account`;
  return { pointsAt: { record: target.wildcard ? `The record ${target.wildcard}` : 'Its record', label } };
}

/** Without `distributions`, they could not be listed, and any distribution may be ours. */
export async function readNameState(
  context: CheckContext,
  name: string,
  known: { provisioning: Provisioning; zone?: FoundZone; distributions?: Distributions },
): Promise<NameState> {
  const { provisioning, zone, distributions } = known;
  const all =
    zone && provisioning.createRecords !== false
      ? await context.attempt('records', name, 'route53:ListResourceRecordSets', () => readRecords(name, zone))
      : undefined;
  const records = all?.filter(({ Type }) => Type === 'CNAME' || aliasTypesOf(name).includes(Type!));
  const isOurs = (domain: string): boolean =>
    distributions ? distributions.ours.some(({ DomainName }) => DomainName === domain) : isCloudFront(domain);
  const owner = recordOwnerOf(name, !!zoneHolding(name, provisioning.hostedZones)?.roleArn, provisioning);
  return {
    name,
    stage: owner === provisioning.cutover ? owner : undefined,
    owner,
    zoneId: zone?.id,
    ...(distributions && (await locate(context, name, all && { zone: zone!, records: all }, distributions))),
    records,
    conflicts: (records ?? []).filter((record) => !isOurs(valueOf(record))),
  };
}

export function isHeldElsewhere({ holder }: NameState): boolean {
  return !!holder && holder.kind !== 'ours';
}
