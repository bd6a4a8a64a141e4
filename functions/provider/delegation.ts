// Which name servers answer for a name in public DNS.
import { plainName } from './zones';

export interface NameResolver {
  resolveNs(name: string): Promise<string[]>;
  resolveCname(name: string): Promise<string[]>;
}

/** A DNS answer, which is empty if there is no such name or record. */
export async function orNone<T>(query: Promise<T[]>): Promise<T[]> {
  try {
    return await query;
  } catch (error) {
    if (['ENODATA', 'ENOTFOUND'].includes((error as NodeJS.ErrnoException).code!)) return [];
    throw error;
  }
}

/** A name and each domain above it, longest first, without the top level. */
export function domainsOf(name: string): string[] {
  const labels = name.replace('*.', '').split('.');
  return labels.slice(0, -1).map((_, i) => labels.slice(i).join('.'));
}

const isCname = async (domain: string, resolver: NameResolver): Promise<boolean> =>
  (await orNone(resolver.resolveCname(domain))).length > 0;

/** None unless a zone starts at this name. A query for NS follows a CNAME, and would give the servers of its target. */
export async function nameServersAt(domain: string, resolver: NameResolver): Promise<string[]> {
  if (await isCname(domain, resolver)) return [];
  return (await orNone(resolver.resolveNs(domain))).map(plainName);
}

/**
 * Those of the nearest zone at or above a name, or nothing if DNS shows no zone. The list is empty if a CNAME at the
 * apex hides them, which some providers allow, and Route 53 does not.
 */
export async function nameServersFor(name: string, resolver: NameResolver): Promise<string[] | undefined> {
  const domains = domainsOf(name);
  for (const domain of domains) {
    const servers = await nameServersAt(domain, resolver);
    if (servers.length) return servers;
  }
  return (await isCname(domains.at(-1)!, resolver)) ? [] : undefined;
}

export const isRoute53Server = (server: string): boolean => server.includes('.awsdns-');
