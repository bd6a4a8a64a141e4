// What a deploy would risk for the names that are served both before and after it. This gathers what two sets of
// templates can tell, and the table of dangerous edits judges it.
import { type Edit, type Facts, type Verdict, verdictOn } from '../../../functions/provider/dangerous-edits';
import type { Placement } from './placements';

export interface Hazard extends Verdict {
  readonly names: string[];
}

/** A value that is left to the deploy may be any. */
const mayEqual = (a?: string, b?: string): boolean => !a || !b || a === b;

function inSameStack({ stack: a }: Placement, { stack: b }: Placement): boolean {
  return a.name === b.name && mayEqual(a.account, b.account) && mayEqual(a.region, b.region);
}

function onSameDistribution(a: Placement, b: Placement): boolean {
  return inSameStack(a, b) && a.distribution?.id === b.distribution?.id;
}

function where({ stack, distribution }: Placement): string {
  const environment = [stack.account, stack.region].filter(Boolean).join(', ');
  return `${distribution?.id ?? "a site's distribution"} in ${stack.name}${environment && ` (${environment})`}`;
}

/** One for each distribution that is to have the name, and does not have it yet. */
function aliasEdits(before: Placement[], after: Placement[]): Edit[] {
  // At the first stage of a cutover, a distribution does not claim the name.
  const holders = before.filter(({ owner }) => owner !== 'certificate');
  if (!holders.length) return [];
  const isHolder = (one: Placement): boolean => holders.some((holder) => onSameDistribution(holder, one));
  const holder = after.some(isHolder) ? 'other' : 'leaving';
  const newcomers = after.filter((one) => !isHolder(one));
  return newcomers.map((one) => ({
    holder,
    after: one.owner,
    holderName: where(holders[0]),
    newHolderName: where(one),
  }));
}

function recordsEdit(old: Placement, after: Placement[], everyAfter: readonly Placement[]): Edit {
  const next = after.find((one) => onSameDistribution(old, one));
  const isInGroup = (one: Placement): boolean => onSameDistribution(old, one) && one.owner === old.owner;
  const isRetained = old.retained === 'records' || (old.retained === 'group' && !everyAfter.some(isInGroup));
  const before = isRetained && old.owner !== 'dns' ? 'nobody' : old.owner;
  const changesZone = !mayEqual(old.zoneId, next?.zoneId);
  const handlerWroteRecords = (before === 'role' || before === 'dns') && !changesZone;
  return {
    before,
    after: next?.owner,
    holder: next ? 'this' : 'leaving',
    changesZone,
    replacesRecords: !changesZone && !!old.mayHavePrefix && !next?.mayHavePrefix,
    records: handlerWroteRecords ? 'ours' : undefined,
    // No template says where a domain is delegated.
    isOldZoneLive: true,
  };
}

function certificateChange(old: Placement, before: Placement[], after: Placement[]): Facts['certificateChange'] {
  const isNew = (one: Placement): boolean => !before.some((other) => onSameDistribution(other, one));
  const next = after.find((one) => onSameDistribution(old, one)) ?? after.find(isNew);
  const [a, b] = [old.distribution?.certificate, next?.distribution?.certificate];
  if (!next || !a || !b) return undefined;
  const isMade = a.names.length > 0;
  if (a.id !== b.id || (isMade && !inSameStack(old, next))) return 'identity';
  if (JSON.stringify(a.names) !== JSON.stringify(b.names)) return 'names';
  return a.followsZone && !mayEqual(old.zoneId, next.zoneId) ? 'zone' : undefined;
}

/** Names that run the same risk share a hazard. */
export function findHazards(everyBefore: readonly Placement[], everyAfter: readonly Placement[]): Hazard[] {
  const hazards = new Map<string, Hazard>();
  for (const name of new Set(everyBefore.map((one) => one.name))) {
    const [before, after] = [everyBefore, everyAfter].map((all) => all.filter((one) => one.name === name));
    if (!after.length) continue;
    const verdicts = [
      aliasEdits(before, after)
        .map((edit) => verdictOn('alias', edit))
        .find(Boolean),
      ...before.map((old) => verdictOn('own records', recordsEdit(old, after, everyAfter))),
      ...before.map((old) => verdictOn('certificate', { certificateChange: certificateChange(old, before, after) })),
    ];
    for (const verdict of verdicts) {
      if (!verdict) continue;
      const key = verdict.message + verdict.fix;
      hazards.set(key, { ...verdict, names: [...new Set(hazards.get(key)?.names).add(name)] });
    }
  }
  return [...hazards.values()];
}
