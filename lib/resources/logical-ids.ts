import { CfnResource, Stack } from 'aws-cdk-lib';
import { Construct } from 'constructs';

/** The logical id that the resource at a path has, or would have. */
export function logicalIdAt(scope: Construct, [id, ...rest]: string[]): string {
  const existing = scope.node.tryFindChild(id);
  const standIn = (): Construct =>
    rest.length ? new Construct(scope, id) : new CfnResource(scope, id, { type: 'Custom::StandIn' });
  const child = existing ?? standIn();
  const logicalId = rest.length ? logicalIdAt(child, rest) : Stack.of(scope).getLogicalId(child as CfnResource);
  if (!existing) scope.node.tryRemoveChild(id);
  return logicalId;
}
