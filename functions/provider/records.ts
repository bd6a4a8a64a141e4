// Alias records that CloudFormation's own resource cannot make: in another account, or over records that exist.
import type { Change, ResourceRecordSet } from '@aws-sdk/client-route-53';
import type { Patience } from './patience';
import { ALIAS_TYPES, CLOUDFRONT_ZONE, type RecordsProperties, type ResourceEvent } from './types';
import { plainName, Zone } from './zones';

function pointsAt(record: ResourceRecordSet, target: string | undefined): boolean {
  return !!record.AliasTarget && !record.SetIdentifier && plainName(record.AliasTarget.DNSName) === plainName(target);
}

function competesWithAlias({ Type }: ResourceRecordSet): boolean {
  return Type === 'CNAME' || ALIAS_TYPES.some((type) => type === Type);
}

/** Records that someone has pointed elsewhere since are no longer ours to delete. */
async function removals(zone: Zone, names: string[], target: string): Promise<Change[]> {
  const changes: Change[] = [];
  for (const name of names) {
    for (const record of await zone.records(name))
      if (pointsAt(record, target)) changes.push({ Action: 'DELETE', ResourceRecordSet: record });
  }
  return changes;
}

/** For the names that an update has dropped. */
function removalsSince(zone: Zone, old: RecordsProperties, current: RecordsProperties): Promise<Change[]> {
  const dropped = old.Names.filter((name) => !current.Names.includes(name));
  return removals(zone, dropped, old.Target);
}

async function additions(
  zone: Zone,
  { Names, Target, Overwrite }: RecordsProperties,
  oldTarget?: string,
): Promise<Change[]> {
  const changes: Change[] = [];
  for (const name of Names) {
    const rivals = (await zone.records(name)).filter(competesWithAlias);
    const foreign = rivals.find((record) => !pointsAt(record, Target) && !pointsAt(record, oldTarget));
    if (foreign && !Overwrite)
      throw new Error(
        `${name} already has a record of type ${foreign.Type}. ` +
          'Delete it, or set cutover to "dns" to replace it without downtime.',
      );
    // These cannot stand beside a plain alias. They go in the same batch, so the name always resolves.
    for (const record of rivals)
      if (record.Type === 'CNAME' || record.SetIdentifier)
        changes.push({ Action: 'DELETE', ResourceRecordSet: record });
    for (const Type of ALIAS_TYPES) {
      if (rivals.some((record) => record.Type === Type && pointsAt(record, Target))) continue;
      changes.push({
        Action: 'UPSERT',
        ResourceRecordSet: {
          Name: `${name}.`,
          Type,
          AliasTarget: { DNSName: Target, HostedZoneId: CLOUDFRONT_ZONE, EvaluateTargetHealth: false },
        },
      });
    }
  }
  return changes;
}

/** Gives the physical id. */
export async function manageRecords(event: ResourceEvent<RecordsProperties>, patience: Patience): Promise<string> {
  const properties = event.ResourceProperties;
  const zone = new Zone(properties, patience);
  const id = `${properties.ZoneId}/${event.LogicalResourceId}`;
  if (event.RequestType === 'Delete') {
    // Records that took the place of others stay, or a rollback would leave the names with none.
    if (event.PhysicalResourceId !== id || properties.Overwrite) return event.PhysicalResourceId!;
    try {
      await zone.change(await removals(zone, properties.Names, properties.Target));
    } catch (error) {
      if ((error as Error).name !== 'NoSuchHostedZone') throw error;
    }
    return id;
  }
  const old = event.OldResourceProperties?.ZoneId === properties.ZoneId ? event.OldResourceProperties : undefined;
  const dropped = old && !properties.Overwrite ? await removalsSince(zone, old, properties) : [];
  await zone.change([...dropped, ...(await additions(zone, properties, old?.Target))]);
  return id;
}
