import { unless } from '../../../functions/provider/retry-budget';
import { bareZoneId } from '../../../functions/provider/zone-id';
import { zoneHolding } from '../../plan/provisioning';
import { registrableDomain, suffixesOf } from '../../rules/domain-names';
import type { Provisioning, ZoneOption } from '../../pipeline/sidecar';
import {
  AMAZON_ISSUERS,
  assumeRole,
  GetHostedZoneCommand,
  nameServersAt,
  paginateListHostedZones,
  plainName,
  Route53Client,
} from './aws-sdk';
import type { CheckContext } from './context';

export interface FoundZone {
  readonly id: string;
  readonly client: Route53Client;
}

async function findByName(
  context: CheckContext,
  client: Route53Client,
  name: string,
  inStack: boolean,
): Promise<string | undefined> {
  const named = [];
  for await (const page of paginateListHostedZones({ client }, {}))
    named.push(...(page.HostedZones ?? []).filter(({ Name }) => plainName(Name) === name));
  const open = named.filter(({ Config }) => !Config?.PrivateZone);
  if (open.length > 1) {
    context.problem(
      'zone',
      name,
      `There are ${open.length} public zones with this name: ${open.map(({ Id }) => Id).join(', ')}.`,
      'List the one that is delegated in hostedZones.',
    );
    return undefined;
  }
  const zone = open[0] ?? named[0];
  if (zone) return bareZoneId(zone.Id!);
  if (inStack)
    context.problem(
      'zone',
      name,
      'The zone does not exist yet, so the certificate will wait for its delegation.',
      'Deploy the zone first, copy into it any records that the domain has elsewhere, ' +
        'and then set its name servers at the registrar.',
    );
  else
    context.problem(
      'zone',
      name,
      'There is no hosted zone with this name in the account.',
      'Create it. For external DNS, use your own certificate and set createRecords to false.',
    );
  return undefined;
}

async function publicNameServers(context: CheckContext, name: string): Promise<string[]> {
  try {
    return await nameServersAt(name, context.resolver);
  } catch (error) {
    // A delegation to servers that do not have the zone fails in this way.
    if ((error as NodeJS.ErrnoException).code === 'ESERVFAIL') return [];
    throw error;
  }
}

/** `own` are the name servers that Route 53 gave the zone. */
async function checkDelegation(context: CheckContext, name: string, id: string, own: readonly string[]): Promise<void> {
  const actual = await publicNameServers(context, name);
  const delegated = actual.length && actual.every((server) => own.includes(server));
  if (delegated) return context.ok('zone', name, `${id} is public and delegated.`);
  context.problem(
    'zone',
    name,
    `The zone is not delegated: public DNS returns ${actual.join(', ') || 'no name servers'}.`,
    'Copy into it any records that the domain has elsewhere. ' +
      `Then, at the registrar or in the parent zone, set its name servers to ${own.join(', ')}.`,
  );
}

async function checkZone(
  context: CheckContext,
  { zoneName: name, hostedZoneId, roleArn }: ZoneOption,
  given: boolean,
): Promise<FoundZone | undefined> {
  const client = roleArn
    ? new Route53Client({ ...context.clientOptions, credentials: await assumeRole(roleArn, context.clientOptions) })
    : context.route53;
  const id = hostedZoneId ? bareZoneId(hostedZoneId) : await findByName(context, client, name, given);
  if (!id) return undefined;
  const zone = await client.send(new GetHostedZoneCommand({ Id: id })).catch(unless('NoSuchHostedZone'));
  const problem = (message: string, fix: string): undefined => void context.problem('zone', name, message, fix);
  if (!zone)
    return problem(
      `There is no hosted zone ${id} in the account.`,
      'Correct the id. If the zone is in another account, set a role for it.',
    );
  if (plainName(zone.HostedZone!.Name) !== name)
    return problem(`${id} is the zone of ${plainName(zone.HostedZone!.Name)}.`, 'Correct the id.');
  if (zone.HostedZone!.Config?.PrivateZone)
    return problem(
      `${id} is a private zone, which ACM and visitors cannot see.`,
      'Create a public zone, and use that.',
    );

  const own = (zone.DelegationSet?.NameServers ?? []).map(plainName);
  await context.attempt('zone', name, 'DNS queries', () => checkDelegation(context, name, id, own));
  return { id, client };
}

function permissionFor({ roleArn }: ZoneOption): string {
  const reading = 'route53:GetHostedZone and route53:ListHostedZones';
  return roleArn ? `${reading}, and sts:AssumeRole on ${roleArn}` : reading;
}

/** Gives the zone of each name that has a usable one. */
export async function checkZones(
  context: CheckContext,
  names: readonly string[],
  { hostedZones }: Provisioning,
): Promise<Map<string, FoundZone>> {
  const options: readonly ZoneOption[] = hostedZones?.every(({ zoneName }) => zoneName)
    ? hostedZones
    : [...new Set(names.map(registrableDomain))].map((zoneName) => ({ zoneName }));
  const checked = new Map<ZoneOption, FoundZone | undefined>();
  const zones = new Map<string, FoundZone>();
  for (const name of names) {
    const option = zoneHolding(name, options);
    // A name outside every zone gets this far only at a stage of a cutover that needs none.
    if (!option) continue;
    if (!checked.has(option)) {
      const check = (): Promise<FoundZone | undefined> => checkZone(context, option, !!hostedZones);
      checked.set(option, await context.attempt('zone', option.zoneName, permissionFor(option), check));
    }
    const zone = checked.get(option);
    if (zone) zones.set(name, zone);
  }
  return zones;
}

/** The nearest CAA records at or above a name decide, and for a wildcard `issuewild` comes before `issue`. */
export async function checkCaa(context: CheckContext, name: string): Promise<void> {
  for (const domain of suffixesOf(name.replace('*.', ''))) {
    const records = await context.lookUp((resolver) => resolver.resolveCaa(domain));
    if (!records.length) continue;
    const hasWildcardRule = records.some(({ issuewild }) => issuewild !== undefined);
    const tag = name.startsWith('*') && hasWildcardRule ? 'issuewild' : 'issue';
    const issuers = records.flatMap((record) => record[tag]?.split(';')[0].trim().toLowerCase() ?? []);
    if (!issuers.length || issuers.some((issuer) => AMAZON_ISSUERS.includes(issuer))) break;
    return context.problem(
      'caa',
      name,
      `The CAA records of ${domain} allow ${issuers.filter(Boolean).join(', ') || 'nobody'}, and not Amazon.`,
      `Add this record to ${domain}: CAA 0 ${tag} "amazon.com"`,
    );
  }
  context.ok('caa', name, 'Amazon may issue a certificate.');
}
