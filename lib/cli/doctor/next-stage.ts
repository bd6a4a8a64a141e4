// Sums up a cutover: whether this stage can be deployed, and whether the next can.
import type { CheckContext, Finding } from './context';
import type { Inventory } from './inventory';
import { isHeldElsewhere, type NameState } from './name-state';

interface NextStage {
  readonly stage: string;
  /** Why that stage would fail. */
  readonly obstacles: readonly string[];
  readonly step: string;
}

function obstacle(states: readonly NameState[], describe: (names: string) => string): string[] {
  const names = states.map(({ name }) => name);
  return names.length ? [describe(names.join(', '))] : [];
}

function towardsAliases(moving: readonly NameState[]): NextStage {
  const misdirected = moving.filter(({ pointsAt }) => pointsAt);
  return {
    stage: 'aliases',
    obstacles: [
      ...obstacle(moving.filter(isHeldElsewhere), (names) => `${names} must first be moved by hand`),
      ...obstacle(misdirected, (names) => `DNS must first point ${names} at the new distribution`),
    ],
    step: 'A name that has been moved stays on the distribution, even if a deploy fails.',
  };
}

function towardsDns(moving: readonly NameState[]): NextStage {
  const unread = moving.filter(({ records }) => !records);
  const managed = moving.filter(({ conflicts }) =>
    conflicts.some(({ TrafficPolicyInstanceId }) => TrafficPolicyInstanceId),
  );
  return {
    stage: 'dns',
    obstacles: [
      ...obstacle(unread, (names) => `no hosted zone could be read for ${names}`),
      ...obstacle(managed, (names) => `a traffic policy manages the records of ${names}`),
    ],
    step: 'If a stack owns the old records, deploy it with RemovalPolicy.RETAIN on them before "dns".',
  };
}

function describeDeploy(stage: string, findings: readonly Finding[]): string {
  if (findings.some(({ level }) => level === 'problem')) return `Do not deploy "${stage}": see the problems above.`;
  if (findings.some(({ level }) => level === 'skipped'))
    return `No problem was found for "${stage}", but some checks were skipped.`;
  return `"${stage}" can be deployed.`;
}

/** `findings` are those that have been made for this construct. */
export function sumUpCutover(
  context: CheckContext,
  place: string,
  inventory: Inventory,
  findings: readonly Finding[],
): void {
  const { cutover, createRecords } = inventory.provisioning;
  if (!cutover) return;
  const now = describeDeploy(cutover, findings);
  const isLast = cutover === 'dns' || (cutover === 'aliases' && createRecords === false);
  if (isLast) return context.ok('cutover', place, `${now} It is the last stage.`);

  const moving = inventory.states.filter(({ stage }) => stage);
  const { stage, obstacles, step } = cutover === 'certificate' ? towardsAliases(moving) : towardsDns(moving);
  const isInOrder = findings.every(({ level }) => level === 'ok');
  const reasons = isInOrder ? obstacles : [...obstacles, 'some checks above did not pass'];
  const next = reasons.length ? `is not ready: ${reasons.join('; ')}` : 'is ready';
  context.findings.push({
    check: 'cutover',
    level: 'ok',
    place,
    message: `${now} The next stage, "${stage}", ${next}.`,
    fix: step,
    nextStage: { stage, ready: !reasons.length },
  });
}
