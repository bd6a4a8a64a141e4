// Whether each name's alias and records can be deployed, and if not, the way in that keeps every name answering.
import type { Provisioning } from '../../build/sidecar';
import type { Definition } from '../shared/definition';
import { type Distributions, regionOf } from './cloudfront';
import { type Deployed, NOTHING_DEPLOYED, readDeployed } from './deployed';
import { checkCaa, checkZones, type FoundZone } from './dns';
import type { Examination } from './examination';
import { moveSteps, targetOf } from './hand-move';
import { isHeldElsewhere, type Standing, standingOf, valueOf } from './standing';

/** A construct's names, as they stand in the account. */
export interface Survey {
  readonly provisioning: Provisioning;
  readonly standings: readonly Standing[];
  /** Absent if they could not be listed. */
  readonly distributions?: Distributions;
  /** Absent if the template could not be read. */
  readonly deployed?: Deployed;
}

export const listNames = (standings: readonly Standing[]): string => standings.map(({ name }) => name).join(', ');

export const asCutoverNames = (standings: readonly Standing[]): string =>
  `[${standings.map(({ name }) => `"${name}"`).join(', ')}]`;

async function findDeployed(
  exam: Examination,
  definition: Definition,
  { ours: [first] }: Distributions,
): Promise<Deployed | undefined> {
  if (!first) return NOTHING_DEPLOYED;
  const permissions = 'cloudformation:DescribeStackResources and cloudformation:GetTemplate';
  const owner = { distributionId: first.Id!, identity: definition.identity, region: regionOf(first, definition) };
  return exam.attempt('edit', definition.name, permissions, () => readDeployed(exam, owner));
}

/** Checks zones and CAA records on the way. */
export async function surveyNames(
  exam: Examination,
  names: readonly string[],
  definition: Definition,
  distributions?: Distributions,
): Promise<Survey> {
  const provisioning = definition.provisioning!;
  const needsZones = provisioning.createRecords !== false || !provisioning.ownCertificate;
  const zones = needsZones ? await checkZones(exam, names, provisioning) : new Map<string, FoundZone>();
  const standings: Standing[] = [];
  for (const name of names) {
    await exam.attempt('caa', name, 'DNS queries', () => checkCaa(exam, name));
    standings.push(await standingOf(exam, name, { provisioning, zone: zones.get(name), distributions }));
  }
  const deployed = distributions && (await findDeployed(exam, definition, distributions));
  return { provisioning, standings, distributions, deployed };
}

/** Whether the deploy takes over an `HttpsRedirect`. The option stays set afterwards, and then takes over nothing. */
function isMigrating({ provisioning, distributions }: Survey): boolean {
  return !!provisioning.migrateFromHttpsRedirect && !distributions?.ours.length;
}

function isInUseElsewhere(standing: Standing): boolean {
  return isHeldElsewhere(standing) || standing.rivals.length > 0;
}

/** How to start a cutover for the names that are in use elsewhere. */
function wayIn({ provisioning, standings, distributions }: Survey): string {
  const arriving = standings.filter((one) => one.holder?.kind !== 'ours' && isInUseElsewhere(one));
  const halfway = standings.filter((one) => one.holder?.kind === 'ours' && one.stage && one.rivals.length);
  const start = `cutoverNames to ${asCutoverNames(arriving)} and cutover to "certificate"`;
  if (provisioning.migrateFromHttpsRedirect)
    return 'Serve it from a second DomainRedirect, with cutover: that cannot go with migrateFromHttpsRedirect.';
  if (!arriving.length) return 'To replace them in one change, list the name in cutoverNames and set cutover to "dns".';
  if (halfway.length)
    return `Leave out ${listNames(arriving)} until the cutover of ${listNames(halfway)} is done. Then set ${start}.`;
  if (distributions?.ours.length === 0 && !provisioning.cutover)
    return 'Move in without downtime: set cutover to "certificate", or migrateFromHttpsRedirect if an HttpsRedirect has it.';
  return `Move in while the other names stay live: set ${start}.`;
}

async function checkAlias(exam: Examination, standing: Standing, survey: Survey): Promise<void> {
  const { name, holder, stage } = standing;
  const ok = (message: string, nextStep?: string): void => exam.ok('alias', name, message, nextStep);
  if (!holder) return ok('No distribution in the account has it.');
  if (holder.kind === 'ours') return ok(`It is on ${holder.label}, this construct's distribution.`);

  const other = holder.kind === 'foreign' ? `${holder.label}, in another account` : `distribution ${holder.label}`;
  if (isMigrating(survey)) return ok(`It is still on ${other}, and is to be taken over.`);
  const target = stage ? await targetOf(exam, name, survey.distributions!.ours) : undefined;
  const steps = target && (await moveSteps(exam, standing, target));
  if (stage === 'certificate')
    return ok(
      `It is still on ${other}, and must be moved by hand before "aliases".`,
      steps ?? 'Deploy this stage, and run doctor again for the command.',
    );
  exam.problem(
    'alias',
    name,
    `It is on ${other}, so a deploy would fail with CNAMEAlreadyExists.`,
    steps ?? wayIn(survey),
  );
}

function checkRecords(exam: Examination, { name, stage, rivals }: Standing, survey: Survey): void {
  if (!rivals.length) return exam.ok('records', name, 'No other record is in the way.');
  const list = rivals.map((record) => `${record.Type} ${valueOf(record)}`).join(', ');
  if (stage || isMigrating(survey)) exam.ok('records', name, `The records that exist (${list}) are to be taken over.`);
  else exam.problem('records', name, `Records exist already: ${list}.`, wayIn(survey));
}

export async function checkNames(exam: Examination, survey: Survey): Promise<void> {
  for (const standing of survey.standings) {
    if (survey.distributions) await checkAlias(exam, standing, survey);
    if (standing.records) checkRecords(exam, standing, survey);
  }
}
