// Whether each name's alias and records can be deployed. This gathers what the account shows, and the table of
// dangerous edits judges it.
import { type Edit, type Facts, verdictOn } from '../../../functions/provider/dangerous-edits';
import { isSameZone } from '../../../functions/provider/zone-id';
import { zoneHolding } from '../../plan/provisioning';
import { isRoute53Server, nameServersFor, valueOf } from './aws-sdk';
import type { CheckContext } from './context';
import { moveSteps, targetOf } from './hand-move';
import type { Inventory } from './inventory';
import { isHeldElsewhere, type NameState } from './name-state';

/** Whether the deploy takes over an `HttpsRedirect`. The option stays set afterwards, and then takes over nothing. */
function isMigrating({ provisioning, distributions }: Inventory): boolean {
  return !!provisioning.migrateFromHttpsRedirect && !distributions?.ours.length;
}

/** Whether the deployed stack deletes a name's records once it no longer makes them. */
function hasOwnRecords({ name }: NameState, { deployed }: Inventory): boolean {
  const owner = deployed?.get(name)?.owner;
  return owner === 'stack' || owner === 'role';
}

/** The value that cutoverNames should have. A name that has moved in stays in it. */
function namesToMove(inventory: Inventory): string[] {
  const isInUseElsewhere = (one: NameState): boolean =>
    isHeldElsewhere(one) || !!one.pointsAt || one.conflicts.length > 0;
  return inventory.states
    .filter((one) => isInUseElsewhere(one) || one.stage || inventory.deployed?.has(one.name))
    .filter((one) => !hasOwnRecords(one, inventory))
    .map(({ name }) => name);
}

function recordsOf({ records, conflicts }: NameState): Facts['records'] {
  if (!records) return undefined;
  if (conflicts.length) return 'foreign';
  return records.length ? 'ours' : 'none';
}

function holderOf({ holder }: NameState): Pick<Edit, 'holder' | 'holderName'> {
  if (!holder) return { holder: 'none' };
  if (holder.kind === 'ours') return { holder: 'this' };
  const holderName = holder.kind === 'foreign' ? `${holder.label}, in another account` : `distribution ${holder.label}`;
  return { holder: 'other', holderName };
}

function editOf(state: NameState, inventory: Inventory): Edit {
  const { provisioning, distributions, deployed } = inventory;
  return {
    ...holderOf(state),
    before: deployed && (deployed.get(state.name)?.owner ?? 'nobody'),
    after: state.owner,
    isDeployed: distributions && distributions.ours.length > 0,
    records: recordsOf(state),
    pointsElsewhere: !!state.pointsAt,
    namesToMove: namesToMove(inventory),
    hasCutover: !!provisioning.cutover,
    migratesFromHttpsRedirect: provisioning.migrateFromHttpsRedirect,
  };
}

/** For a name that no distribution has. */
async function checkDnsTarget(context: CheckContext, state: NameState, inventory: Inventory): Promise<void> {
  const { name, pointsAt, stage } = state;
  if (!pointsAt) return context.ok('alias', name, 'No distribution in the account uses this name.');
  const found = `${pointsAt.record} points at ${pointsAt.label}.`;
  const target = stage ? await targetOf(context, name, inventory.distributions!.ours) : undefined;
  const step = target && `Point the name itself at ${target.DomainName}, with an alias or CNAME record. It stays live.`;
  const verdict = verdictOn('alias', editOf(state, inventory));
  if (verdict) return context.problem('alias', name, `${verdict.message} ${found}`, step ?? verdict.fix);
  const nextStep = step ?? 'Deploy this stage, and run doctor again to get the record to make.';
  context.ok('alias', name, `${found} That must change before "aliases".`, nextStep);
}

async function checkAlias(context: CheckContext, state: NameState, inventory: Inventory): Promise<void> {
  const { name, holder, stage } = state;
  const ok = (message: string, nextStep?: string): void => context.ok('alias', name, message, nextStep);
  if (!holder) return checkDnsTarget(context, state, inventory);
  if (holder.kind === 'ours') return ok(`It is on ${holder.label}, this construct's distribution.`);

  const edit = editOf(state, inventory);
  if (isMigrating(inventory)) return ok(`It is still on ${edit.holderName}, and will be migrated.`);
  const target = stage ? await targetOf(context, name, inventory.distributions!.ours) : undefined;
  const steps = target && (await moveSteps(context, state, target));
  const verdict = verdictOn('alias', edit);
  if (verdict) return context.problem('alias', name, verdict.message, steps ?? verdict.fix);
  ok(
    `It is still on ${edit.holderName}, and must be moved by hand before "aliases".`,
    steps ?? 'Deploy this stage, and run doctor again to get the command that moves it.',
  );
}

function checkOtherRecords(context: CheckContext, state: NameState, inventory: Inventory): void {
  const { name, conflicts } = state;
  if (!conflicts.length) return context.ok('records', name, 'There are no conflicting records.');
  const list = conflicts.map((record) => `${record.Type} ${valueOf(record)}`).join(', ');
  const verdict = isMigrating(inventory) ? undefined : verdictOn('other records', editOf(state, inventory));
  if (verdict) context.problem('records', name, `Conflicting records exist: ${list}. ${verdict.message}`, verdict.fix);
  else context.ok('records', name, `The existing records (${list}) will be migrated.`);
}

/** True also if the deployed template does not say which zone it has. */
function staysInZone({ name, zoneId }: NameState, { deployed }: Inventory): boolean {
  const oldZoneId = deployed!.get(name)!.zoneId;
  return typeof oldZoneId !== 'string' || isSameZone(oldZoneId, zoneId);
}

/** A zone with another id is one that the domain is moving to, and the check of its delegation covers that. */
async function isOldZoneLive(
  context: CheckContext,
  state: NameState,
  inventory: Inventory,
): Promise<boolean | undefined> {
  const { name, owner } = state;
  if (!hasOwnRecords(state, inventory)) return undefined;
  if (owner !== 'nobody') return staysInZone(state, inventory);
  return context.attempt('edit', name, 'DNS queries', async () => {
    return (await nameServersFor(name, context.resolver))?.some(isRoute53Server);
  });
}

function replacesRecords(state: NameState, inventory: Inventory): boolean {
  const { deployed, provisioning } = inventory;
  const losesPrefix =
    deployed?.get(state.name)?.mayHavePrefix && !zoneHolding(state.name, provisioning.hostedZones)?.hasPrefix;
  return !!losesPrefix && staysInZone(state, inventory);
}

export async function checkNames(context: CheckContext, inventory: Inventory): Promise<void> {
  for (const state of inventory.states) {
    if (inventory.distributions) await checkAlias(context, state, inventory);
    if (state.records) checkOtherRecords(context, state, inventory);
  }
  for (const state of inventory.states) {
    const edit = {
      ...editOf(state, inventory),
      isOldZoneLive: await isOldZoneLive(context, state, inventory),
      replacesRecords: replacesRecords(state, inventory),
    };
    const verdict = verdictOn('own records', edit);
    if (verdict) context.problem('edit', state.name, verdict.message, verdict.fix);
  }
}
