// Reads the state of a construct's names from the account.
import type { Provisioning } from '../../pipeline/sidecar';
import type { Definition } from '../shared/definition';
import { type Distributions, regionOf } from './cloudfront';
import { type Deployed, NOTHING_DEPLOYED, readDeployed } from './deployed';
import { checkCaa, checkZones, type FoundZone } from './dns';
import type { CheckContext } from './context';
import { type NameState, readNameState } from './name-state';

/** A construct's names, as they are in the account. */
export interface Inventory {
  readonly provisioning: Provisioning;
  readonly states: readonly NameState[];
  /** Absent if they could not be listed. */
  readonly distributions?: Distributions;
  /** Absent if the template could not be read. */
  readonly deployed?: Deployed;
}

async function findDeployed(
  context: CheckContext,
  definition: Definition,
  { ours: [first] }: Distributions,
  names: readonly string[],
): Promise<Deployed | undefined> {
  if (!first) return NOTHING_DEPLOYED;
  // The template has no value for such a name, so its records cannot be found there.
  if (definition.hasLateNames) return undefined;
  const permissions = 'cloudformation:DescribeStackResources and cloudformation:GetTemplate';
  const owner = { distributionId: first.Id!, identity: definition.identity, region: regionOf(first, definition) };
  return context.attempt('edit', definition.name, permissions, () => readDeployed(context, owner, names));
}

/** Checks zones and CAA records on the way. */
export async function takeInventory(
  context: CheckContext,
  names: readonly string[],
  definition: Definition,
  distributions?: Distributions,
): Promise<Inventory> {
  const provisioning = definition.provisioning!;
  const needsZones = provisioning.createRecords !== false || !provisioning.ownCertificate;
  const zones = needsZones ? await checkZones(context, names, provisioning) : new Map<string, FoundZone>();
  const states: NameState[] = [];
  for (const name of names) {
    await context.attempt('caa', name, 'DNS queries', () => checkCaa(context, name));
    states.push(await readNameState(context, name, { provisioning, zone: zones.get(name), distributions }));
  }
  const deployed = distributions && (await findDeployed(context, definition, distributions, names));
  return { provisioning, states, distributions, deployed };
}
