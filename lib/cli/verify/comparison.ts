// What is wrong with a live answer or certificate.
import { type Problem, quote } from '../../rules/findings';
import type { Outcome } from '../../simulator/outcome';
import type { Presented, Reply } from './live-client';

/** ACM renews 45 days before the end, so by now something is wrong. */
const FEWEST_DAYS = 30;
export const REDEPLOY = 'Deploy this configuration, and check that DNS points at its distribution.';

export function certificateProblems(host: string, { names, coversHost, expires, distrust }: Presented): Problem[] {
  const days = Math.floor((expires.getTime() - Date.now()) / 86_400_000);
  const problems: Problem[] = [];
  const report = (message: string, fix: string): void => void problems.push({ place: host, message, fix });
  if (!coversHost) report(`The certificate is for ${quote(names)}, not for this name.`, REDEPLOY);
  if (days < FEWEST_DAYS) {
    const verb = days < 0 ? 'expired' : 'expires';
    const date = expires.toISOString().slice(0, 10);
    report(`The certificate ${verb} on ${date}.`, 'Run "domain-redirect doctor" to see why it is not renewed.');
  }
  if (distrust && distrust !== 'CERT_HAS_EXPIRED')
    report(
      `The certificate is not trusted (${distrust}).`,
      'For "domain-redirect serve", pass its certificate with --ca.',
    );
  return problems;
}

export const show = (status?: number, location?: string): string => [status, location].filter(Boolean).join(' ');

/** Any answer from the origin will do. A 5xx, or a redirect to the same URL, shows that it was not reached. */
function originDifference(url: string, { status, headers }: Reply): string | undefined {
  const reached = status < 500 && headers.location !== url;
  return reached ? undefined : `Expected the origin's response, got ${show(status, headers.location)}.`;
}

function headerDifference(expected: Outcome, { headers }: Reply): string | undefined {
  const compared = ['cache-control', 'strict-transport-security', ...Object.keys(expected.headers)];
  const name = compared.find((one) => headers[one] !== expected.headers[one]);
  if (!name) return undefined;
  const wanted = quote(expected.headers[name] ?? 'absent');
  const got = quote(headers[name] ?? 'absent');
  return `Expected ${name} to be ${wanted}, got ${got}.`;
}

function bodyDifference(expected: Outcome, { body }: Reply): string | undefined {
  if (expected.body === undefined || body === expected.body) return undefined;
  return `Expected the body ${quote(expected.body)}, got ${quote(body)}.`;
}

/** The first way in which a reply departs from the simulator's. `passThroughCode` may vary all but its status. */
export function difference(url: string, expected: Outcome, reply: Reply, isByOwnCode: boolean): string | undefined {
  if (expected.passed) return originDifference(url, reply);
  const { status, headers } = reply;
  if (isByOwnCode && status === expected.status) return undefined;
  if (status !== expected.status || headers.location !== expected.headers.location)
    return `Expected ${show(expected.status, expected.headers.location)}, got ${show(status, headers.location)}.`;
  return headerDifference(expected, reply) ?? bodyDifference(expected, reply);
}
