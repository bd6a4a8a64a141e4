export const TEST_TYPE = 'Custom::DomainRedirectTest';
export const ROLLOUT_TYPE = 'Custom::DomainRedirectRollout';

export interface RolloutProperties {
  readonly FunctionName: string;
  /** The ARN of the function's store, if it has one. */
  readonly Store?: string;
}

export interface TestProperties extends RolloutProperties {
  /** Changes when the function's code or store does. */
  readonly Revision: unknown;
  /** Each is a `TestCase` as JSON. */
  readonly Cases: string[];
  /** Present if the target is a token: its value, and the host that stands for it in the cases. */
  readonly Target?: { readonly Value: string; readonly StandIn: string };
}
