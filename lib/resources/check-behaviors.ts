// Looks at the behaviours that use a RedirectFunction as they will be deployed, however they were attached.
import { type CfnResource, Stack, Stage } from 'aws-cdk-lib';
import * as cloudfront from 'aws-cdk-lib/aws-cloudfront';
import type { Construct, IConstruct } from 'constructs';
import type { Build } from '../build';
import { exampleOf } from '../lookup/examples';
import { Findings, quote } from '../rules/findings';
import { escapeRegex } from '../rules/spelling';
import { addWarnings } from './warnings';

type Behavior = cloudfront.CfnDistribution.CacheBehaviorProperty;

/** The parts of a resolved origin request policy or cache policy that matter here. */
interface Policy {
  readonly headersConfig?: { readonly headerBehavior: string; readonly headers?: string[] };
  readonly cookiesConfig?: { readonly cookieBehavior: string };
  readonly queryStringsConfig?: { readonly queryStringBehavior: string };
  readonly parametersInCacheKeyAndForwardedToOrigin?: Policy;
  readonly maxTtl?: number;
}

const SCHEME = 'CloudFront-Forwarded-Proto';
const COUNTRY = 'CloudFront-Viewer-Country';
const ALL = { cookiesConfig: { cookieBehavior: 'all' }, queryStringsConfig: { queryStringBehavior: 'all' } };

/** AWS's managed policies, by id. */
const MANAGED = new Map<string, Policy>([
  [
    'b689b0a8-53d0-40ab-baf2-68738e2966ac',
    { ...ALL, headersConfig: { headerBehavior: 'allExcept', headers: ['host'] } },
  ],
  [
    '33f36d7e-f396-46d9-90e0-52428a34d9dc',
    { ...ALL, headersConfig: { headerBehavior: 'allViewerAndWhitelistCloudFront', headers: [SCHEME, COUNTRY] } },
  ],
  ['216adef6-5c7f-47e4-b989-5492eafa07d3', { ...ALL, headersConfig: { headerBehavior: 'allViewer' } }],
  // CORS-CustomOrigin, CORS-S3Origin and UserAgentRefererHeaders.
  ['59781a5b-3903-41f3-afcb-af62929ccde1', {}],
  ['88a5eaf4-2fd4-4709-b370-b4c650ea3fcf', {}],
  ['acba4595-bd28-49b8-b9fe-13317c0390fa', {}],
  // CachingDisabled, and the two kinds of CachingOptimized.
  ['4135ea2d-6df8-44a3-9df3-4b5a84be39ad', { maxTtl: 0 }],
  ['658327ea-f89d-4fab-a63d-7e88639e58f6', {}],
  ['b2884449-e4de-46a7-ac36-70bc7f1ddd6d', {}],
]);

/** The headers that CloudFront shows a function only if a policy lists them. */
export function neededHeaders({ settings, table }: Build): string[] {
  return [
    ...(settings.forceHttps ? [SCHEME] : []),
    ...(table.rules.some(({ countries }) => countries) ? [COUNTRY] : []),
  ];
}

