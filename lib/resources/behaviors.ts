// Distributions and their behaviours as they will be deployed, however a function was attached to them.
import { type CfnResource, Stack, Stage } from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';
import { quote } from '../rules/findings';
import { escapeRegex } from '../rules/spelling';
import { Inspector } from './inspect';
import { findPolicy, type Policy } from './policies';
import { resourcesIn } from './tree';

interface BehaviorConfig {
  readonly PathPattern?: unknown;
  readonly TargetOriginId?: unknown;
  readonly ViewerProtocolPolicy?: unknown;
  readonly AllowedMethods?: string[];
  readonly CachePolicyId?: unknown;
  readonly OriginRequestPolicyId?: unknown;
  readonly MaxTTL?: unknown;
  readonly FunctionAssociations?: { FunctionARN: unknown }[];
}

interface Origin {
  readonly Id: unknown;
  readonly OriginPath?: unknown;
  readonly VpcOriginConfig?: unknown;
}

interface DistributionConfig {
  readonly Aliases?: unknown;
  readonly DefaultRootObject?: unknown;
  readonly CacheBehaviors?: BehaviorConfig[];
  readonly DefaultCacheBehavior?: BehaviorConfig;
  readonly Origins?: Origin[];
  readonly OriginGroups?: { Items?: { Id: unknown; Members?: { Items?: { OriginId: unknown }[] } }[] };
}

export interface Behavior {
  /** For messages. */
  readonly name: string;
  /** Absent if it is only known at deploy time. */
  readonly pattern?: string;
  readonly functions: readonly IConstruct[];
  readonly viewerProtocolPolicy: unknown;
  readonly allowedMethods: readonly string[];
  /** Absent if it is imported. */
  readonly cachePolicy?: Policy;
  /** Absent if it is imported, and `NO_POLICY` if there is none. */
  readonly requestPolicy?: Policy;
  readonly hasVpcOrigin: boolean;
  /** True also if the origin is not known. */
  readonly hasOriginPath: boolean;
  matches(path: string): boolean;
}

export interface Distribution {
  readonly place: string;
  /** Absent if any is only known at deploy time. */
  readonly aliases?: readonly string[];
  readonly defaultRootObject?: unknown;
  /** In the order in which they are tried. */
  readonly behaviors: readonly Behavior[];
}

export const NO_POLICY: Policy = {};

/** In a template, an intrinsic function may stand where a list should. */
function itemsOf<T>(list: readonly T[] | undefined): readonly T[] {
  return Array.isArray(list) ? list : [];
}

/** In a path pattern, `*` is any text and `?` is any character. The first slash is optional. */
function matcherFor(pattern: string | undefined): Behavior['matches'] {
  if (pattern === undefined) return () => false;
  const source = escapeRegex(pattern).replaceAll('\\*', '.*').replaceAll('\\?', '.');
  const regex = new RegExp(`^/?${source}$`);
  return (path) => regex.test(path);
}

/** The origin with this id, or the members of such a group, the primary one first. */
function originsOf(id: unknown, { Origins, OriginGroups }: DistributionConfig): (Origin | undefined)[] {
  const group = itemsOf(OriginGroups?.Items).find(({ Id }) => Id === id);
  const members = itemsOf(group?.Members?.Items).map(({ OriginId }) => OriginId);
  return (members.length ? members : [id]).map((one) => itemsOf(Origins).find(({ Id }) => Id === one));
}

function knownAliases({ Aliases = [] }: DistributionConfig): string[] | undefined {
  const areKnown = Array.isArray(Aliases) && Aliases.every((alias) => typeof alias === 'string');
  return areKnown ? Aliases.map((alias) => alias.toLowerCase()) : undefined;
}

export function readDistribution(resource: CfnResource): Distribution {
  const inspector = new Inspector(resource);
  const { DistributionConfig: config = {} } = inspector.propertiesOf<{ DistributionConfig: DistributionConfig }>(
    resource,
  );
  const owner = resource.node.scope!.node.defaultChild === resource ? resource.node.scope! : resource;

  const readBehavior = (behavior: BehaviorConfig): Behavior => {
    const { PathPattern, CachePolicyId, OriginRequestPolicyId, MaxTTL } = behavior;
    const pattern = typeof PathPattern === 'string' ? PathPattern : undefined;
    const origins = originsOf(behavior.TargetOriginId, config);
    return {
      name: `the behaviour ${quote(PathPattern)} of ${owner.node.path}`,
      pattern,
      functions: itemsOf(behavior.FunctionAssociations).flatMap(({ FunctionARN }) => inspector.targetsOf(FunctionARN)),
      viewerProtocolPolicy: behavior.ViewerProtocolPolicy,
      allowedMethods: behavior.AllowedMethods ? itemsOf(behavior.AllowedMethods) : ['GET', 'HEAD'],
      cachePolicy: CachePolicyId ? findPolicy(CachePolicyId, inspector) : { MaxTTL },
      requestPolicy: OriginRequestPolicyId ? findPolicy(OriginRequestPolicyId, inspector) : NO_POLICY,
      hasVpcOrigin: !!origins[0]?.VpcOriginConfig,
      hasOriginPath: origins.some((origin) => !origin || origin.OriginPath),
      matches: matcherFor(pattern),
    };
  };
  const behaviors = [...itemsOf(config.CacheBehaviors), { ...config.DefaultCacheBehavior, PathPattern: '*' }];
  return {
    place: resource.node.path,
    aliases: knownAliases(config),
    defaultRootObject: config.DefaultRootObject,
    behaviors: behaviors.map(readBehavior),
  };
}

/** Those in the function's stage that have it on a behaviour. */
export function distributionsUsing(edgeFunction: IConstruct): Distribution[] {
  return resourcesIn(Stage.of(edgeFunction) ?? Stack.of(edgeFunction))
    .filter(({ cfnResourceType }) => cfnResourceType === 'AWS::CloudFront::Distribution')
    .map(readDistribution)
    .filter(({ behaviors }) => behaviors.some((behavior) => hasFunction(behavior, edgeFunction)));
}

export function hasFunction({ functions }: Behavior, edgeFunction: IConstruct): boolean {
  return functions.some(({ node }) => node.scope === edgeFunction);
}

export function behaviorFor(path: string, { behaviors }: Distribution): Behavior {
  return behaviors.find((behavior) => behavior.matches(path)) ?? behaviors.at(-1)!;
}

/** False for an imported policy too, of which nothing is known. */
export function isKnownToCache({ cachePolicy }: Behavior): boolean {
  return !!cachePolicy && cachePolicy.MaxTTL !== 0;
}
