// Which edits are dangerous for a name, and the way out of each. The guard, `diff` and `doctor` each gather the facts
// that they can, and all take their verdicts from the table here. test/resources/dangerous-edits.test.js holds the
// table to what happens in the rehearsal.
import type { RecordOwner } from './types';

/** A name's state before and after a deploy. A fact that is absent is not known, and matches no row that names it. */
export interface Facts {
  readonly before?: RecordOwner | 'new';
  readonly after?: RecordOwner | 'dropped';
  /**
   * The distribution that has the name now: the one that is to have it, another of the same construct, one that loses
   * it in this deploy, or any other.
   */
  readonly holder?: 'none' | 'this' | 'sibling' | 'leaving' | 'other';
  /** Whether the distribution that is to have the name exists already. */
  readonly isDeployed?: boolean;
  /** The records that exist in the zone that is to hold the name. Ours all point at that distribution. */
  readonly records?: 'none' | 'ours' | 'foreign';
  readonly changesZone?: boolean;
  /** Whether visitors still get the name from the zone that held it before. */
  readonly isOldZoneLive?: boolean;
  /** Whether CloudFormation would make its records anew in the same zone, for another logical id or spelling of the zone. */
  readonly replacesRecords?: boolean;
  /** Whether DNS sends the name to another distribution, by a record of its own or by a wildcard. */
  readonly pointsElsewhere?: boolean;
  readonly certificateChange?: 'identity' | 'names' | 'zone';
}

/** The facts, and details that make the words more exact. */
export interface Edit extends Facts {
  readonly holderName?: string;
  readonly newHolderName?: string;
  /** The value that `cutoverNames` should have. */
  readonly namesToMove?: readonly string[];
  readonly hasCutover?: boolean;
  readonly migratesFromHttpsRedirect?: boolean;
}

/** Each has a verdict of its own. */
export type Topic = 'alias' | 'own records' | 'other records' | 'certificate';

export interface Verdict {
  /** The name changes its distribution, its records are deleted, the deploy fails, or its certificate is replaced. */
  readonly kind: 'move' | 'records' | 'deploy' | 'certificate';
  readonly message: string;
  readonly fix: string;
}

type Words = string | ((edit: Edit) => string);

interface Row {
  /** For each fact that matters, the values with which the row applies. */
  readonly when: { readonly [Fact in keyof Facts]: readonly NonNullable<Facts[Fact]>[] };
  readonly kind: Verdict['kind'];
  /** Set if the guard stops the deploy. The other rows are for edits that AWS refuses, or that may be meant. */
  readonly isGuarded?: true;
  readonly message: Words;
  readonly fix: Words;
}

const STAGES = ['certificate', 'aliases', 'dns'] as const;
/** The owners whose records are deleted once the template no longer has them. */
const DELETING = ['stack', 'role'] as const;

const IN_STAGES = 'Follow "From one construct to another" in docs/moving-in.md.';
const NO_TAKEOVER =
  'CloudFormation cannot take over the records that already exist for this name, so a deploy would fail.';
const KEEP_IN_CUTOVER = 'Do not delete them. Keep cutover set. If you use cutoverNames, list this name there.';
const KEEP_ROLE =
  'Do not delete them. Put back the role of this zone, or list the name in cutoverNames with cutover "dns".';
const CERTIFICATE_CHANGES = {
  identity: 'a different certificate is used',
  names: 'its names change',
  zone: 'the zone that validates it changes',
};

const deletedSince = (reason: string): string => `Its live records would be deleted, since ${reason}.`;
const asList = (names: readonly string[]): string => `[${names.map((name) => `"${name}"`).join(', ')}]`;

function onAnotherDistribution({ holderName, newHolderName }: Edit): string {
  const move = newHolderName ? `a move to ${newHolderName}` : 'a deploy';
  return `It is on ${holderName}, and a name can be on one distribution only, so ${move} would fail with CNAMEAlreadyExists.`;
}

