// Which hosts each `server` answers for.
import type { Hosts } from '../../rules/hosts';
import { RequestPart, Route } from '../../rules/model';
import { escapeRegex } from '../../rules/spelling';
import { not, valuesMatching } from '../shared/conditions';
import { servesUnlistedHosts } from '../shared/hosts';
import { type Clause, clauseOf, hostIsAmong, pcreClause } from './clauses';
import { type Directive, named } from './syntax';

const DOMAIN_NAME = /^([a-z\d-]+\.)+[a-z][a-z\d-]*$/;
const SECURE_LISTEN = /^(ssl|quic|(.*:)?443)$/;
const USUAL_PLAIN_LISTEN = /^(.*:)?80$/;
const ANY_HOST = clauseOf('^', RequestPart.HOST);

export interface ServerHosts {
  /** The server's hosts that are known by name. */
  readonly names: readonly string[];
  /** For hosts that are served but not listed: the branches in which such a host goes to this server. */
  readonly unlisted: readonly (readonly Clause[])[];
  readonly hasEveryHost: boolean;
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

interface ServerName {
  readonly server?: Directive;
  readonly kind: Kind;
  readonly name: string;
  readonly clause: Clause;
}

function argumentsOf(server: Directive, name: string): string[] {
  return named(server.children!, name).flatMap(({ words }) => words.slice(1));
}

function isSecure(server: Directive): boolean {
  return argumentsOf(server, 'listen').some((word) => SECURE_LISTEN.test(word));
}

/** The servers that visitors reach over HTTPS, then those on port 80, then those on other ports. */
function byPort(servers: readonly Directive[]): Directive[][] {
  const isOnPort80 = (server: Directive): boolean => {
    const listens = argumentsOf(server, 'listen');
    return !listens.length || listens.some((word) => USUAL_PLAIN_LISTEN.test(word));
  };
  const plain = servers.filter((server) => !isSecure(server));
  return [servers.filter(isSecure), plain.filter(isOnPort80), plain.filter((server) => !isOnPort80(server))];
}

/** Returns nothing for a name that is not a domain, such as "_" or "localhost". */
function parseServerName(written: string, server: Directive): ServerName[] {
  if (written[0] === '~')
    return [{ server, name: written, kind: Kind.REGEX, clause: pcreClause(written.slice(1), RequestPart.HOST, true) }];
  const name = written.toLowerCase();
  if (/^\.\w/.test(name)) return [name.slice(1), `*${name}`].flatMap((one) => parseServerName(one, server));
  const clause = clauseOf(`^${escapeRegex(name).replace('\\*', '.+')}$`, RequestPart.HOST);
  if (name.startsWith('*.')) return [{ server, name, clause, kind: Kind.LEADING_STAR }];
  if (name.endsWith('.*')) return [{ server, name, clause, kind: Kind.TRAILING_STAR }];
  return DOMAIN_NAME.test(name) ? [{ server, name, clause, kind: Kind.EXACT }] : [];
}

function serverNamesOf(server: Directive): ServerName[] {
  return argumentsOf(server, 'server_name').flatMap((name) => parseServerName(name, server));
}

export function namesOf(server: Directive): string[] {
  return serverNamesOf(server).map(({ name }) => name);
}

/** The value of `$server_name`, if that is a host. */
export function firstNameOf(server: Directive): string | undefined {
  const [first] = serverNamesOf(server);
  return first?.kind === Kind.EXACT ? first.name : undefined;
}

/** The first server is the default only in a whole config. One site's file is included among others. */
function defaultOf(servers: readonly Directive[], isWholeConfig: boolean): Directive | undefined {
  const isMarked = (server: Directive): boolean =>
    argumentsOf(server, 'listen').some((word) => word === 'default_server' || word === 'default');
  const isFirst = (server: Directive): boolean => isWholeConfig || !serverNamesOf(server).length;
  return byPort(servers)
    .map((some) => some.find(isMarked) ?? some.find(isFirst))
    .find(Boolean);
}

function inMatchOrder(servers: readonly Directive[]): ServerName[] {
  const length = ({ kind, name }: ServerName): number => (kind === Kind.REGEX ? 0 : name.length);
  return servers.flatMap(serverNamesOf).sort((a, b) => a.kind - b.kind || length(b) - length(a));
}

function listedHosts(hosts: Hosts): string[] {
  const listed = hosts.names.filter((name) => name[0] !== '*' && hosts.routeOf(name) !== Route.AS_IT_IS);
  return hosts.site && hosts.targetIsKnown ? [...listed, hosts.target.host] : listed;
}

function mayMatchUnlisted({ kind, name }: ServerName, hosts: Hosts): boolean {
  const servesUnlisted = servesUnlistedHosts(hosts) || (hosts.site && !hosts.targetIsKnown);
  return servesUnlisted && kind !== Kind.EXACT && (kind !== Kind.LEADING_STAR || hosts.serves(name));
}

/**
 * The hosts of each server that gets any. The key `undefined` has the hosts that no server matches. Servers that listen
 * for HTTPS have priority over the others.
 */
export function assignHosts(
  servers: readonly Directive[],
  hosts: Hosts,
  isWholeConfig: boolean,
): Map<Directive | undefined, ServerHosts> {
  const serverNames: ServerName[] = [
    ...byPort(servers).flatMap(inMatchOrder),
    { server: defaultOf(servers, isWholeConfig), kind: Kind.DEFAULT, name: '', clause: ANY_HOST },
  ];
  const servedNames = serverNames.filter(({ kind, name }) => kind === Kind.EXACT && hosts.serves(name));
  const known = [...new Set([...listedHosts(hosts), ...servedNames.map(({ name }) => name)])];

  const unassigned = new Set(known);
  const earlier: Clause[] = [];
  const assigned = new Map<Directive | undefined, { names: string[]; unlisted: Clause[][]; patterns: Clause[] }>();
  for (const serverName of serverNames) {
    const { server, kind, name, clause } = serverName;
    const matched = kind === Kind.EXACT ? [name] : valuesMatching(clause, known);
    const names = matched.filter((one) => unassigned.delete(one));
    const matchesUnlisted =
      mayMatchUnlisted(serverName, hosts) && !earlier.some(({ source }) => source === clause.source);
    if (!names.length && !matchesUnlisted) continue;
    const own = assigned.get(server) ?? { names: [], unlisted: [], patterns: [] };
    assigned.set(server, own);
    own.names.push(...names);
    if (kind === Kind.REGEX) own.patterns.push(clause);
    if (!matchesUnlisted) continue;
    const others = matched.length ? [...earlier, hostIsAmong(matched)] : earlier;
    own.unlisted.push([clause, ...others.map(not)]);
    earlier.push(clause);
  }
  const hasEveryHost = assigned.size === 1 && servedNames.every(({ name }) => hosts.routeOf(name) !== Route.AS_IT_IS);
  return new Map([...assigned].map(([server, own]) => [server, { ...own, hasEveryHost }]));
}
