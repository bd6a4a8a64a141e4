// Alias records that CloudFormation's own resource cannot make: in another account, or over records that exist.
import type { Change, ResourceRecordSet } from '@aws-sdk/client-route-53';
import { Account, aliasesOf } from './account';
import type { NameResolver } from './delegation';
import { Journal } from './journal';
import { type RetryBudget, unless } from './retry-budget';
import { LiveStack } from './stack';
import {
  ALIAS_TYPES,
  CLOUDFRONT_ZONE,
  isTakenOver,
  NOT_CREATED,
  type RecordsProperties,
  type ResourceEvent,
} from './types';
import { isSameZone } from './zone-id';
import { pointsAt, Zone } from './zones';

const deletion = (ResourceRecordSet: ResourceRecordSet): Change => ({ Action: 'DELETE', ResourceRecordSet });
const upsert = (ResourceRecordSet: ResourceRecordSet): Change => ({ Action: 'UPSERT', ResourceRecordSet });

function aliasRecordsOf(name: string, { Target, WithoutHttps = [] }: RecordsProperties): ResourceRecordSet[] {
  const types = ALIAS_TYPES.filter((type) => type !== 'HTTPS' || !WithoutHttps.includes(name));
  const AliasTarget = { DNSName: Target, HostedZoneId: CLOUDFRONT_ZONE, EvaluateTargetHealth: false };
  return types.map((Type) => ({ Name: `${name}.`, Type, AliasTarget }));
}

/** The changes from one set of a name's records to another. They go in one batch, so the name always resolves. */
function replacement(present: ResourceRecordSet[], wanted: ResourceRecordSet[]): Change[] {
  const isOverwritten = (record: ResourceRecordSet): boolean =>
    wanted.some(({ Type, SetIdentifier }) => Type === record.Type && SetIdentifier === record.SetIdentifier);
  return [...present.filter((record) => !isOverwritten(record)).map(deletion), ...wanted.map(upsert)];
}

export class RecordsResource {
  private readonly properties: RecordsProperties;
  private readonly zone: Zone;
  /** For each name, the records that it had before ours. */
  private readonly journal: Journal<ResourceRecordSet[]>;
  private readonly stack: LiveStack;
  private readonly account: Account;
  /** The zone's id as it was first written, and the logical id. */
  private readonly id: string;
  private keptAliases?: string[];

  constructor(
    private readonly event: ResourceEvent<RecordsProperties>,
    private readonly retries: RetryBudget,
    resolver: NameResolver,
  ) {
    this.properties = event.ResourceProperties;
    this.zone = new Zone(this.properties, retries);
    this.journal = new Journal(event, retries);
    this.stack = new LiveStack(event.StackId, retries);
    this.account = new Account(retries, resolver);
    const id = `${this.properties.ZoneId}/${event.LogicalResourceId}`;
    // Another physical id would replace the resource, so another spelling of the zone keeps the one that it has.
    this.id = isSameZone(event.PhysicalResourceId, id) ? event.PhysicalResourceId! : id;
  }

  /** Gives the physical id. */
  async handle(): Promise<string> {
    const { RequestType, PhysicalResourceId, OldResourceProperties } = this.event;
    const isRollback = await this.stack.isRollingBack();
    if (RequestType === 'Delete') {
      const wasCreated = PhysicalResourceId === this.id;
      if (!wasCreated && PhysicalResourceId !== NOT_CREATED) await this.retries.outwaitCancelledCreate();
      await this.release(this.properties.Names, this.properties, isRollback || !wasCreated);
      return PhysicalResourceId!;
    }
    const old = isSameZone(OldResourceProperties?.ZoneId, this.properties.ZoneId) ? OldResourceProperties : undefined;
    const claiming = this.claim(old);
    // A zone that is gone must not hold up a rollback.
    await (isRollback ? claiming.catch(unless('NoSuchHostedZone')) : claiming);
    if (old) {
      const dropped = old.Names.filter((name) => !this.properties.Names.includes(name));
      await this.release(dropped, old, isRollback);
    }
    return this.id;
  }

