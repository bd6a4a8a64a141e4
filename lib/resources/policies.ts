// What cache policies and origin request policies show a function, and pass on to an origin.
import { type CfnResource, Stack } from 'aws-cdk-lib';
import * as cloudfront from 'aws-cdk-lib/aws-cloudfront';
import type { IConstruct } from 'constructs';
import type { Build } from '../build';

/** The parts of a resolved origin request policy or cache policy that matter here. */
export interface Policy {
  readonly headersConfig?: { readonly headerBehavior: string; readonly headers?: string[] };
  readonly cookiesConfig?: { readonly cookieBehavior: string };
  readonly queryStringsConfig?: { readonly queryStringBehavior: string };
  readonly parametersInCacheKeyAndForwardedToOrigin?: Policy;
  readonly maxTtl?: number;
}

export const SCHEME = 'CloudFront-Forwarded-Proto';
const COUNTRY = 'CloudFront-Viewer-Country';
const ALL = { cookiesConfig: { cookieBehavior: 'all' }, queryStringsConfig: { queryStringBehavior: 'all' } };

/** AWS's managed policies, by id. */
const MANAGED = new Map<string, Policy>([
  // AllViewerExceptHostHeader, AllViewerAndCloudFrontHeaders-2022-06 and AllViewer.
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
  const headers: string[] = [];
  if (settings.forceHttps) headers.push(SCHEME);
  if (table.rules.some(({ countries }) => countries)) headers.push(COUNTRY);
  return headers;
}

export function listsHeader(policy: Policy | undefined, header: string): boolean {
  const config = (policy?.parametersInCacheKeyAndForwardedToOrigin ?? policy)?.headersConfig;
  const named = !!config?.headers?.some((name) => name.toLowerCase() === header.toLowerCase());
  return config?.headerBehavior === 'allExcept' ? !named : named;
}

export function forwardsEverything({ headersConfig, cookiesConfig, queryStringsConfig }: Policy): boolean {
  const kinds = [headersConfig?.headerBehavior, cookiesConfig?.cookieBehavior, queryStringsConfig?.queryStringBehavior];
  return kinds.every((kind) => kind?.startsWith('all'));
}

/** Whether a value in the template of `stack` is what `token` becomes there. */
export function refersTo(stack: Stack, resolved: unknown, token: unknown): boolean {
  return JSON.stringify(resolved) === JSON.stringify(stack.resolve(token));
}

/** The policy that `stack` means by `id`. Nothing if it is neither a managed one nor among `constructs`. */
export function findPolicy(id: unknown, stack: Stack, constructs: IConstruct[]): Policy | undefined {
  if (typeof id === 'string') return MANAGED.get(id);
  const hasId = (resource: CfnResource): boolean =>
    refersTo(stack, id, resource.ref) || refersTo(stack, id, resource.getAtt('Id'));
  for (const node of constructs) {
    if (node instanceof cloudfront.CfnOriginRequestPolicy && hasId(node)) {
      return Stack.of(node).resolve(node.originRequestPolicyConfig);
    }
    if (node instanceof cloudfront.CfnCachePolicy && hasId(node)) {
      return Stack.of(node).resolve(node.cachePolicyConfig);
    }
  }
  return undefined;
}
