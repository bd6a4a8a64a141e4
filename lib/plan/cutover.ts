// Which names are moving in, and what owns each name's records.
import type { RecordOwner } from '../../functions/provider/types';
import { parseDomainName } from '../rules/domain-names';
import { type Findings, quote, Refusal } from '../rules/findings';

export interface CutoverValues {
  readonly cutover?: string;
  readonly cutoverNames?: readonly string[];
  readonly createRecords?: boolean;
}

/** CloudFormation's own message does not give the way out. See `reserveRecordIds` in lib/resources/guard.ts. */
export const NOTE_ON_FIRST_STAGE =
  'If the deploy stops with "Update of resource type is not permitted", cutover applies to a name that this construct ' +
  'already serves. Set cutoverNames to the names to migrate, so that the other names stay as they are. ' +
  'After this stage, deploy "aliases". Until then, the same message stops a deploy without cutover.';

export function isInCutover(name: string, { cutover, cutoverNames }: CutoverValues): boolean {
  return !!cutover && (cutoverNames?.map(parseDomainName).includes(name) ?? true);
}

export function recordOwnerOf(name: string, hasRole: boolean, values: CutoverValues): RecordOwner {
  if (isInCutover(name, values)) return values.cutover as RecordOwner;
  if (values.createRecords === false) return 'nobody';
  return hasRole ? 'role' : 'stack';
}

export function checkCutoverNames(
  { cutover, cutoverNames }: CutoverValues,
  served: readonly string[],
  findings: Findings,
): void {
  if (!cutoverNames) return;
  if (!Array.isArray(cutoverNames) || !cutoverNames.length) {
    findings.error('cutoverNames', `${quote(cutoverNames)} lists no name.`, 'List the names to migrate.');
    return;
  }
  if (!cutover)
    findings.error(
      'cutoverNames',
      `${quote(cutoverNames[0])} is listed, but cutover is not set.`,
      'Set cutover to "certificate" to begin. After the migration, leave it at "dns".',
    );
  cutoverNames.forEach((written, i) =>
    findings.attempt(`cutoverNames[${i}]`, () => {
      if (served.includes(parseDomainName(written))) return;
      throw new Refusal(`${quote(written)} is not served.`, 'Add it to domainNames too, or remove it here.');
    }),
  );
}
