import type { RedirectOptions } from './redirect-options';

/** The props of `RedirectFunction`. */
export interface RedirectFunctionProps extends RedirectOptions {
  /**
   * The hosts that redirect. All others then pass through.
   * @default - every host but the target and `passThroughHosts`
   */
  readonly domainNames?: string[];
  /**
   * Hosts that are served as they are. Only rules that name them, and `passThrough` rules, apply there.
   * @default - none
   */
  readonly passThroughHosts?: string[];
  /**
   * Whether plain HTTP is redirected to HTTPS. `passThrough` rules are exempt.
   * @default true
   */
  readonly forceHttps?: boolean;
}
