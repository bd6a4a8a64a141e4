import type { FunctionCode } from 'aws-cdk-lib/aws-cloudfront';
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
  /**
   * The file that serves a folder, such as `index.html`. It is for paths that end in `/` or have no dot in their last
   * segment, also after a rewrite. Paths under `/.well-known/`, and those of `passThrough` rules, stay.
   * @default - paths go to the origin as they are
   */
  readonly indexDocument?: string;
  /**
   * Your own viewer-request function. It runs last, on every request that goes on to an origin, and may answer it.
   * @default - none
   */
  readonly passThroughCode?: FunctionCode;
}
