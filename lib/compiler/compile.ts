import type { Feature } from '../../functions/redirect/format';
import { count, type Findings } from '../rules/findings';
import { FULL_LEAF, LEAF_WEIGHT } from '../lookup/partition';
import type { Settings } from '../rules/settings';
import { RuleTable } from '../lookup/rule-table';
import { Dictionary } from './dictionary';
import { FieldWriter } from './fields';
import { type LaidOut, layOut } from './layout';
import { writeNodes } from './nodes';
import { importFile, LIMITS } from './program';
import { compileSettings } from './base';

export interface Compiled extends LaidOut {
  /** Present with `store`. */
  readonly importFile?: string;
}

/** Room for the value of a token, which is in the code at most twice. */
const LATE_TARGET_BYTES = 600;
/** Larger leaves mean more work for a request but fewer reads. */
const LARGER_LEAVES = [3 * LEAF_WEIGHT, FULL_LEAF];

function compileTable(settings: Settings, table: RuleTable, room: number, dictionary?: Dictionary): Compiled {
  const base = compileSettings(settings);
  const features = new Set(base.features);
  const nodes = writeNodes(table, new FieldWriter(settings, features, dictionary?.abbreviate), features);
  if (table.rules.length) features.add('rules');
  if (table.exact.size) features.add('exact');
  if (table.byHost) features.add('exactByHost');
  if (table.foldExact) features.add('fold').add('foldExact');
  if (table.foldPatterns) features.add('fold').add('foldPatterns');
  if (features.has('countries') || features.has('languages')) features.add('varies');
  const anyOf = (...some: Feature[]): boolean => some.some((feature) => features.has(feature));
  if (anyOf('routes', 'upgrade', 'exactByHost') || base.features.has('returns')) features.add('hostName');
  if (anyOf('host', 'hosts', 'probeHost', 'otherRegex')) features.add('readsHost');
  if (anyOf('parameters', 'probeParameter', 'otherRegex')) features.add('readsQuery');
  if (anyOf('methods', 'varies')) features.add('readsRequest');
  if (features.has('varies')) features.delete('oneTarget');
  if (features.has('rules') || !features.has('oneTarget')) features.add('answer');
  if (dictionary) features.add('dictionary');
  const program = layOut(
    { ...base, features, config: { ...base.config, dictionary: dictionary?.text ?? '' } },
    nodes,
    room,
  );
  return { ...program, importFile: program.store && importFile(program.store) };
}

function reportReads({ reads }: Compiled, table: RuleTable, findings: Findings): void {
  const entries = table.longestScan();
  const size = ({ body, target, regex }: RuleTable['rules'][number]): number =>
    (body?.length ?? 0) + (target?.path.length ?? 0) + (target?.query.length ?? 0) + (regex?.source.length ?? 0);
  const largest = table.rules.reduce((a, b) => (size(b) > size(a) ? b : a));
  const [place, cause, fix] =
    size(largest) > 50 * entries.length
      ? [largest.place, 'This rule is very long', 'Shorten it, or serve a large body from an origin.']
      : [
          entries[0].rule.place,
          `This and ${count(entries.length - 1, 'other rule')} have no fixed part that tells them apart`,
          'Start each regex with "^/" and literal text, or merge the rules.',
        ];
  const message = `${cause}, so a request can take ${reads} store reads.`;
  if (reads > LIMITS.toleratedReads) findings.error(place, `${message} The limit is ${LIMITS.toleratedReads}.`, fix);
  else
    findings.warn('store-reads', place, `${message} Above ${LIMITS.reads}, CloudFront may throttle the function.`, fix);
}

/** Checked rules to function code and store entries. `functionBytes` is how large the function may grow. */
export function compile(
  settings: Settings,
  first: RuleTable,
  findings: Findings,
  functionBytes: number = LIMITS.functionBytes - 1,
): Compiled {
  const room = functionBytes - (settings.lateTarget ? LATE_TARGET_BYTES : 0);
  const storeBytes = (program: Compiled): number => Buffer.byteLength(program.importFile ?? '');

  let table = first;
  let dictionary: Dictionary | undefined;
  let program = compileTable(settings, table, room);
  if (storeBytes(program) > LIMITS.storeBytes) {
    const implied = settings.hosts.names.every((name) => settings.hosts.routeOf(name) === settings.hosts.target)
      ? settings.hosts.target.origin
      : '';
    dictionary = new Dictionary(table.rules, implied, 1500);
    program = compileTable(settings, table, room, dictionary);
  }
  for (const leafWeight of LARGER_LEAVES) {
    if (program.reads <= LIMITS.reads || storeBytes(program) > LIMITS.storeBytes) break;
    // Somewhat larger leaves save a read or two at most.
    if (leafWeight < FULL_LEAF && program.reads > LIMITS.reads + 1) continue;
    const coarser = new RuleTable(table.rules, leafWeight);
    const other = compileTable(settings, coarser, room, dictionary);
    if (other.reads < program.reads && storeBytes(other) <= LIMITS.storeBytes) [table, program] = [coarser, other];
  }

  const bytes = (n: number): string => count(n, 'byte');
  const codeBytes = program.code.length + (settings.lateTarget ? LATE_TARGET_BYTES : 0);
  if (codeBytes >= LIMITS.functionBytes) {
    findings.error(
      'hostTargets',
      `The function is ${bytes(codeBytes)}, and must stay under ${bytes(LIMITS.functionBytes)}.`,
      'Wildcard hosts and the target cannot move to the store. Use fewer or shorter ones, or split the hosts between two constructs.',
    );
  }
  if (storeBytes(program) > LIMITS.storeBytes) {
    findings.error(
      'rules',
      `The ${count(table.rules.length, 'rule')} need a store of ${bytes(storeBytes(program))}, and the limit is ${bytes(LIMITS.storeBytes)}.`,
      'Replace runs of similar rules with patterns, or split the hosts between two constructs.',
    );
  } else if (program.reads > LIMITS.reads) {
    reportReads(program, table, findings);
  }
  return program;
}
