// Runs before a distribution changes. It stops an edit that would take a live name offline. It also gives the template
// what only the live stack knows: the aliases while names are being moved by hand, and how records write a zone's id.
import { Account, aliasesOf } from './account';
import { guardVerdictOn } from './dangerous-edits';
import type { NameResolver } from './delegation';
import { Journal } from './journal';
import { deployedRecordsOf, groupOf, LiveEdits, type LiveState } from './live-edits';
import type { RetryBudget } from './retry-budget';
import { LiveStack } from './stack';
import type { GuardProperties, Outcome, ResourceEvent } from './types';
import { deployedSpelling } from './zone-spelling';

/** The aliases that a deploy is about to add and remove. */
interface AliasChanges {
  readonly added: string[];
  readonly removed: string[];
}

const TOPIC = 'the aliases';
/** Constant, since a rollback sends no update to a resource that was replaced. */
const PHYSICAL_ID = 'guard';

export class GuardResource {
  private readonly properties: GuardProperties;
  private readonly journal: Journal<AliasChanges>;

  constructor(
    private readonly event: ResourceEvent<GuardProperties>,
    private readonly retries: RetryBudget,
    private readonly resolver: NameResolver,
  ) {
    this.properties = event.ResourceProperties;
    this.journal = new Journal(event, retries);
  }

  async handle(): Promise<Outcome> {
    if (this.event.RequestType === 'Delete') {
      await this.journal.forget(TOPIC);
      return { id: this.event.PhysicalResourceId! };
    }
    const live = await this.readLiveState();
    const isRollback = await live.stack.isRollingBack();
    if (!isRollback) await this.stopDangerousEdits(live);
    const zoneIds = await this.zoneIds(live, isRollback);
    const held = aliasesOf(live.distribution);
    const Aliases = isRollback ? await this.goBack(held) : await this.goAhead(held);
    // A reply may be only 4,096 bytes, so it lists the aliases only if the template reads them.
    const isRead = this.properties.Zones.some((group) => group.Keeper === 'certificate');
    const attributes = { ...(isRead && { Aliases }), ...zoneIds };
    return { id: PHYSICAL_ID, attributes: Object.keys(attributes).length ? attributes : undefined };
  }

  private async readLiveState(): Promise<LiveState> {
    const stack = new LiveStack(this.event.StackId, this.retries);
    const account = new Account(this.retries, this.resolver);
    const physicalIds = await stack.physicalIds();
    const distributions = await account.distributions();
    const distribution = distributions.find(({ Id }) => Id === physicalIds.get(this.properties.Distribution));
    return { stack, account, physicalIds, distributions, distribution };
  }

  private async stopDangerousEdits(live: LiveState): Promise<void> {
    const edits = new LiveEdits(this.event, live, this.retries);
    const namesByReason = new Map<string, string[]>();
    for (const name of new Set([...this.properties.Names, ...aliasesOf(live.distribution)])) {
      const verdict = guardVerdictOn(await edits.of(name));
      const reason = verdict && `${verdict.message} ${verdict.fix}`;
      if (reason) namesByReason.set(reason, [...(namesByReason.get(reason) ?? []), name]);
    }
    if (!namesByReason.size) return;
    const reasons = [...namesByReason].map(([reason, names]) => `${names.join(', ')}: ${reason}`);
    throw new Error(`${reasons.join(' ')} See docs/moving-in.md in cdk-domain-redirect.`);
  }

  /** For each zone whose records take its id from here, the spelling that replaces none of them. */
  private async zoneIds(live: LiveState, isRollback: boolean): Promise<Record<string, string>> {
    const ids: Record<string, string> = {};
    for (const { ZoneIdAttribute: attribute, ZoneId, Names } of this.properties.Zones) {
      if (!attribute || ids[attribute]) continue;
      const inZone = this.properties.Zones.filter((group) => group.ZoneIdAttribute === attribute);
      const deployed = inZone.flatMap((group) => deployedRecordsOf(group, live));
      const spelling = deployed.length ? await deployedSpelling(live.stack, deployed, ZoneId!) : ZoneId;
      // With no such events, a guard can have passed only when it made the records itself, with the bare id.
      if (!spelling && !isRollback)
        throw new Error(
          `${Names[0]}: The stack's events do not show how its records write the id of zone ${ZoneId}. ` +
            'See "A zone ID with a prefix" in docs/resources.md in cdk-domain-redirect.',
        );
      ids[attribute] = spelling ?? ZoneId!;
    }
    return ids;
  }

  /** At `certificate` a name is not claimed, but one that the distribution has stays on it. */
  private aliasesGiven(held: string[]): string[] {
    const isClaimed = (name: string): boolean => groupOf(name, this.properties)!.Keeper !== 'certificate';
    return this.properties.Names.filter((name) => isClaimed(name) || held.includes(name));
  }

  private async goAhead(held: string[]): Promise<string[]> {
    const aliases = this.aliasesGiven(held);
    // The rollback of a create is a delete, which reads no note. An earlier release's would leave it behind.
    if (this.event.RequestType === 'Create') return aliases;
    await this.journal.write(TOPIC, {
      added: aliases.filter((name) => !held.includes(name)),
      removed: held.filter((name) => !aliases.includes(name)),
    });
    return aliases;
  }

  /** Undoes only what the deploy did, so names that were moved by hand stay. */
  private async goBack(held: string[]): Promise<string[]> {
    const { added, removed } = (await this.journal.read(TOPIC)) ?? { added: [] as string[], removed: [] };
    await this.journal.forget(TOPIC);
    return this.aliasesGiven([...held.filter((name) => !added.includes(name)), ...removed]);
  }
}
