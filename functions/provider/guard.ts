// Runs before a distribution changes. It stops an edit that would take a live name offline, and says which aliases the
// distribution is to have while names are being moved to it by hand.
import type { DistributionSummary } from '@aws-sdk/client-cloudfront';
import { Account } from './account';
import type { NameResolver } from './diagnosis';
import { Journal } from './journal';
import {
  type Edit,
  type Holder,
  NAMES_MARK,
  objectionToAlias,
  objectionToHaste,
  objectionToRecords,
} from './objections';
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
    // A reply is small, so it has the names only where the template reads them.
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
    await this.refuseHarm();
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

  private async refuseHarm(): Promise<void> {
    const namesByObjection = new Map<string, string[]>();
    for (const name of this.properties.Names) {
      const edit = await this.editOf(name);
      const objection =
        objectionToAlias(edit) ??
        (await objectionToRecords(edit, this.account)) ??
        (await objectionToHaste(edit, this.account));
      if (objection) namesByObjection.set(objection, [...(namesByObjection.get(objection) ?? []), name]);
    }
    if (!namesByObjection.size) return;
    const reasons = [...namesByObjection].map(([text, names]) => text.replace(NAMES_MARK, names.join(', ')));
    throw new Error(`${reasons.join(' ')} See docs/moving-in.md in cdk-domain-redirect.`);
  }

  private async editOf(name: string): Promise<Edit> {
    const group = groupOf(name, this.properties)!;
    const holder = await this.holderOf(name);
    const old = this.event.OldResourceProperties;
    const edit = { name, group, holder, target: this.distribution?.DomainName, after: group.Keeper };
    if (old) return { ...edit, before: groupOf(name, old)?.Keeper };
    return { ...edit, before: holder?.kind === 'this' ? this.ownerInStack(group) : undefined };
  }

  /** With no earlier guard to tell, the stack's resources show what kept a live name's records. */
  private ownerInStack({ StackRecords = [], HandlerRecords = [] }: GuardedNames): RecordOwner {
    const exists = (logicalId: string): boolean => this.physicalIds.has(logicalId);
    if (StackRecords.some(exists)) return 'stack';
    if (!HandlerRecords.some(exists)) return 'nobody';
    const hasRoles = [...this.physicalIds.keys()].some((id) => id.startsWith(this.properties.RolePolicies));
    return hasRoles ? 'role' : 'dns';
  }

  private async holderOf(name: string): Promise<Holder | undefined> {
    const distribution = this.distributions.find((one) => aliasesOf(one).includes(name));
    if (!distribution) return undefined;
    const id = distribution.Id!;
    if (distribution === this.distribution) return { kind: 'this', id };
    const functions = distribution.DefaultCacheBehavior?.FunctionAssociations?.Items ?? [];
    if (functions.some(({ FunctionARN }) => FunctionARN === this.properties.Function)) return { kind: 'sibling', id };
    const [logicalId] = [...this.physicalIds].find(([, physicalId]) => physicalId === id) ?? [];
    const isLeaving = logicalId && !(await this.stack.templateText()).includes(logicalId);
    return { kind: isLeaving ? 'leaving' : 'other', id };
  }
}
