import { isIP } from 'node:net';
import { domainToASCII } from 'node:url';
import { quote, Refusal } from './findings';

const LONGEST_NAME = 253;
const CERTIFICATE_LABEL = /^[a-z\d](?:[a-z\d-]{0,61}[a-z\d])?$/;
const HOST_LABEL = /^[\w-]{1,63}$/;
const URL_SYNTAX = /[\s/\\?#@:%]/;

function toAscii(name: string): string {
  // The URL parser would quietly stop at a slash, or decode an escape.
  return URL_SYNTAX.test(name) ? '' : domainToASCII(name).replace(/\.$/, '');
}

function hasLabels(name: string, label: RegExp): boolean {
  return name.length <= LONGEST_NAME && name.split('.').every((part) => label.test(part));
}

/** A name that can be on a certificate, in lower-case punycode. It may start with `*.`. */
export function parseDomainName(written: unknown): string {
  if (typeof written !== 'string')
    throw new Refusal(`${quote(written)} is not a domain name.`, 'Write a name such as "cows.example".');
  const wildcard = written.startsWith('*.') ? '*.' : '';
  const name = toAscii(written.slice(wildcard.length));
  const isDomain = hasLabels(name, CERTIFICATE_LABEL) && name.includes('.') && !isIP(name);
  if (isDomain && (wildcard + name).length <= LONGEST_NAME) return wildcard + name;
  let fix = 'Use two or more labels of letters, digits and inner hyphens, at most 63 bytes each and 253 in all.';
  if (/[/:]/.test(written)) fix = 'Write only the name, with no scheme, port or path.';
  else if (written.includes('*', wildcard.length))
    fix = 'A wildcard must be the whole first label, as in "*.cows.example".';
  throw new Refusal(`${quote(written)} is not a valid domain name.`, fix);
}

/** A name with no dot, such as "localhost", or an IP address. A server can answer to one, and a distribution cannot. */
export function isLocalHost(name: string): boolean {
  return HOST_LABEL.test(name) || isIP(name.replace(/^\[|\]$/g, '')) > 0;
}

/** Any host that a URL can point at, in lower-case punycode. */
export function parseHost(written: string): string {
  if (/^\[.*\]$/.test(written) && isIP(written.slice(1, -1)) === 6) return written.toLowerCase();
  const name = toAscii(written);
  if (hasLabels(name, HOST_LABEL)) return name;
  throw new Refusal(
    `${quote(written)} is not a valid host.`,
    'Write a host such as "www.bulls.example", with no user name, spaces or wildcard.',
  );
}

/** Whether `pattern`, a name or a wildcard, matches `name`, which may be a wildcard itself. */
export function covers(pattern: string, name: string): boolean {
  return pattern === name || (pattern[0] === '*' && name.endsWith(pattern.slice(1)));
}

/** Whether a certificate with these names is valid for `name`. On a certificate, a wildcard stands for one label. */
export function certificateCovers(certificateNames: readonly string[], name: string): boolean {
  return certificateNames.includes(name) || certificateNames.includes(name.replace(/^[^.]+/, '*'));
}

/** Whether two lists of names or wildcards have a host in common. A missing list stands for every host. */
export function hostsOverlap(ours?: readonly string[], theirs?: readonly string[]): boolean {
  if (!ours || !theirs) return true;
  return ours.some((one) => theirs.some((other) => covers(one, other) || covers(other, one)));
}

/** An example of a host that a name or wildcard matches. */
export function sampleHost(name: string): string {
  return name.replace('*', 'any');
}

/** The name under which a host was registered, by the public suffix list. */
export function registrableDomain(name: string): string {
  const { getDomain } = require('tldts') as typeof import('tldts');
  const host = name.replace(/^\*\./, '');
  return getDomain(host, { allowPrivateDomains: true }) ?? host;
}

/** A name and each domain above it, longest first. */
export function suffixesOf(name: string): string[] {
  return name.split('.').map((_, i, labels) => labels.slice(i).join('.'));
}
