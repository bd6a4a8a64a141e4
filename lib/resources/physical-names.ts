import { Token } from 'aws-cdk-lib';
import type { Construct } from 'constructs';
import { digest, identityOf } from '../plan/identity';
import { topStackOf } from './tree';

const LONGEST_COMMENT = 128;
const BRACE_OR_NOT_PRINTABLE_ASCII = /[^ -~]|[{}]/g;

/** A nested stack's own name is a token. */
function outermostStack(scope: Construct): { name: string; region: string } {
  const stack = topStackOf(scope);
  return { name: Token.isUnresolved(stack.stackName) ? '' : stack.stackName, region: stack.region };
}

export function identity(scope: Construct): string {
  return identityOf(outermostStack(scope).name, scope.node.path);
}

/**
 * A name of at most 64 characters for a function, store or policy, which are global in an account. The CDK's own names
 * ignore the stack's name, so two stages would collide. Changing this recipe replaces deployed functions.
 */
export function physicalName(scope: Construct, content = ''): string {
  const { name, region } = outermostStack(scope);
  const readable = `${name.slice(0, 12)}-${scope.node.id}`.replace(/[^A-Za-z0-9-]/g, '');
  // These lengths leave 20 characters for the region, which may be a token.
  const prefix = readable.slice(0, content ? 20 : 32);
  const version = content ? `-${digest(content, 11)}` : '';
  return `${prefix}-${identity(scope)}${version}-${region}`.replace(/^-/, '');
}

/** CloudFront refuses a comment of more than 128 characters, and only says so at deploy time. */
export function comment(text: string): string {
  const ascii = text.replace(BRACE_OR_NOT_PRINTABLE_ASCII, '_');
  return ascii.length > LONGEST_COMMENT ? `${ascii.slice(0, LONGEST_COMMENT - 3)}...` : ascii;
}
