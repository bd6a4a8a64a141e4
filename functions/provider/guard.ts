// Runs before a distribution changes. It stops an edit that would take a live name offline, and says which aliases the
// distribution is to have while names are being moved to it by hand.
import type { DistributionSummary } from '@aws-sdk/client-cloudfront';
import { Account } from './account';
import { type Edit, type Facts, guardNeeds, guardVerdictOn } from './dangerous-edits';
import type { NameResolver } from './diagnosis';
import { Journal } from './journal';
import { pointsAt } from './records';
import type { RetryBudget } from './retry-budget';
import { LiveStack } from './stack';
import type { GuardedNames, GuardProperties, RecordOwner, Outcome, ResourceEvent } from './types';

/** The aliases that a deploy is about to add and remove. */
interface AliasChanges {
  readonly added: string[];
  readonly removed: string[];
}

const TOPIC = 'the aliases';
/** Constant, since a rollback sends no update to a resource that was replaced. */
const PHYSICAL_ID = 'guard';

const aliasesOf = (distribution?: DistributionSummary): string[] => distribution?.Aliases?.Items ?? [];

function groupOf(name: string, { Zones }: GuardProperties): GuardedNames | undefined {
  return Zones.find(({ Names }) => Names.includes(name));
}

export class GuardResource {
  private readonly properties: GuardProperties;
  private readonly stack: LiveStack;
  private readonly account: Account;
  private readonly journal: Journal<AliasChanges>;
  private physicalIds = new Map<string, string>();
  private distributions: DistributionSummary[] = [];

  constructor(
    private readonly event: ResourceEvent<GuardProperties>,
    retries: RetryBudget,
    resolver: NameResolver,
  ) {
    this.properties = event.ResourceProperties;
    this.stack = new LiveStack(event.StackId, retries);
    this.account = new Account(retries, resolver);
    this.journal = new Journal(event, retries);
  }

  async handle(): Promise<Outcome> {
    if (this.event.RequestType === 'Delete') {
      await this.journal.forget(TOPIC);
      return { id: this.event.PhysicalResourceId! };
    }
    this.physicalIds = await this.stack.physicalIds();
    this.distributions = await this.account.distributions();
    const held = aliasesOf(this.distribution);
    const Aliases = (await this.stack.isRollingBack()) ? await this.goBack(held) : await this.goAhead(held);
    // A reply may be only 4,096 bytes, so it lists the aliases only if the template reads them.
    const isRead = this.properties.Zones.some((group) => group.Keeper === 'certificate');
    return { id: PHYSICAL_ID, attributes: isRead ? { Aliases } : undefined };
  }

  private get distribution(): DistributionSummary | undefined {
    const id = this.physicalIds.get(this.properties.Distribution);
    return this.distributions.find(({ Id }) => Id === id);
  }

  /** At `certificate` a name is not claimed, but one that the distribution has stays on it. */
  private aliasesGiven(held: string[]): string[] {
    const isClaimed = (name: string): boolean => groupOf(name, this.properties)!.Keeper !== 'certificate';
    return this.properties.Names.filter((name) => isClaimed(name) || held.includes(name));
  }

  private async goAhead(held: string[]): Promise<string[]> {
    await this.stopDangerousEdits();
    const aliases = this.aliasesGiven(held);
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

  private async stopDangerousEdits(): Promise<void> {
    const namesByReason = new Map<string, string[]>();
    for (const name of this.properties.Names) {
      const verdict = guardVerdictOn(await this.editOf(name));
      const reason = verdict && `${verdict.message} ${verdict.fix}`;
      if (reason) namesByReason.set(reason, [...(namesByReason.get(reason) ?? []), name]);
    }
    if (!namesByReason.size) return;
    const reasons = [...namesByReason].map(([reason, names]) => `${names.join(', ')}: ${reason}`);
    throw new Error(`${reasons.join(' ')} See docs/moving-in.md in cdk-domain-redirect.`);
  }

  private async editOf(name: string): Promise<Edit> {
    const group = groupOf(name, this.properties)!;
    const holding = this.distributions.find((one) => aliasesOf(one).includes(name));
    const holder = holding ? await this.relationTo(holding) : 'none';
    const before = this.ownerBefore(name, holder) ?? 'new';
    const facts: Facts = { before, after: group.Keeper, holder, isDeployed: !!this.distribution };
    const isLive = (): Promise<boolean> =>
      before === 'stack' ? this.account.isServedHere(name) : this.account.isServedByRoute53(name);
    return {
      ...facts,
      holderName: `distribution ${holding?.Id}`,
      records: guardNeeds('records', facts) ? await this.recordsOf(name, group) : undefined,
      isOldZoneLive: guardNeeds('isOldZoneLive', facts) ? await isLive() : undefined,
    };
  }

  private async recordsOf(name: string, group: GuardedNames): Promise<Facts['records']> {
    const records = await this.account.recordsOf(name, group);
    if (!records.length) return 'none';
    return records.every((record) => pointsAt(record, this.distribution?.DomainName)) ? 'ours' : 'foreign';
  }

  private ownerBefore(name: string, holder: Facts['holder']): RecordOwner | undefined {
    const old = this.event.OldResourceProperties;
    if (old) return groupOf(name, old)?.Keeper;
    return holder === 'this' ? this.ownerInStack(groupOf(name, this.properties)!) : undefined;
  }

  /** A new guard has no old properties, but the stack's resources show what owned a live name's records. */
  private ownerInStack({ StackRecords = [], HandlerRecords = [] }: GuardedNames): RecordOwner {
    const exists = (logicalId: string): boolean => this.physicalIds.has(logicalId);
    if (StackRecords.some(exists)) return 'stack';
    if (!HandlerRecords.some(exists)) return 'nobody';
    const hasRoles = [...this.physicalIds.keys()].some((id) => id.startsWith(this.properties.RolePolicies));
    return hasRoles ? 'role' : 'dns';
  }

  /** How a distribution that has one of our names stands to ours. */
  private async relationTo(distribution: DistributionSummary): Promise<Facts['holder']> {
    if (distribution === this.distribution) return 'this';
    const functions = distribution.DefaultCacheBehavior?.FunctionAssociations?.Items ?? [];
    if (functions.some(({ FunctionARN }) => FunctionARN === this.properties.Function)) return 'sibling';
    const [logicalId] = [...this.physicalIds].find(([, physicalId]) => physicalId === distribution.Id) ?? [];
    const isLeaving = logicalId && !(await this.stack.templateText()).includes(logicalId);
    return isLeaving ? 'leaving' : 'other';
  }
}
