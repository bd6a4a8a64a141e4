// The edits that would cost a name its alias or its records, each in words that lead to the way out.
import type { Account } from './account';
import { pointsAt } from './records';
import type { GuardedNames, RecordOwner } from './types';

/** Which distribution has a name. One that is `leaving` is deleted by this very deploy. */
export interface Holder {
  readonly kind: 'this' | 'sibling' | 'leaving' | 'other';
  readonly id: string;
}

/** What a deploy does to one name. */
export interface Edit {
  readonly name: string;
  readonly group: GuardedNames;
  /** The domain name of the site's distribution, if that exists yet. */
  readonly target?: string;
  readonly holder?: Holder;
  /** Absent if the name is new. */
  readonly before?: RecordOwner;
  readonly after: RecordOwner;
}

/** Names with the same objection are listed together, in place of the mark. */
export const NAMES_MARK = '{names}';

const STAGES: readonly RecordOwner[] = ['certificate', 'aliases', 'dns'];
const WOULD_DELETE = `This deploy would delete the live records of ${NAMES_MARK}`;

export function objectionToAlias({ holder, after }: Edit): string | undefined {
  if (holder?.kind === 'sibling')
    return (
      `A change of layout would take ${NAMES_MARK} off distribution ${holder.id}. ` +
      'Put layout back, and move the names to a second DomainRedirect that has the new one.'
    );
  if (!holder || !STAGES.includes(after)) return undefined;
  if (holder.kind === 'leaving')
    return (
      `This deploy would delete distribution ${holder.id}, which still serves ${NAMES_MARK}. ` +
      'Keep it in the stack, under its old id, until the cutover is done.'
    );
  if (holder.kind === 'other' && after !== 'certificate')
    return (
      `Distribution ${holder.id} still has ${NAMES_MARK}. Deploy with cutover "certificate" if you have not yet, ` +
      'move each name with update-domain-association, and then deploy with "aliases".'
    );
  return undefined;
}

/** A rollback takes a new alias away before it puts the records back, so the alias must come in an earlier deploy. */
export async function objectionToHaste(edit: Edit, account: Account): Promise<string | undefined> {
  const { name, group, target, holder, after } = edit;
  if (after !== 'dns' || !target || holder) return undefined;
  const records = await account.recordsOf(name, group);
  if (records.every((record) => pointsAt(record, target))) return undefined;
  return (
    `There are records for ${NAMES_MARK}, and the distribution has no such alias yet. ` +
    'Deploy with cutover "aliases" first, and then with "dns".'
  );
}

export async function objectionToRecords(edit: Edit, account: Account): Promise<string | undefined> {
  const { name, group, before, after } = edit;
  if (!before || before === after) return undefined;
  if (after === 'stack') {
    const records = await account.recordsOf(name, group);
    return records.length ? recordsInTheWay(before) : undefined;
  }

  const isKeptInPlace = before === 'role' && after === 'dns';
  const losesRecords = (before === 'stack' || before === 'role') && !isKeptInPlace;
  if (!losesRecords) return undefined;
  if (STAGES.includes(after))
    return (
      `${WOULD_DELETE}, which this construct serves already. ` +
      'Set cutoverNames to the names that move in, and leave these out of it.'
    );

  const isInUse = await (before === 'stack' ? account.isServedHere(name) : account.isServedByRoute53(name));
  if (!isInUse) return undefined;
  if (after === 'role')
    return (
      `${WOULD_DELETE}, in a zone of this account, which needs no role. Take the zone out of zoneRoles. ` +
      "If it is moving to another account, change the domain's name servers first."
    );
  return (
    `${WOULD_DELETE}. Leave createRecords on until the new DNS host has the records ` +
    "and the domain's name servers are that host's."
  );
}

function recordsInTheWay(before: RecordOwner): string {
  const problem = `CloudFormation cannot take over the records that exist for ${NAMES_MARK}. Do not delete them.`;
  if (before === 'role')
    return `${problem} Put the zone back in zoneRoles, or list the names in cutoverNames at "dns".`;
  return `${problem} List these names in cutoverNames too. Those that are live stay live at every stage.`;
}
