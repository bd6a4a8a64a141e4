// The differences from what is deployed that would cost a live name its alias or its records, or stop the deploy.
import { registrableDomain } from '../../rules/domain-names';
import { bareId } from './dns';
import type { CheckContext } from './context';
import { asCutoverNames, hasOwnRecords, namesToMove, type Inventory } from './names';
import { pointsHere, type NameState } from './name-state';

interface Harm {
  readonly message: string;
  readonly fix: string;
}

const STOPS = 'The deploy would stop rather than delete them.';

function narrowCutover(inventory: Inventory): string {
  const moving = namesToMove(inventory);
  if (!moving.length) return 'Remove cutover and cutoverNames: no name is left to move in.';
  return `Set cutoverNames to ${asCutoverNames(moving)}, so that the other names stay as they are.`;
}

/** A rollback would take the alias away while resolvers still have the new records. */
function skipsAliases({ stage, holder, conflicts }: NameState, { distributions }: Inventory): boolean {
  return stage === 'dns' && !holder && conflicts.length > 0 && !!distributions?.ours.length;
}

function harmInCutover(state: NameState, inventory: Inventory): Harm | undefined {
  if (skipsAliases(state, inventory))
    return {
      message: 'It has records, and is not on the distribution yet, so a deploy at "dns" would stop.',
      fix: 'Set cutover to "aliases", and deploy that first.',
    };
  const isKeptInPlace = state.stage === 'dns' && inventory.deployed?.get(state.name)?.owner === 'role';
  if (isKeptInPlace || !hasOwnRecords(state, inventory)) return undefined;
  return {
    message: `It is live with its own records, and cutover applies to it. ${STOPS}`,
    fix: narrowCutover(inventory),
  };
}

/** A zone with another id is one that the domain is moving to, and the check of its delegation covers that. */
function harmThroughRole({ name, zoneId }: NameState, { deployed }: Inventory): Harm | undefined {
  const before = deployed?.get(name);
  if (before?.owner !== 'stack') return undefined;
  if (typeof before.zoneId === 'string' && bareId(before.zoneId) !== zoneId) return undefined;
  return {
    message: `It is live with its own records, and its zone now has a role. ${STOPS}`,
    fix: 'Remove the role, from zoneRoles or hostedZones: a zone of this account needs none.',
  };
}

/** CloudFormation will not make a record that exists, even the same one. */
function harmInStack(state: NameState, { deployed }: Inventory): Harm | undefined {
  const before = deployed?.get(state.name)?.owner;
  if (!deployed || before === 'stack' || !pointsHere(state)) return undefined;
  return {
    message: 'Its records point here, but CloudFormation did not make them, so a deploy would fail on them.',
    fix:
      before === 'role'
        ? 'Give the role of this zone again, or list the name in cutoverNames at "dns".'
        : 'Keep the records, and keep the name in the cutover: list it in cutoverNames, with cutover set.',
  };
}

/** Whether public DNS for a name is served by Route 53. */
async function isOnRoute53(context: CheckContext, name: string): Promise<boolean> {
  const servers = await context.lookUp((resolver) => resolver.resolveNs(registrableDomain(name)));
  return servers.some((server) => server.includes('.awsdns-'));
}

/** `createRecords: false` is harmless once the name's DNS is served from elsewhere. */
async function harmWithoutRecords(
  context: CheckContext,
  state: NameState,
  inventory: Inventory,
): Promise<Harm | undefined> {
  const { name } = state;
  if (!hasOwnRecords(state, inventory)) return undefined;
  if (!(await context.attempt('edit', name, 'DNS queries', () => isOnRoute53(context, name)))) return undefined;
  return {
    message: `It is live with its own records, and createRecords is now false. ${STOPS}`,
    fix: "Remove createRecords until the domain's name servers are those of its new DNS host.",
  };
}

async function harmTo(context: CheckContext, state: NameState, inventory: Inventory): Promise<Harm | undefined> {
  switch (state.owner) {
    case 'stack':
      return harmInStack(state, inventory);
    case 'role':
      return harmThroughRole(state, inventory);
    case 'nobody':
      return harmWithoutRecords(context, state, inventory);
    default:
      return harmInCutover(state, inventory);
  }
}

export async function checkEdits(context: CheckContext, inventory: Inventory): Promise<void> {
  for (const state of inventory.states) {
    const harm = await harmTo(context, state, inventory);
    if (harm) context.problem('edit', state.name, harm.message, harm.fix);
  }
}
