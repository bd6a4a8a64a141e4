import { type Duration, Token } from 'aws-cdk-lib';
import type { BuildOptions } from '../build';
import type { RedirectOptions } from '../props/redirect-options';
import { type Findings, quote } from '../rules/findings';

/** The props of either construct that decide answers. */
export type AnswerProps = RedirectOptions &
  Pick<BuildOptions, 'domainNames' | 'passThroughHosts' | 'forceHttps' | 'site' | 'hasOrigin'>;

/** The place of the first token in a value. Asking the CDK about each of 50,000 rules would be slow. */
function tokenIn(value: unknown, place: string): string | undefined {
  if (typeof value === 'string')
    return value.includes('{Token[') && (Token.isUnresolved(value) || Token.isUnresolved([value])) ? place : undefined;
  if (typeof value === 'number') return Token.isUnresolved(value) ? place : undefined;
  if (!value || typeof value !== 'object') return undefined;
  if (typeof (value as { resolve?: unknown }).resolve === 'function') return place;
  for (const [key, item] of Object.entries(value)) {
    const found = tokenIn(key, place) ?? tokenIn(item, Array.isArray(value) ? `${place}[${key}]` : `${place}.${key}`);
    if (found) return found;
  }
  return undefined;
}

/** Reports a token anywhere in a prop, and says whether the prop is free of them. */
export function isConcrete(value: unknown, place: string, findings: Findings): boolean {
  const found = tokenIn(value, place);
  if (found)
    findings.error(
      found,
      'The value is a token, which is only known at deploy time.',
      'It is needed at synth. Give a plain value; only "target" can be a token.',
    );
  return !found;
}

/** The props as plain data: no tokens but a late target, and durations in seconds. */
export function toBuildOptions(props: AnswerProps, findings: Findings): BuildOptions {
  const concrete = <T>(value: T, place: string): T | undefined =>
    isConcrete(value, place, findings) ? value : undefined;
  const seconds = (duration: Duration | undefined, place: string): number | undefined => {
    if (duration === undefined) return undefined;
    if (typeof duration.toSeconds === 'function')
      return isConcrete(duration, place, findings) ? duration.toSeconds({ integral: false }) : undefined;
    findings.error(place, `${quote(duration)} is not a Duration.`, 'Write Duration.hours(1), for example.');
    return undefined;
  };
  const lateTarget = typeof props.target === 'string' && Token.isUnresolved(props.target);
  // What surrounds the token goes into the code as it is.
  if (lateTarget && /[^\w\-.~!$&'()*+,;=:@/?#[\]%]/.test(props.target.replace(/\$\{Token\[[^\]]*\]\}/g, ''))) {
    findings.error(
      'target',
      'The text around the token holds a character that a URL cannot.',
      'Percent-encode spaces, quotes and non-ASCII letters.',
    );
  }
  const { maxAge: hstsAge, ...hsts } = props.hsts ?? {};
  return {
    target: props.target,
    lateTarget,
    site: props.site,
    hasOrigin: props.hasOrigin,
    domainNames: concrete(props.domainNames, 'domainNames'),
    passThroughHosts: concrete(props.passThroughHosts, 'passThroughHosts'),
    includeWww: concrete(props.includeWww, 'includeWww'),
    hostTargets: concrete(props.hostTargets, 'hostTargets'),
    rules: concrete(props.rules, 'rules'),
    ruleFiles: concrete(props.ruleFiles, 'ruleFiles'),
    status: concrete(props.status, 'status'),
    nonGetStatus: concrete(props.nonGetStatus, 'nonGetStatus'),
    preservePath: concrete(props.preservePath, 'preservePath'),
    preserveQuery: concrete(props.preserveQuery, 'preserveQuery'),
    caseSensitive: concrete(props.caseSensitive, 'caseSensitive'),
    flattenChains: concrete(props.flattenChains, 'flattenChains'),
    forceHttps: concrete(props.forceHttps, 'forceHttps'),
    maxAge: seconds(props.maxAge, 'maxAge'),
    hsts: { ...concrete(hsts, 'hsts'), maxAge: seconds(hstsAge, 'hsts.maxAge') },
  };
}
