// Resources as they will be deployed. Call these during validation, when aspects have run and references are resolved.
import { CfnResource, Stack, Stage } from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';
import { fragmentOf } from './cdk-internals';

/** Some resources leave themselves out, such as a policy with no statements. */
export function isInTemplate(resource: CfnResource): boolean {
  return !!fragmentOf(resource).Resources;
}

/** The properties in the template, overrides included. Any value in them may be an intrinsic function. */
export function renderedProperties<T extends object>(resource: CfnResource): Partial<T> {
  const { Resources = {} } = Stack.of(resource).resolve(fragmentOf(resource));
  const [rendered] = Object.values<{ Properties?: T }>(Resources);
  return rendered?.Properties ?? {};
}

/** The resources under `scope`, without those of stages within it, which are synthesised apart. */
export function resourcesIn(scope: IConstruct): CfnResource[] {
  const below = scope.node.children.filter((child) => !Stage.isStage(child)).flatMap(resourcesIn);
  return CfnResource.isCfnResource(scope) ? [scope, ...below] : below;
}

/** The construct's stack, then each stack that it is nested in. */
export function stacksAround(construct: IConstruct): Stack[] {
  const stack = Stack.of(construct);
  return stack.nestedStackParent ? [stack, ...stacksAround(stack.nestedStackParent)] : [stack];
}

/** The stack that deploys and rolls back as one, with all that is nested in it. */
export function topStackOf(construct: IConstruct): Stack {
  return stacksAround(construct).at(-1)!;
}
