// Which hosts each `server` answers for.
import type { Hosts } from '../../rules/hosts';
import { RequestPart, Route } from '../../rules/model';
import { escapeRegex } from '../../rules/spelling';
import { not } from '../shared/conditions';
import { servesUnnamedHosts } from '../shared/hosts';
import { type Clause, clauseOf, hostIsAmong, passing, pcreClause } from './clauses';
import { type Directive, named } from './syntax';

const DOMAIN_NAME = /^([a-z\d-]+\.)+[a-z][a-z\d-]*$/;
const SECURE_LISTEN = /^(ssl|quic|(.*:)?443)$/;
const ANY_HOST = clauseOf('^', RequestPart.HOST);

export interface Audience {
  /** Those of its hosts that are known by name. */
  readonly names: readonly string[];
  /** For hosts that are served without being listed: each way to be one of its own. */
  readonly unlisted: readonly (readonly Clause[])[];
  readonly isEveryone: boolean;
  /** Its names that are regexes, whose groups a target may use. */
  readonly patterns: readonly Clause[];
}

/** In the order in which nginx tries them. */
const enum Kind {
  EXACT,
  LEADING_STAR,
  TRAILING_STAR,
  REGEX,
  DEFAULT,
}

interface Claim {
  readonly server?: Directive;
  readonly kind: Kind;
  readonly name: string;
  readonly clause: Clause;
}

function argumentsOf(server: Directive, name: string): string[] {
  return named(server.children ?? [], name).flatMap(({ words }) => words.slice(1));
}

function isSecure(server: Directive): boolean {
  return argumentsOf(server, 'listen').some((word) => SECURE_LISTEN.test(word));
}

/** Names such as "_" and "localhost" claim nothing. */
function claimsOfName(written: string, server: Directive): Claim[] {
  if (written[0] === '~')
    return [{ server, name: written, kind: Kind.REGEX, clause: pcreClause(written.slice(1), RequestPart.HOST, true) }];
  const name = written.toLowerCase();
  if (/^\.\w/.test(name)) return [name.slice(1), `*${name}`].flatMap((one) => claimsOfName(one, server));
  const clause = clauseOf(`^${escapeRegex(name).replace('\\*', '.+')}$`, RequestPart.HOST);
  if (name.startsWith('*.')) return [{ server, name, clause, kind: Kind.LEADING_STAR }];
  if (name.endsWith('.*')) return [{ server, name, clause, kind: Kind.TRAILING_STAR }];
  return DOMAIN_NAME.test(name) ? [{ server, name, clause, kind: Kind.EXACT }] : [];
}

function claimsOf(server: Directive): Claim[] {
  return argumentsOf(server, 'server_name').flatMap((name) => claimsOfName(name, server));
}

export function namesOf(server: Directive): string[] {
  return claimsOf(server).map(({ name }) => name);
}

/** The value of `$server_name`, if that is a host. */
export function firstNameOf(server: Directive): string | undefined {
  const [first] = claimsOf(server);
  return first?.kind === Kind.EXACT ? first.name : undefined;
}

/** The first server is the default only in a whole config. A site's file is one among others. */
function defaultOf(servers: readonly Directive[], isWholeConfig: boolean): Directive | undefined {
  const isMarked = (server: Directive): boolean =>
    argumentsOf(server, 'listen').some((word) => word === 'default_server' || word === 'default');
  const isFirst = (server: Directive): boolean => isWholeConfig || !claimsOf(server).length;
  const defaultAmong = (some: readonly Directive[]): Directive | undefined => some.find(isMarked) ?? some.find(isFirst);
  return defaultAmong(servers.filter(isSecure)) ?? defaultAmong(servers);
}

function inTurn(servers: readonly Directive[]): Claim[] {
  const length = ({ kind, name }: Claim): number => (kind === Kind.REGEX ? 0 : name.length);
  return servers.flatMap(claimsOf).sort((a, b) => a.kind - b.kind || length(b) - length(a));
}

function listedHosts(hosts: Hosts): string[] {
  const listed = hosts.names.filter((name) => name[0] !== '*' && hosts.routeOf(name) !== Route.AS_IT_IS);
  return hosts.site && hosts.targetIsKnown ? [...listed, hosts.target.host] : listed;
}

function takesUnlisted({ kind, name }: Claim, hosts: Hosts): boolean {
  const servesUnlisted = servesUnnamedHosts(hosts) || (hosts.site && !hosts.targetIsKnown);
  return servesUnlisted && kind !== Kind.EXACT && (kind !== Kind.LEADING_STAR || hosts.serves(name));
}

/** The servers that get any request, and under `undefined` the hosts that none takes. HTTPS goes before plain HTTP. */
export function audiencesOf(
  servers: readonly Directive[],
  hosts: Hosts,
  isWholeConfig: boolean,
): Map<Directive | undefined, Audience> {
  const claims: Claim[] = [
    ...inTurn(servers.filter(isSecure)),
    ...inTurn(servers.filter((server) => !isSecure(server))),
    { server: defaultOf(servers, isWholeConfig), kind: Kind.DEFAULT, name: '', clause: ANY_HOST },
  ];
  const servedNames = claims.filter(({ kind, name }) => kind === Kind.EXACT && hosts.serves(name));
  const known = [...new Set([...listedHosts(hosts), ...servedNames.map(({ name }) => name)])];

  const untaken = new Set(known);
  const earlier: Clause[] = [];
  const shares = new Map<Directive | undefined, { names: string[]; unlisted: Clause[][]; patterns: Clause[] }>();
  for (const claim of claims) {
    const { server, kind, name, clause } = claim;
    const matched = kind === Kind.EXACT ? [name] : passing(clause, known);
    const names = matched.filter((one) => untaken.delete(one));
    const isOpen = takesUnlisted(claim, hosts) && !earlier.some(({ source }) => source === clause.source);
    if (!names.length && !isOpen) continue;
    const share = shares.get(server) ?? { names: [], unlisted: [], patterns: [] };
    shares.set(server, share);
    share.names.push(...names);
    if (kind === Kind.REGEX) share.patterns.push(clause);
    if (!isOpen) continue;
    const others = matched.length ? [...earlier, hostIsAmong(matched)] : earlier;
    share.unlisted.push([clause, ...others.map(not)]);
    earlier.push(clause);
  }
  const isEveryone = shares.size === 1 && servedNames.every(({ name }) => hosts.routeOf(name) !== Route.AS_IT_IS);
  return new Map([...shares].map(([server, share]) => [server, { ...share, isEveryone }]));
}
