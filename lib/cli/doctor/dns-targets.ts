// The distributions to which DNS sends a name, by a record of its own or by a wildcard.
import type { ResourceRecordSet } from '@aws-sdk/client-route-53';
import { suffixesOf } from '../../rules/domain-names';
import { isCloudFront, ListResourceRecordSetsCommand, plainName, recordsNamed, valueOf } from './aws-sdk';
import type { CheckContext } from './context';
import type { FoundZone } from './dns';

export interface DnsTarget {
  /** The distribution's own domain name. */
  readonly domain: string;
  /** The name of the record, if that is a wildcard. */
  readonly wildcard?: string;
}

/** A name's records of every type, and their zone. */
export interface RecordsInZone {
  readonly zone: FoundZone;
  readonly records: readonly ResourceRecordSet[];
}

export function readRecords(name: string, { id, client }: FoundZone): Promise<ResourceRecordSet[]> {
  return recordsNamed(name, (from) => client.send(new ListResourceRecordSetsCommand({ HostedZoneId: id, ...from })));
}

const targetsOf = (domains: readonly string[], wildcard?: string): DnsTarget[] =>
  domains.filter(isCloudFront).map((domain) => ({ domain, wildcard }));

/** For a name with no record. The search ends at the nearest name above it that has a record, or a wildcard below it. */
async function wildcardTargets(name: string, zone: FoundZone): Promise<DnsTarget[]> {
  for (const parent of suffixesOf(name).slice(1)) {
    const records = await readRecords(`*.${parent}`, zone);
    if (records.length) return targetsOf(records.map(valueOf), `*.${parent}`);
    if ((await readRecords(parent, zone)).length) break;
  }
  return [];
}

/** Public DNS shows a CNAME but no alias record. It does not show which record answered, so the wildcard is asked too. */
async function publishedTargets(context: CheckContext, name: string): Promise<DnsTarget[]> {
  const cnamesOf = async (one: string): Promise<string[]> =>
    (await context.lookUp((resolver) => resolver.resolveCname(one))).map(plainName).filter(isCloudFront);
  const cnames = await cnamesOf(name);
  if (!cnames.length) return [];
  const parent = name.slice(name.indexOf('.'));
  const isWildcard = (await cnamesOf(`domain-redirect-check${parent}`)).includes(cnames[0]);
  return targetsOf(cnames, isWildcard ? `*${parent}` : undefined);
}

/** Without `inZone`, the zone could not be read, or is not in Route 53. */
export async function dnsTargetsOf(context: CheckContext, name: string, inZone?: RecordsInZone): Promise<DnsTarget[]> {
  const own = targetsOf(inZone?.records.map(valueOf) ?? []);
  if (name.startsWith('*')) return own;
  const byWildcard =
    inZone && !inZone.records.length
      ? await context.attempt('alias', name, 'route53:ListResourceRecordSets', () => wildcardTargets(name, inZone.zone))
      : [];
  const published = await context.attempt('alias', name, 'DNS queries', () => publishedTargets(context, name));
  return [...own, ...(byWildcard ?? []), ...(published ?? [])];
}
