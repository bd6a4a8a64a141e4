import { createHash } from 'node:crypto';
import { Stack, Token } from 'aws-cdk-lib';
import type { Construct } from 'constructs';

export function digest(text: string, length: number): string {
  return createHash('sha256').update(text).digest('hex').slice(0, length);
}

/**
 * A name of at most 64 characters for a function or store, which are global in an account. The CDK's own names
 * ignore the stack's name, so two stages would collide. Changing this recipe replaces deployed functions.
 */
export function physicalName(scope: Construct, content = ''): string {
  let stack = Stack.of(scope);
  while (stack.nestedStackParent) stack = stack.nestedStackParent;
  const stackName = Token.isUnresolved(stack.stackName) ? '' : stack.stackName;
  const readable = `${stackName.slice(0, 12)}-${scope.node.id}`.replace(/[^A-Za-z0-9-]/g, '').slice(0, content ? 20 : 32);
  // That leaves 20 characters for the region, which may be a token.
  return `${readable}-${digest(`${stackName}/${scope.node.path}`, 10)}${content && `-${digest(content, 11)}`}-${stack.region}`.replace(/^-/, '');
}

/** CloudFront refuses a comment of more than 128 characters, and only says so at deploy time. */
export function comment(text: string): string {
  const ascii = text.replace(/[^ -~]|[{}]/g, '_');
  return ascii.length > 128 ? `${ascii.slice(0, 125)}...` : ascii;
}
