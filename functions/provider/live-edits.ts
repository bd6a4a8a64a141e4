// What the deploy that is under way does to each name of a site. This gathers what the guard can read of the stack and
// the account, and the table of dangerous edits judges it.
import type { DistributionSummary } from '@aws-sdk/client-cloudfront';
import { type Account, aliasesOf } from './account';
import { type Edit, type Facts, guardNeeds } from './dangerous-edits';
import { type RetryBudget, unless } from './retry-budget';
import type { LiveStack } from './stack';
import type { GuardedNames, GuardProperties, RecordOwner, ResourceEvent } from './types';
import { isSameZone } from './zone-id';
import { deployedSpelling } from './zone-spelling';
import { isCloudFront, pointsAt, valueOf, Zone } from './zones';

/** The stack and the account, and what is read of them once for all names. */
export interface LiveState {
  readonly stack: LiveStack;
  readonly account: Account;
  readonly physicalIds: ReadonlyMap<string, string>;
  readonly distributions: readonly DistributionSummary[];
  /** The site's own, if it exists already. */
  readonly distribution?: DistributionSummary;
}

export function groupOf(name: string, properties: GuardProperties | undefined): GuardedNames | undefined {
  return properties?.Zones.find(({ Names }) => Names.includes(name));
}

/** The logical ids of CloudFormation's records that exist for these names. */
export function deployedRecordsOf({ StackRecords = [] }: GuardedNames, { physicalIds }: LiveState): string[] {
  return StackRecords.filter((logicalId) => physicalIds.has(logicalId));
}

export class LiveEdits {
  private readonly properties: GuardProperties;
  private readonly oldProperties?: GuardProperties;

  constructor(
    event: ResourceEvent<GuardProperties>,
    private readonly live: LiveState,
    private readonly retries: RetryBudget,
  ) {
    this.properties = event.ResourceProperties;
    this.oldProperties = event.OldResourceProperties;
  }

  /** For a name that the site is to have, or that its distribution has now. */
  async of(name: string): Promise<Edit> {
    const { account, distributions, distribution } = this.live;
    const group = groupOf(name, this.properties);
    if (!group) return this.ofDropped(name);
    const holding = distributions.find((one) => aliasesOf(one).includes(name));
    const holder = holding ? this.relationTo(holding) : 'none';
    const before = this.ownerBefore(name, group, holder) ?? 'new';
    const facts: Facts = { before, after: group.Keeper, holder, isDeployed: !!distribution };
    const isLive = (): Promise<boolean> =>
      before === 'stack' ? account.isServedHere(name) : account.isServedByRoute53(name);
    return {
      ...facts,
      holderName: `distribution ${holding?.Id}`,
      records: guardNeeds('records', facts) ? await this.recordsOf(name, group) : undefined,
      isOldZoneLive: guardNeeds('isOldZoneLive', facts) ? await isLive() : undefined,
      replacesRecords: guardNeeds('replacesRecords', facts) ? await this.replacesRecords(name, group) : undefined,
    };
  }

  private async ofDropped(name: string): Promise<Edit> {
    const old = groupOf(name, this.oldProperties);
    const facts: Facts = { before: old?.Keeper, after: 'dropped', holder: 'this' };
    const mayMatter = old && guardNeeds('pointsElsewhere', facts);
    return { ...facts, pointsElsewhere: mayMatter ? await this.pointsElsewhere(name, old) : undefined };
  }

  private async pointsElsewhere(name: string, group: GuardedNames): Promise<boolean> {
    const { account, distribution } = this.live;
    const zone = group.ZoneId ? this.zoneOf(name, group) : undefined;
    const records = (await zone?.competingRecords(name).catch(unless('NoSuchHostedZone'))) ?? [];
    const targets = [...records.map(valueOf), ...(await account.publicCnamesOf(name))];
    return targets.some((target) => isCloudFront(target) && target !== distribution!.DomainName);
  }

  /** Whether CloudFormation's records are to stay in their zone, but as other resources or with its id respelt. */
  private async replacesRecords(name: string, group: GuardedNames): Promise<boolean> {
    const old = groupOf(name, this.oldProperties);
    if (old && !isSameZone(old.ZoneId, group.ZoneId)) return false;
    if (old && String(old.StackRecords) !== String(group.StackRecords)) return true;
    if (group.ZoneIdAttribute) return false;
    const isSpellingKnown = old && !old.ZoneIdAttribute;
    const deployed = isSpellingKnown
      ? old.ZoneId
      : await deployedSpelling(this.live.stack, deployedRecordsOf(group, this.live), group.ZoneId!);
    return !!deployed && deployed !== group.ZoneId;
  }

  private async recordsOf(name: string, group: GuardedNames): Promise<Facts['records']> {
    const records = await this.zoneOf(name, group).competingRecords(name);
    if (!records.length) return 'none';
    return records.every((record) => pointsAt(record, this.live.distribution?.DomainName)) ? 'ours' : 'foreign';
  }

  private zoneOf(name: string, { ZoneId, RoleArn }: GuardedNames): Zone {
    return new Zone({ ZoneId: ZoneId!, RoleArn, Names: [name] }, this.retries);
  }

  private ownerBefore(name: string, group: GuardedNames, holder: Facts['holder']): RecordOwner | undefined {
    if (this.oldProperties) return groupOf(name, this.oldProperties)?.Keeper;
    return holder === 'this' ? this.ownerInStack(group) : undefined;
  }

  /** A new guard has no old properties, but the stack's resources show what owned a live name's records. */
  private ownerInStack(group: GuardedNames): RecordOwner {
    const { physicalIds } = this.live;
    if (deployedRecordsOf(group, this.live).length) return 'stack';
    if (!group.HandlerRecords?.some((logicalId) => physicalIds.has(logicalId))) return 'nobody';
    const hasRoles = [...physicalIds.keys()].some((id) => id.startsWith(this.properties.RolePolicies));
    return hasRoles ? 'role' : 'dns';
  }

  /** How a distribution that has one of our names stands to ours. */
  private relationTo(distribution: DistributionSummary): Facts['holder'] {
    if (distribution === this.live.distribution) return 'this';
    const functions = distribution.DefaultCacheBehavior?.FunctionAssociations?.Items ?? [];
    if (functions.some(({ FunctionARN }) => FunctionARN === this.properties.Function)) return 'sibling';
    const [logicalId] = [...this.live.physicalIds].find(([, physicalId]) => physicalId === distribution.Id) ?? [];
    const isLeaving = logicalId && !this.properties.OtherDistributions?.includes(logicalId);
    return isLeaving ? 'leaving' : 'other';
  }
}
