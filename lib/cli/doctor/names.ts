// Whether each name's alias and records can be deployed, and if not, the way in that keeps every name answering.
import type { Provisioning } from '../../pipeline/sidecar';
import type { Definition } from '../shared/definition';
import { type Distributions, regionOf } from './cloudfront';
import { type Deployed, NOTHING_DEPLOYED, readDeployed } from './deployed';
import { checkCaa, checkZones, type FoundZone } from './dns';
import type { CheckContext } from './context';
import { moveSteps, targetOf } from './hand-move';
import { isHeldElsewhere, type NameState, readNameState, valueOf } from './name-state';

/** A construct's names, as they stand in the account. */
export interface Inventory {
  readonly provisioning: Provisioning;
  readonly states: readonly NameState[];
  /** Absent if they could not be listed. */
  readonly distributions?: Distributions;
  /** Absent if the template could not be read. */
  readonly deployed?: Deployed;
}

export const asCutoverNames = (states: readonly NameState[]): string =>
  `[${states.map(({ name }) => `"${name}"`).join(', ')}]`;

async function findDeployed(
  context: CheckContext,
  definition: Definition,
  { ours: [first] }: Distributions,
): Promise<Deployed | undefined> {
  if (!first) return NOTHING_DEPLOYED;
  const permissions = 'cloudformation:DescribeStackResources and cloudformation:GetTemplate';
  const owner = { distributionId: first.Id!, identity: definition.identity, region: regionOf(first, definition) };
  return context.attempt('edit', definition.name, permissions, () => readDeployed(context, owner));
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
  const deployed = distributions && (await findDeployed(context, definition, distributions));
  return { provisioning, states, distributions, deployed };
}

/** Whether the deploy takes over an `HttpsRedirect`. The option stays set afterwards, and then takes over nothing. */
function isMigrating({ provisioning, distributions }: Inventory): boolean {
  return !!provisioning.migrateFromHttpsRedirect && !distributions?.ours.length;
}

function isInUseElsewhere(state: NameState): boolean {
  return isHeldElsewhere(state) || state.conflicts.length > 0;
}

/** Whether the deployed stack deletes a name's records once it no longer makes them. */
export function hasOwnRecords({ name }: NameState, { deployed }: Inventory): boolean {
  const owner = deployed?.get(name)?.owner;
  return owner === 'stack' || owner === 'role';
}

/** The value that cutoverNames should have. A name that has moved in stays in it. */
export function namesToMove(inventory: Inventory): NameState[] {
  const belongs = (one: NameState): boolean =>
    isInUseElsewhere(one) || !!one.stage || !!inventory.deployed?.has(one.name);
  return inventory.states.filter((one) => belongs(one) && !hasOwnRecords(one, inventory));
}

/** How to start a cutover for a name that is in use elsewhere. */
function wayIn(state: NameState, inventory: Inventory): string {
  const { provisioning, distributions } = inventory;
  if (hasOwnRecords(state, inventory))
    return "It was changed outside this stack. Point it at this construct's distribution again, or stop serving it here.";
  if (provisioning.migrateFromHttpsRedirect)
    return 'Serve it from a second DomainRedirect, with cutover: that cannot go with migrateFromHttpsRedirect.';
  if (distributions?.ours.length === 0 && !provisioning.cutover)
    return 'Move in without downtime: set cutover to "certificate", or migrateFromHttpsRedirect if an HttpsRedirect has it.';
  const names = asCutoverNames(namesToMove(inventory));
  return `Move in while every live name stays live: set cutoverNames to ${names} and cutover to "certificate".`;
}

async function checkAlias(context: CheckContext, state: NameState, inventory: Inventory): Promise<void> {
  const { name, holder, stage } = state;
  const ok = (message: string, nextStep?: string): void => context.ok('alias', name, message, nextStep);
  if (!holder) return ok('No distribution in the account has it.');
  if (holder.kind === 'ours') return ok(`It is on ${holder.label}, this construct's distribution.`);

  const other = holder.kind === 'foreign' ? `${holder.label}, in another account` : `distribution ${holder.label}`;
  if (isMigrating(inventory)) return ok(`It is still on ${other}, and is to be taken over.`);
  const target = stage ? await targetOf(context, name, inventory.distributions!.ours) : undefined;
  const steps = target && (await moveSteps(context, state, target));
  if (stage === 'certificate')
    return ok(
      `It is still on ${other}, and must be moved by hand before "aliases".`,
      steps ?? 'Deploy this stage, and run doctor again for the command.',
    );
  context.problem(
    'alias',
    name,
    `It is on ${other}, so a deploy would fail with CNAMEAlreadyExists.`,
    steps ?? wayIn(state, inventory),
  );
}

function checkRecords(context: CheckContext, state: NameState, inventory: Inventory): void {
  const { name, stage, conflicts } = state;
  if (!conflicts.length) return context.ok('records', name, 'No other record is in the way.');
  const list = conflicts.map((record) => `${record.Type} ${valueOf(record)}`).join(', ');
  if (stage || isMigrating(inventory))
    context.ok('records', name, `The records that exist (${list}) are to be taken over.`);
  else context.problem('records', name, `Records exist already: ${list}.`, wayIn(state, inventory));
}

export async function checkNames(context: CheckContext, inventory: Inventory): Promise<void> {
  for (const state of inventory.states) {
    if (inventory.distributions) await checkAlias(context, state, inventory);
    if (state.records) checkRecords(context, state, inventory);
  }
}
