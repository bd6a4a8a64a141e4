// The construct paths, and so the logical ids, that the CDK's HttpsRedirect gives its distribution and records.
import { createHash } from 'node:crypto';
import { CfnResource, Stack } from 'aws-cdk-lib';
import type { Distribution } from 'aws-cdk-lib/aws-cloudfront';

export const ADOPTED_DISTRIBUTION_ID = 'RedirectDistribution';
/** Read as context, because the oldest aws-cdk-lib that we support does not know the flag. */
const USES_DISTRIBUTION = '@aws-cdk/aws-route53-patterns:useDistribution';

export function adoptDistribution(distribution: Distribution): void {
  if (distribution.node.tryGetContext(USES_DISTRIBUTION)) return;
  // Without the flag it used CloudFrontWebDistribution, whose resource has another id.
  const standIn = new CfnResource(distribution, 'CFDistribution', { type: 'AWS::CloudFront::Distribution' });
  (distribution.node.defaultChild as CfnResource).overrideLogicalId(Stack.of(distribution).getLogicalId(standIn));
  distribution.node.tryRemoveChild(standIn.node.id);
}

/** Nothing for an HTTPS record, which it did not make. */
export function adoptedRecordPath(name: string, type: string): string[] | undefined {
  if (type === 'HTTPS') return undefined;
  const hash = createHash('md5').update(name).digest('hex').slice(0, 6);
  const prefix = type === 'AAAA' ? 'RedirectAliasRecordSix' : 'RedirectAliasRecord';
  return [prefix + hash, 'Resource'];
}