/** How to start a cutover for a name that is in use elsewhere. */
function wayIn({ before, isDeployed, hasCutover, migratesFromHttpsRedirect, namesToMove }: Edit): string {
  if (!namesToMove) return IN_STAGES;
  if (before === 'stack' || before === 'role')
    return "It was changed outside this stack. Point it at this construct's distribution again, or stop serving it here.";
  if (migratesFromHttpsRedirect)
    return (
      'Serve it from a second DomainRedirect, with cutover. ' +
      'One construct cannot have both cutover and migrateFromHttpsRedirect.'
    );
  if (isDeployed === false && !hasCutover)
    return (
      'To migrate without downtime, set cutover to "certificate". ' +
      'If an HttpsRedirect has the name, set migrateFromHttpsRedirect instead.'
    );
  return (
    'To migrate without downtime for any live name, ' +
    `set cutoverNames to ${asList(namesToMove)} and cutover to "certificate".`
  );
}

function narrowCutover({ namesToMove }: Edit): string {
  if (namesToMove?.length === 0) return 'Remove cutover and cutoverNames: no name is left to migrate.';
  const names = namesToMove ? asList(namesToMove) : 'the names to migrate';
  return `Set cutoverNames to ${names}, so that the other names stay as they are.`;
}

const CUTOVER_OVER_OWN_RECORDS = {
  kind: 'records',
  isGuarded: true,
  message: deletedSince('cutover now applies to it'),
  fix: narrowCutover,
} as const;

/** Within a topic, the first row that applies gives the verdict. If none does, the edit is safe. */
const TABLE: Record<Topic, readonly Row[]> = {
  alias: [
    {
      when: { holder: ['sibling'] },
      kind: 'move',
      isGuarded: true,
      message: ({ holderName }) => `A change of layout would remove it from ${holderName}.`,
      fix: 'Change layout back, and migrate the names to a second DomainRedirect that has the new layout.',
    },
    {
      when: { holder: ['leaving'], after: STAGES },
      kind: 'move',
      isGuarded: true,
      message: ({ holderName }) => `This deploy would remove it from ${holderName}, which still serves it.`,
      fix: 'Keep that distribution in the stack, with its names and its old id, until the cutover is done.',
    },
    {
      when: { holder: ['other'], after: ['aliases', 'dns'] },
      kind: 'move',
      isGuarded: true,
      message: onAnotherDistribution,
      fix:
        'Deploy with cutover "certificate" if you have not yet. Move each name with update-domain-association, ' +
        'and then deploy with "aliases".',
    },
    {
      when: { holder: ['leaving', 'other'], after: ['stack', 'role', 'nobody'] },
      kind: 'move',
      message: onAnotherDistribution,
      fix: wayIn,
    },
    // A rollback could not add it again.
    {
      when: { before: ['certificate', 'aliases'], after: ['dropped'], holder: ['this'], pointsElsewhere: [true] },
      kind: 'move',
      isGuarded: true,
      message:
        'It was moved here, and its DNS still points at the old distribution. Removing it would take it offline.',
      fix: 'First move it back with update-domain-association. If it is no longer used, delete its DNS records.',
    },
    {
      when: { holder: ['none'], pointsElsewhere: [true], after: ['stack', 'role', 'nobody', 'aliases', 'dns'] },
      kind: 'deploy',
      message: 'CloudFront would refuse to add it as an alias, since DNS sends it to another distribution.',
      fix: 'Follow "If a wildcard serves the name" in docs/moving-in.md.',
    },
  ],
  'own records': [
    {
      when: { before: DELETING, holder: ['leaving'] },
      kind: 'records',
      message: deletedSince('they are removed together with their distribution'),
      fix: `Retain them first. ${IN_STAGES}`,
    },
    {
      when: { before: DELETING, changesZone: [true], isOldZoneLive: [true] },
      kind: 'records',
      message: deletedSince('its zone changes'),
      fix: 'First delegate the domain to the new zone, and wait for the TTL to pass.',
    },
    {
      when: { before: ['stack'], after: ['stack'], replacesRecords: [true] },
      kind: 'records',
      isGuarded: true,
      message: 'CloudFormation would replace its records, and may delete the live ones.',
      fix:
        "Write the name and its zone's id as before: as text or as a token, with or without a prefix. " +
        'Only a stack that never had the first release or an HttpsRedirect can lose "/hostedzone/".',
    },
    // No guard is left to stop this. See `reserveRecordIds` in lib/resources/guard.ts.
    {
      when: { before: ['certificate'], after: ['stack'] },
      kind: 'deploy',
      message: 'It cannot leave cutover at "certificate". A rollback would take it offline if it was moved by hand.',
      fix: 'Keep cutover set, and deploy "aliases" first.',
    },
    { ...CUTOVER_OVER_OWN_RECORDS, when: { before: ['stack'], after: STAGES } },
    // From a role to "dns", the records stay in the same resource.
    { ...CUTOVER_OVER_OWN_RECORDS, when: { before: ['role'], after: ['certificate', 'aliases'] } },
    {
      when: { before: ['stack'], after: ['role'], isOldZoneLive: [true] },
      kind: 'records',
      isGuarded: true,
      message: deletedSince('its zone now has a role'),
      fix:
        'Remove the role from zoneRoles or hostedZones: a zone in this account needs no role. ' +
        "If the zone is moving to another account, change the domain's name servers first.",
    },
    {
      when: { before: DELETING, after: ['nobody'], isOldZoneLive: [true] },
      kind: 'records',
      isGuarded: true,
      message: deletedSince('createRecords is now false'),
      fix: 'Leave createRecords on until the new DNS provider has the records and the domain uses its name servers.',
    },
    {
      when: { before: ['role'], after: ['stack'], records: ['ours'] },
      // If CloudFormation did adopt the records, the cleanup of their old resource would delete them.
      kind: 'records',
      isGuarded: true,
      message: NO_TAKEOVER,
      fix: KEEP_ROLE,
    },
    {
      when: { before: ['nobody', ...STAGES], after: ['stack'], records: ['ours'] },
      kind: 'deploy',
      isGuarded: true,
      message: NO_TAKEOVER,
      fix: KEEP_IN_CUTOVER,
    },
    // A rollback takes a new alias away before it puts the old records back, so the alias needs an earlier deploy.
    {
      when: { after: ['dns'], holder: ['none'], isDeployed: [true], records: ['foreign'] },
      kind: 'deploy',
      isGuarded: true,
      message: 'It has DNS records, and is not on the distribution yet.',
      fix: 'Set cutover to "aliases" first, and deploy that before "dns".',
    },
  ],
  'other records': [
    {
      when: { before: ['role', 'nobody', ...STAGES], after: ['stack'], records: ['foreign'] },
      kind: 'deploy',
      isGuarded: true,
      message: NO_TAKEOVER,
      fix: (edit) => (edit.namesToMove ? wayIn(edit) : KEEP_IN_CUTOVER),
    },
    {
      when: { after: ['stack', 'role'], records: ['foreign'] },
      kind: 'deploy',
      message: 'They would make a deploy fail.',
      fix: wayIn,
    },
  ],
  certificate: [
    {
      when: { certificateChange: ['identity', 'names', 'zone'] },
      kind: 'certificate',
      message: ({ certificateChange }) =>
        `Its certificate is replaced, since ${CERTIFICATE_CHANGES[certificateChange!]}.`,
      fix: 'The deploy fails unless the new one is issued for every name. Run "domain-redirect doctor" first.',
    },
  ],
};

