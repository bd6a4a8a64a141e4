// Which names are moving in, and what owns each name's records.
import type { RecordOwner } from '../../functions/provider/types';
import { parseDomainName } from '../rules/domain-names';
import { type Findings, quote, Refusal } from '../rules/findings';

export interface CutoverValues {
  readonly cutover?: string;
  readonly cutoverNames?: readonly string[];
  readonly createRecords?: boolean;
}

export function recordOwnerOf(name: string, hasRole: boolean, values: CutoverValues): RecordOwner {
  const { cutover, cutoverNames, createRecords } = values;
  const isListed = cutoverNames?.map(parseDomainName).includes(name) ?? true;
  if (cutover && isListed) return cutover as RecordOwner;
  if (createRecords === false) return 'nobody';
  return hasRole ? 'role' : 'stack';
}

export function checkCutoverNames(
  { cutover, cutoverNames }: CutoverValues,
  served: readonly string[],
  findings: Findings,
): void {
  if (!cutoverNames) return;
  if (!Array.isArray(cutoverNames) || !cutoverNames.length) {
    findings.error('cutoverNames', `${quote(cutoverNames)} lists no name.`, 'List the names that move in.');
    return;
  }
  if (!cutover)
    findings.error(
      'cutoverNames',
      `${quote(cutoverNames[0])} is listed, but cutover is not set.`,
      'Set cutover to "certificate" to begin. Once the names have moved in, leave it at "dns".',
    );
  cutoverNames.forEach((written, i) =>
    findings.attempt(`cutoverNames[${i}]`, () => {
      if (served.includes(parseDomainName(written))) return;
      throw new Refusal(`${quote(written)} is not served.`, 'Add it to domainNames too, or remove it here.');
    }),
  );
}