  private async claim(old?: RecordsProperties): Promise<void> {
    const { Names, Target } = this.properties;
    const changes: Change[] = [];
    for (const name of Names) {
      const present = await this.zone.competingRecords(name);
      const wanted = aliasRecordsOf(name, this.properties);
      const foreign = present.find((record) => !pointsAt(record, Target) && !pointsAt(record, old?.Target));
      if (foreign && !isTakenOver(name, this.properties))
        throw new Error(
          `${name} already has a record of type ${foreign.Type}. To migrate it without downtime, add the name ` +
            'to cutoverNames and deploy with cutover "certificate", then "aliases", then "dns" (docs/moving-in.md).',
        );
      const isInPlace = ({ Type }: ResourceRecordSet): boolean =>
        present.some((record) => record.Type === Type && pointsAt(record, Target));
      if (present.length === wanted.length && wanted.every(isInPlace)) continue;
      if (foreign || !old?.Names.includes(name)) await this.journal.write(this.topicOf(name), present);
      changes.push(...replacement(present, wanted));
    }
    await this.zone.change(changes);
  }

  /** Removes the records that were written with the properties `from`, or in a rollback puts back the earlier ones. */
  private async release(names: string[], from: RecordsProperties, isUndo: boolean): Promise<void> {
    const changeZone = async (): Promise<void> => {
      if (!names.length || (await this.isSuperseded())) return;
      const changes: Change[] = [];
      for (const name of names) changes.push(...(await (isUndo ? this.undoing(name, from) : this.removal(name, from))));
      await this.zone.change(changes);
    };
    await changeZone().catch(unless('NoSuchHostedZone'));
    for (const name of names) await this.journal.forget(this.topicOf(name));
  }

  /** Whether the same records are now this resource's under another physical id, as after some rollbacks. */
  private async isSuperseded(): Promise<boolean> {
    if (this.event.RequestType !== 'Delete') return false;
    const current = (await this.stack.physicalIds()).get(this.event.LogicalResourceId);
    return current !== this.id && isSameZone(current, this.id);
  }

  /** Records that someone has pointed elsewhere since are no longer ours to change. */
  private async undoing(name: string, { Target }: RecordsProperties): Promise<Change[]> {
    const earlier = await this.journal.read(this.topicOf(name));
    if (!earlier) return [];
    const present = await this.zone.competingRecords(name);
    const isStillOurs = present.length > 0 && present.every((record) => pointsAt(record, Target));
    return isStillOurs ? replacement(present, earlier) : [];
  }

  /** A name that was taken over keeps its records: it leaves this resource whenever a later cutover begins. */
  private async removal(name: string, from: RecordsProperties): Promise<Change[]> {
    if (isTakenOver(name, from) || (await this.isStillServed(name, from))) return [];
    const present = await this.zone.competingRecords(name);
    return present.filter((record) => pointsAt(record, from.Target)).map(deletion);
  }

  /** Whether visitors need these records after the deploy. If so, another resource has taken them over as they are. */
  private async isStillServed(name: string, { Target }: RecordsProperties): Promise<boolean> {
    this.keptAliases ??= await this.aliasesKeptAt(Target);
    return this.keptAliases.includes(name) && this.account.isServedFrom(name, [this.zone]);
  }

  /** The aliases of the distribution that has this domain name, unless that is leaving the stack. */
  private async aliasesKeptAt(target: string): Promise<string[]> {
    const distribution = (await this.account.distributions()).find(({ DomainName }) => DomainName === target);
    return distribution && (await this.stack.keeps(distribution.Id!)) ? aliasesOf(distribution) : [];
  }

  private topicOf(name: string): string {
    const zoneId = this.id.slice(0, this.id.lastIndexOf('/'));
    return `the records of ${name} in zone ${zoneId}`;
  }
}