const factsNamedIn = ({ when }: Row): (keyof Facts)[] => Object.keys(when) as (keyof Facts)[];
const allows = ({ when }: Row, fact: keyof Facts, facts: Facts): boolean =>
  when[fact]!.some((one) => one === facts[fact]);

function firstVerdict(rows: readonly Row[], edit: Edit): Verdict | undefined {
  const row = rows.find((one) => factsNamedIn(one).every((fact) => allows(one, fact, edit)));
  const say = (words: Words): string => (typeof words === 'string' ? words : words(edit));
  return row && { kind: row.kind, message: say(row.message), fix: say(row.fix) };
}

/** Nothing if the edit is safe, as far as its facts are known. */
export function verdictOn(topic: Topic, edit: Edit): Verdict | undefined {
  return firstVerdict(TABLE[topic], edit);
}

const GUARDED = Object.values(TABLE)
  .flat()
  .filter(({ isGuarded }) => isGuarded);

/** Why the guard must stop the deploy, if it must. */
export function guardVerdictOn(edit: Edit): Verdict | undefined {
  return firstVerdict(GUARDED, edit);
}

/** Whether the guard's verdict could turn on a fact that is not known yet. Some take calls to AWS to find out. */
export function guardNeeds(wanted: keyof Facts, facts: Facts): boolean {
  const mayApply = (row: Row): boolean =>
    factsNamedIn(row).every((fact) => facts[fact] === undefined || allows(row, fact, facts));
  return GUARDED.some((row) => wanted in row.when && mayApply(row));
}
