// Looks at the behaviours that use a RedirectFunction as they will be deployed, however they were attached.
import { Stack, Stage } from 'aws-cdk-lib';
import * as cloudfront from 'aws-cdk-lib/aws-cloudfront';
import type { Construct, IConstruct } from 'constructs';
import type { Build } from '../build';
import { exampleOf } from '../lookup/examples';
import { Findings, quote } from '../rules/findings';
import { escapeRegex } from '../rules/spelling';
import { findPolicy, forwardsEverything, listsHeader, neededHeaders, type Policy, refersTo, SCHEME } from './policies';
import { addWarnings } from './warnings';

type Behavior = cloudfront.CfnDistribution.CacheBehaviorProperty;

/** In a behaviour's path pattern, `*` is any text and `?` is any character. The first slash is optional. */
function matchesPath({ pathPattern }: Behavior, path: string): boolean {
  const source = escapeRegex(pathPattern).replaceAll('\\*', '.*').replaceAll('\\?', '.');
  return new RegExp(`^/?${source}$`).test(path);
}

class DistributionCheck {
  private readonly stack: Stack;
  private readonly config: cloudfront.CfnDistribution.DistributionConfigProperty;
  private readonly behaviors: Behavior[];

  constructor(
    private readonly distribution: cloudfront.CfnDistribution,
    private readonly all: IConstruct[],
    private readonly findings: Findings,
  ) {
    this.stack = Stack.of(distribution);
    this.config = this.stack.resolve(distribution.distributionConfig);
    this.behaviors = [
      ...((this.config.cacheBehaviors ?? []) as Behavior[]),
      { ...(this.config.defaultCacheBehavior as Behavior), pathPattern: '*' },
    ];
  }

  run(edgeFunction: cloudfront.IFunction, built: Build): void {
    const attached = this.behaviors.filter((behavior) => this.hasFunction(behavior, edgeFunction));
    if (!attached.length) return;
    for (const behavior of attached) this.checkHeaders(behavior, built);
    this.checkRootObject();
    this.checkForwarding(attached, built);
  }

  private hasFunction(behavior: Behavior, edgeFunction: cloudfront.IFunction): boolean {
    const associations = (behavior.functionAssociations ?? []) as { functionArn: unknown }[];
    return associations.some(({ functionArn }) => refersTo(this.stack, functionArn, edgeFunction.functionArn));
  }

  private checkRootObject(): void {
    const { defaultRootObject } = this.config;
    if (!defaultRootObject) return;
    this.findings.warn(
      'default-root-object',
      this.distribution.node.path,
      `Its defaultRootObject, ${quote(defaultRootObject)}, can appear in redirects of "/", ` +
        'and keep rules for "/" from matching.',
      'Remove it, and add a rule that rewrites "/" with status 200.',
    );
  }

  /** A rule that serves from another host needs the behaviour of its paths to pass requests on whole. */
  private checkForwarding(attached: Behavior[], { table, settings }: Build): void {
    for (const rule of table.rules) {
      if (rule.status !== 200 || !rule.target?.origin) continue;
      const path = exampleOf(rule, settings)?.path;
      if (!path) continue;
      const behavior = this.behaviors.find((one) => matchesPath(one, path));
      if (!behavior) continue;
      const fault = attached.includes(behavior)
        ? this.forwardingFault(behavior, rule.methods)
        : 'does not have the function';
      if (!fault) continue;
      this.findings.error(
        rule.place,
        `${quote(rule.source)} is served from another host, but ${this.nameOf(behavior)} ${fault}.`,
        'Give its paths a behaviour of their own, from forwardingBehavior(origin).',
      );
    }
  }

  private checkHeaders(behavior: Behavior, built: Build): void {
    const policies = [behavior.originRequestPolicyId, behavior.cachePolicyId]
      .filter(Boolean)
      .map((id) => this.policy(id));
    const upgradesFirst = behavior.viewerProtocolPolicy !== 'allow-all';
    if (upgradesFirst && built.settings.forceHttps) {
      this.findings.warn(
        'viewer-protocol',
        this.nameOf(behavior),
        `Its policy ${quote(behavior.viewerProtocolPolicy)} acts before the function, ` +
          'which costs a hop and leaves no passThrough rule exempt.',
        'Use ViewerProtocolPolicy.ALLOW_ALL; the function forces HTTPS.',
      );
    }
    for (const header of neededHeaders(built)) {
      if (upgradesFirst && header === SCHEME) continue;
      if (policies.some((policy) => listsHeader(policy, header))) continue;
      this.reportUnlisted(header, behavior, policies);
    }
  }

  private reportUnlisted(header: string, behavior: Behavior, policies: (Policy | undefined)[]): void {
    const place = this.nameOf(behavior);
    const effect = header === SCHEME ? 'forceHttps would do nothing' : 'no rule with countries would match';
    const fix =
      'Attach the function with behavior(), and either give no originRequestPolicy, ' +
      `or one that lists ${header}, or ALL_VIEWER_EXCEPT_HOST_HEADER.`;
    const hasImportedPolicy = policies.includes(undefined);
    if (hasImportedPolicy) {
      const message = `It has an imported policy. Unless that lists ${header}, ${effect}.`;
      this.findings.warn('unknown-policy', place, message, fix);
    } else {
      this.findings.error(place, `None of its policies lists ${header}, so ${effect}.`, fix);
    }
  }

  private forwardingFault(behavior: Behavior, methods: readonly string[] = ['POST']): string | undefined {
    const cache = this.policy(behavior.cachePolicyId);
    const request = behavior.originRequestPolicyId ? this.policy(behavior.originRequestPolicyId) : {};
    if (cache && cache.maxTtl !== 0) return 'caches answers';
    const allowed = behavior.allowedMethods ?? ['GET', 'HEAD'];
    const refused = methods.find((method) => !allowed.includes(method));
    if (refused) return `does not allow ${refused}`;
    if (request && !forwardsEverything(request)) return 'does not forward every header, cookie and parameter';
    return undefined;
  }

  private policy(id: unknown): Policy | undefined {
    return findPolicy(id, this.stack, this.all);
  }

  private nameOf({ pathPattern }: Behavior): string {
    return `the behaviour ${quote(pathPattern)} of ${this.distribution.node.scope!.node.path}`;
  }
}

/**
 * References from another stack are resolved by now, but a twin stack with the same logical ids must not be mistaken
 * for a user.
 */
function canReferTo(node: IConstruct, own: Stack): boolean {
  for (let stack: Stack | undefined = Stack.of(node); stack; stack = stack.nestedStackParent) {
    if (stack === own || stack.dependencies.includes(own)) return true;
  }
  return false;
}

/** Adds its warnings to `scope`, and throws its errors: the CDK would put a stack trace on returned ones. */
export function checkBehaviors(scope: Construct, edgeFunction: cloudfront.IFunction, built: Build): void {
  const findings = new Findings();
  const own = Stack.of(scope);
  const all = (Stage.of(scope) ?? own).node.findAll();
  for (const node of all) {
    if (node instanceof cloudfront.CfnDistribution && canReferTo(node, own)) {
      new DistributionCheck(node, all, findings).run(edgeFunction, built);
    }
  }
  addWarnings(scope, findings);
  findings.throwIfErrors(scope.node.path);
}
