// Sums up a cutover: whether this stage can be deployed, and whether the next can.
import type { Examination, Finding } from './examination';
import { listNames, type Survey } from './names';
import { isHeldElsewhere, type Standing } from './standing';

interface Outlook {
  readonly stage: string;
  /** Why that stage would fail. */
  readonly obstacles: readonly string[];
  readonly step: string;
}

function obstacle(standings: readonly Standing[], describe: (names: string) => string): string[] {
  return standings.length ? [describe(listNames(standings))] : [];
}

function towardsAliases(moving: readonly Standing[]): Outlook {
  return {
    stage: 'aliases',
    obstacles: obstacle(moving.filter(isHeldElsewhere), (names) => `${names} must first be moved by hand`),
    step: 'Once a name is moved, do not deploy "certificate" again: that strips it. Go on to "aliases".',
  };
}

function towardsDns(moving: readonly Standing[]): Outlook {
  const unread = moving.filter(({ records }) => !records);
  const managed = moving.filter(({ rivals }) => rivals.some(({ TrafficPolicyInstanceId }) => TrafficPolicyInstanceId));
  return {
    stage: 'dns',
    obstacles: [
      ...obstacle(unread, (names) => `no hosted zone could be read for ${names}`),
      ...obstacle(managed, (names) => `a traffic policy keeps the records of ${names}`),
    ],
    step: 'If a stack owns the old records, deploy it with RemovalPolicy.RETAIN on them before "dns".',
  };
}

function describeDeploy(stage: string, findings: readonly Finding[]): string {
  if (findings.some(({ level }) => level === 'problem')) return `Do not deploy "${stage}": see the problems above.`;
  if (findings.some(({ level }) => level === 'skipped')) return `Nothing that could be checked stops "${stage}".`;
  return `"${stage}" can be deployed.`;
}

/** `findings` are those that have been made for this construct. */
export function sumUpCutover(exam: Examination, place: string, survey: Survey, findings: readonly Finding[]): void {
  const { cutover, createRecords } = survey.provisioning;
  if (!cutover) return;
  const now = describeDeploy(cutover, findings);
  const isLast = cutover === 'dns' || (cutover === 'aliases' && createRecords === false);
  if (isLast) return exam.ok('cutover', place, `${now} It is the last stage.`);

  const moving = survey.standings.filter(({ stage }) => stage);
  const { stage, obstacles, step } = cutover === 'certificate' ? towardsAliases(moving) : towardsDns(moving);
  // Going on is what mends a name that was moved by hand.
  const isMendedByNext = ({ check, place: name }: Finding): boolean =>
    check === 'edit' && moving.some((one) => one.name === name && isMovedByHand(one, survey));
  const open = findings.filter((finding) => finding.level !== 'ok' && !isMendedByNext(finding));
  const reasons = open.length ? [...obstacles, 'some checks above did not pass'] : obstacles;
  const next = reasons.length ? `is not ready: ${reasons.join('; ')}` : 'is ready';
  exam.findings.push({
    check: 'cutover',
    level: 'ok',
    place,
    message: `${now} The next stage, "${stage}", ${next}.`,
    fix: step,
    nextStage: { stage, ready: !reasons.length },
  });
}

function isMovedByHand({ name, holder }: Standing, { deployed }: Survey): boolean {
  return holder?.kind === 'ours' && !!deployed && !deployed.aliases.has(name);
}