function lists(policy: Policy | undefined, header: string): boolean {
  const config = (policy?.parametersInCacheKeyAndForwardedToOrigin ?? policy)?.headersConfig;
  const named = !!config?.headers?.some((name) => name.toLowerCase() === header.toLowerCase());
  return named !== (config?.headerBehavior === 'allExcept');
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
    const attached = this.behaviors.filter(({ functionAssociations = [] }) =>
      (functionAssociations as { functionArn: unknown }[]).some(({ functionArn }) =>
        this.same(functionArn, edgeFunction.functionArn),
      ),
    );
    if (!attached.length) return;
    for (const behavior of attached) this.checkHeaders(behavior, built);
    if (this.config.defaultRootObject) {
      this.findings.warn(
        'default-root-object',
        this.distribution.node.path,
        `Its defaultRootObject, ${quote(this.config.defaultRootObject)}, can appear in redirects of "/", and keep rules for "/" from matching.`,
        'Remove it, and add a rule that rewrites "/" with status 200.',
      );
    }
    for (const rule of built.table.rules) {
      const path = rule.status === 200 && rule.target?.origin ? exampleOf(rule, built.settings)?.path : undefined;
      const behavior =
        path &&
        this.behaviors.find(({ pathPattern }) =>
          new RegExp(`^/?${escapeRegex(pathPattern).replace(/\\\*/g, '.*').replace(/\\\?/g, '.')}$`).test(path),
        );
      const fault =
        behavior &&
        (attached.includes(behavior) ? this.forwardingFault(behavior, rule.methods) : 'does not have the function');
      if (fault)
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
        `Its policy ${quote(behavior.viewerProtocolPolicy)} acts before the function, which costs a hop and leaves no passThrough rule exempt.`,
        'Use ViewerProtocolPolicy.ALLOW_ALL; the function forces HTTPS.',
      );
    }
    for (const header of neededHeaders(built)) {
      if ((upgradesFirst && header === SCHEME) || policies.some((policy) => lists(policy, header))) continue;
      const effect = header === SCHEME ? 'forceHttps would do nothing' : 'no rule with countries would match';
      const fix = `Attach the function with behavior(), and either give no originRequestPolicy, or one that lists ${header}, or ALL_VIEWER_EXCEPT_HOST_HEADER.`;
      if (policies.includes(undefined))
        this.findings.warn(
          'unknown-policy',
          this.nameOf(behavior),
          `It has an imported policy. Unless that lists ${header}, ${effect}.`,
          fix,
        );
      else this.findings.error(this.nameOf(behavior), `None of its policies lists ${header}, so ${effect}.`, fix);
    }
  }

  private forwardingFault(behavior: Behavior, methods: readonly string[] = ['POST']): string | undefined {
    const cache = this.policy(behavior.cachePolicyId);
    const request = behavior.originRequestPolicyId ? this.policy(behavior.originRequestPolicyId) : {};
    if (cache && cache.maxTtl !== 0) return 'caches answers';
    const refused = methods.find((method) => !(behavior.allowedMethods ?? ['GET', 'HEAD']).includes(method));
    if (refused) return `does not allow ${refused}`;
    const everything =
      !request ||
      [
        request.headersConfig?.headerBehavior,
        request.cookiesConfig?.cookieBehavior,
        request.queryStringsConfig?.queryStringBehavior,
      ].every((kind) => kind?.startsWith('all'));
    return everything ? undefined : 'does not forward every header, cookie and parameter';
  }

  /** Nothing for a policy that is defined elsewhere. */
  private policy(id: unknown): Policy | undefined {
    if (typeof id === 'string') return MANAGED.get(id);
    const isIt = (resource: CfnResource): boolean =>
      this.same(id, resource.ref) || this.same(id, resource.getAtt('Id'));
    for (const node of this.all) {
      if (node instanceof cloudfront.CfnOriginRequestPolicy && isIt(node))
        return Stack.of(node).resolve(node.originRequestPolicyConfig);
      if (node instanceof cloudfront.CfnCachePolicy && isIt(node))
        return Stack.of(node).resolve(node.cachePolicyConfig);
    }
    return undefined;
  }

  private same(resolved: unknown, token: unknown): boolean {
    return JSON.stringify(resolved) === JSON.stringify(this.stack.resolve(token));
  }

  private nameOf({ pathPattern }: Behavior): string {
    return `the behaviour ${quote(pathPattern)} of ${this.distribution.node.scope!.node.path}`;
  }
}

/** Adds its warnings to `scope`, and throws its errors: the CDK would put a stack trace on returned ones. */
export function checkBehaviors(scope: Construct, edgeFunction: cloudfront.IFunction, built: Build): void {
  const findings = new Findings();
  // References from another stack are resolved by now, but a twin stack with the same logical ids must not be mistaken for a user.
  const own = Stack.of(scope);
  const related = (node: IConstruct): boolean => {
    for (let stack: Stack | undefined = Stack.of(node); stack; stack = stack.nestedStackParent)
      if (stack === own || stack.dependencies.includes(own)) return true;
    return false;
  };
  const all = (Stage.of(scope) ?? own).node.findAll();
  for (const node of all)
    if (node instanceof cloudfront.CfnDistribution && related(node))
      new DistributionCheck(node, all, findings).run(edgeFunction, built);
  addWarnings(scope, findings);
  findings.throwIfErrors(scope.node.path);
}
