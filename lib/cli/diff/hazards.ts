// What a deploy would risk for the names that are served both before and after it.
import type { Placement } from './placements';

export interface Hazard {
  readonly kind: 'move' | 'records' | 'certificate';
  readonly names: string[];
  readonly message: string;
  readonly fix: string;
}

type Risk = Omit<Hazard, 'names'>;

const MOVE_IN_STAGES = 'Follow "From one construct to another" in docs/moving-in.md.';

/** A value that is left to the deploy may be any. */
const mayEqual = (a?: string, b?: string): boolean => !a || !b || a === b;

function inSameStack({ stack: a }: Placement, { stack: b }: Placement): boolean {
  return a.name === b.name && mayEqual(a.account, b.account) && mayEqual(a.region, b.region);
}

function onSameDistribution(a: Placement, b: Placement): boolean {
  return inSameStack(a, b) && a.distribution === b.distribution;
}

/** At the first stage of a cutover, a distribution does not claim the name. */
const claims = ({ owner }: Placement): boolean => owner !== 'certificate';

function where({ stack, distribution = "a site's distribution" }: Placement): string {
  const environment = [stack.account, stack.region].filter(Boolean).join(', ');
  return `${distribution} in ${stack.name}${environment && ` (${environment})`}`;
}

function moves(before: Placement[], after: Placement[]): Risk[] {
  const holders = before.filter(claims);
  const isHolder = (one: Placement): boolean => holders.some((holder) => onSameDistribution(holder, one));
  const takers = after.some(isHolder) ? after.filter(claims) : after;
  const taker = takers.find((one) => !isHolder(one));
  if (!holders.length || !taker) return [];
  const message = `Moves from ${where(holders[0])} to ${where(taker)}. A name can be on one distribution only.`;
  return [{ kind: 'move', message, fix: MOVE_IN_STAGES }];
}

function whyRecordsGo(old: Placement, next?: Placement): Omit<Risk, 'kind'> | undefined {
  const because = (reason: string, fix: string): Omit<Risk, 'kind'> => ({
    message: `Its records would be deleted while it is served, since ${reason}.`,
    fix,
  });
  if (!next) return because('they leave with their distribution', `Retain them first. ${MOVE_IN_STAGES}`);
  if (!mayEqual(old.zoneId, next.zoneId))
    return because('its zone changes', 'Delegate the domain to the new zone, and wait out the TTL, first.');
  const staysInPlace = old.owner === next.owner || (old.owner === 'role' && next.owner === 'dns');
  if (staysInPlace) return undefined;
  if (next.owner === 'nobody')
    return because('createRecords is now false', "Move the domain's name servers to its new DNS host first.");
  if (next.owner === 'role' || next.owner === 'stack')
    return because('its zone gains or loses a role', 'Keep the role as it was while this zone serves the name.');
  return because('cutover now applies to it', 'List only the names that move in under cutoverNames.');
}

function lostRecords(old: Placement, after: Placement[], everyAfter: readonly Placement[]): Risk[] {
  // Records that a cutover wrote outlive their resource.
  if (old.owner !== 'stack' && old.owner !== 'role') return [];
  if (old.retained === 'records') return [];
  const isInGroup = (one: Placement): boolean => onSameDistribution(old, one) && one.owner === old.owner;
  if (old.retained === 'group' && !everyAfter.some(isInGroup)) return [];
  const next = after.find((one) => onSameDistribution(old, one));
  const why = whyRecordsGo(old, next);
  return why ? [{ kind: 'records', ...why }] : [];
}

function whyCertificateGoes(old: Placement, next: Placement): string | undefined {
  const [a, b] = [old.certificate, next.certificate];
  if (!a || !b) return undefined;
  const isMade = a.names.length > 0;
  if (a.id !== b.id || (isMade && !inSameStack(old, next))) return 'another takes its place';
  if (JSON.stringify(a.names) !== JSON.stringify(b.names)) return 'its names change';
  return mayEqual(a.zoneId, b.zoneId) ? undefined : 'the zone that validates it changes';
}

function replacedCertificate(old: Placement, after: Placement[], before: Placement[]): Risk[] {
  const isNew = (one: Placement): boolean => !before.some((other) => onSameDistribution(other, one));
  const next = after.find((one) => onSameDistribution(old, one)) ?? after.find(isNew);
  const reason = next && whyCertificateGoes(old, next);
  if (!reason) return [];
  const fix = 'The deploy fails unless the new one is issued for every name. Run "domain-redirect doctor" first.';
  return [{ kind: 'certificate', message: `Its certificate is replaced, since ${reason}.`, fix }];
}

/** Names that run the same risk share a hazard. */
export function findHazards(everyBefore: readonly Placement[], everyAfter: readonly Placement[]): Hazard[] {
  const hazards = new Map<string, Hazard>();
  for (const name of new Set(everyBefore.map((one) => one.name))) {
    const [before, after] = [everyBefore, everyAfter].map((all) => all.filter((one) => one.name === name));
    if (!after.length) continue;
    const risks = [
      ...moves(before, after),
      ...before.flatMap((old) => lostRecords(old, after, everyAfter)),
      ...before.flatMap((old) => replacedCertificate(old, after, before)),
    ];
    for (const risk of risks) {
      const names = new Set(hazards.get(risk.message)?.names).add(name);
      hazards.set(risk.message, { ...risk, names: [...names] });
    }
  }
  return [...hazards.values()];
}
