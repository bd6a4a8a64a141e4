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

/** Whether the deployed stack deletes a name's records once it no longer makes them. */
export function hasOwnRecords({ name }: Standing, { deployed }: Survey): boolean {
  const keeper = deployed?.get(name)?.keeper;
  return keeper === 'stack' || keeper === 'role';
}

/** The value that cutoverNames should have. A name that has moved in stays in it. */
export function namesToMove(survey: Survey): Standing[] {
  const belongs = (one: Standing): boolean => isInUseElsewhere(one) || !!one.stage || !!survey.deployed?.has(one.name);
  return survey.standings.filter((one) => belongs(one) && !hasOwnRecords(one, survey));
}

/** How to start a cutover for a name that is in use elsewhere. */
function wayIn(standing: Standing, survey: Survey): string {
  const { provisioning, distributions } = survey;
  if (hasOwnRecords(standing, survey))
    return "It was changed outside this stack. Point it at this construct's distribution again, or stop serving it here.";
  if (provisioning.migrateFromHttpsRedirect)
    return 'Serve it from a second DomainRedirect, with cutover: that cannot go with migrateFromHttpsRedirect.';
  if (distributions?.ours.length === 0 && !provisioning.cutover)
    return 'Move in without downtime: set cutover to "certificate", or migrateFromHttpsRedirect if an HttpsRedirect has it.';
  const names = asCutoverNames(namesToMove(survey));
  return `Move in while every live name stays live: set cutoverNames to ${names} and cutover to "certificate".`;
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
    steps ?? wayIn(standing, survey),
  );
}

function checkRecords(exam: Examination, standing: Standing, survey: Survey): void {
  const { name, stage, rivals } = standing;
  if (!rivals.length) return exam.ok('records', name, 'No other record is in the way.');
  const list = rivals.map((record) => `${record.Type} ${valueOf(record)}`).join(', ');
  if (stage || isMigrating(survey)) exam.ok('records', name, `The records that exist (${list}) are to be taken over.`);
  else exam.problem('records', name, `Records exist already: ${list}.`, wayIn(standing, survey));
}

export async function checkNames(exam: Examination, survey: Survey): Promise<void> {
  for (const standing of survey.standings) {
    if (survey.distributions) await checkAlias(exam, standing, survey);
    if (standing.records) checkRecords(exam, standing, survey);
  }
}
