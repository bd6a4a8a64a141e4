// Reads a resource as it would be deployed, at any time and without changing what is deployed.
import { type CfnResource, DefaultTokenResolver, Reference, Stack, Tokenization } from 'aws-cdk-lib';
import type { IPostProcessor, IResolvable, IResolveContext } from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';
import { type Fragment, fragmentOf, overridesOf, withoutCaching } from './cdk-internals';

function join(left: unknown, right: unknown): unknown {
  if (left === undefined || right === undefined) return left ?? right;
  const isText = typeof left !== 'object' && typeof right !== 'object';
  return isText ? `${left}${right}` : { 'Fn::Join': ['', [left, right]] };
}

/** Resolves values, and remembers what each reference led to. Logical ids cannot tell that: twin stacks share them. */
export class Inspector extends DefaultTokenResolver {
  private readonly targets = new Map<string, IConstruct[]>();

  constructor(private readonly scope: IConstruct) {
    super({ join });
  }

  override resolveToken(token: IResolvable, context: IResolveContext, postProcessor: IPostProcessor): unknown {
    // If the value were kept, a behaviour that is added after simulate() would never be deployed.
    const value = withoutCaching(token, () => super.resolveToken(token, context, postProcessor));
    if (Reference.isReference(token)) this.targets.set(JSON.stringify(value), [...this.targetsOf(value), token.target]);
    return value;
  }

  read<T>(value: unknown): T {
    return Tokenization.resolve(value, { scope: Stack.of(this.scope), resolver: this, preparing: false });
  }

  /** Overrides included. Any value in them may be an intrinsic function. */
  propertiesOf<T extends object>(resource: CfnResource): Partial<T> {
    // Older releases of the CDK resolve overrides with a resolver of their own, so their references are met here.
    this.read(overridesOf(resource));
    const { Resources = {} } = this.read<Fragment<T>>(fragmentOf(resource));
    return Object.values(Resources)[0]?.Properties ?? {};
  }

  /** What a value that was read refers to. */
  targetsOf(value: unknown): IConstruct[] {
    return this.targets.get(JSON.stringify(value)) ?? [];
  }
}

export function propertiesOf<T extends object>(resource: CfnResource): Partial<T> {
  return new Inspector(resource).propertiesOf<T>(resource);
}
