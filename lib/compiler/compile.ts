import { type Config, Most } from '../../functions/redirect/format';
import { neededUrls } from '../lookup/needed-urls';
import { FULL_LEAF, LEAF_WEIGHT } from '../lookup/partition';
import { RuleTable } from '../lookup/rule-table';
import type { Findings } from '../rules/findings';
import { canForward } from '../rules/forwarding';
import type { Settings } from '../rules/settings';
import { type Base, compileSettings } from './base';
import { type WorstCaseRequest, worstCaseRequest } from './worst-case-request';
import { Dictionary } from './dictionary';
import { hostRedirectCode } from './host-redirect';
import { ItemWriter } from './items';
import { type Layout, layOut } from './layout';
import { writeNodes } from './nodes';
import { importFile, LIMITS, type Program } from './program';
import { reportLimits } from './report-limits';
import { mostReads } from './worst-case';

export interface Compiled extends Program, Pick<Layout, 'codeFor'> {
  /** Present with `store`. */
  readonly importFile?: string;
  /** The most store reads that any request can take. */
  readonly reads: number;
  readonly worstCase: WorstCaseRequest;
}

/** One layout of the rules, with the measurements by which layouts are compared. */
interface Attempt {
  readonly table: RuleTable;
  readonly layout: Layout;
  readonly importFile?: string;
  readonly storeBytes: number;
  readonly reads: number;
}

/** Room for a target that is a CDK token. Its value appears in the code at most twice. */
export const LATE_TARGET_BYTES = 600;
/** Room for the value of each token in `passThroughCode`, such as a secret. */
const OWN_TOKEN_BYTES = 256;
/** Room for the regex of paths that may be forwarded. It depends on a site's behaviours, which are known later. */
const FORWARDABLE_PATHS_BYTES = 400;
/** The sizes to try, in order. A larger dictionary leaves less room in the function for nodes. */
const DICTIONARY_BYTES = [1500, 4000];
/** Larger leaves of the lookup tree mean more rules to try for each request, but fewer store reads. */
const LARGER_LEAVES = [3 * LEAF_WEIGHT, FULL_LEAF];

function configFor(table: RuleTable, settings: Settings, base: Base, dictionary?: Dictionary): Config {
  const needed = neededUrls(table.rules, settings);
  let longestValue = 0;
  for (const { terms } of table.rules) {
    for (const { value = '' } of terms ?? []) longestValue = Math.max(longestValue, value.length);
  }
  return {
    ...base.config,
    needsPath: needed.path ?? 0,
    needsQuery: needed.query ?? 0,
    hasExactPaths: table.exact.size > 0,
    exactByHost: table.byHost,
    foldsExact: table.foldExact,
    longestValue: longestValue * Most.CHARACTER_BYTES,
    dictionary: dictionary?.text ?? '',
  };
}

function attempt(settings: Settings, base: Base, table: RuleTable, room: number, dictionary?: Dictionary): Attempt {
  const writer = new ItemWriter(settings, base, table, dictionary?.abbreviate);
  const { exact, root } = writeNodes(table, writer);
  if (table.rules.length) writer.features.add('rules');
  if (root.length || writer.features.has('probes')) writer.features.add('waits');
  if (table.foldExact) writer.features.add('fold');
  if (table.byHost) writer.features.add('hostName');
  if (root.length || exact.some(({ target }) => !target)) writer.features.add('items');

  const config = configFor(table, settings, base, dictionary);
  const layout = layOut(
    { exact, root, writer, config, namedRoutes: base.namedRoutes, ownCode: settings.ownCode },
    room,
  );
  const file = layout.store && importFile(layout.store);
  return { table, layout, importFile: file, storeBytes: Buffer.byteLength(file ?? ''), reads: mostReads(layout) };
}

/** Abbreviates if the store is too large, and makes leaves larger if a request takes too many reads. */
function bestAttempt(settings: Settings, base: Base, table: RuleTable, room: number): Attempt {
  let dictionary: Dictionary | undefined;
  let best = attempt(settings, base, table, room);
  for (const bytes of DICTIONARY_BYTES) {
    if (best.storeBytes <= LIMITS.storeBytes) break;
    const fitting = dictionary ? Math.min(bytes, dictionary.text.length + room - best.layout.code.length) : bytes;
    dictionary = new Dictionary(table.rules, base.impliedOrigin, fitting);
    best = attempt(settings, base, table, room, dictionary);
  }
  for (const leafWeight of LARGER_LEAVES) {
    if (best.reads <= LIMITS.reads || best.storeBytes > LIMITS.storeBytes) break;
    // The middle size saves a read or two at most, so it is skipped when that would not be enough.
    if (leafWeight < FULL_LEAF && best.reads > LIMITS.reads + 1) continue;
    const other = attempt(settings, base, new RuleTable(table.rules, leafWeight), room, dictionary);
    if (other.reads < best.reads && other.storeBytes <= LIMITS.storeBytes) best = other;
  }
  return best;
}

/** Compiles rules to function code and store entries. `functionBytes` is the most that the code may take. */
export function compile(
  settings: Settings,
  table: RuleTable,
  findings: Findings,
  functionBytes: number = LIMITS.functionBytes - 1,
): Compiled {
  const ownTokenBytes = (settings.ownCode?.tokens ?? 0) * OWN_TOKEN_BYTES;
  const reserved = (settings.lateTarget ? LATE_TARGET_BYTES : 0) + ownTokenBytes;
  const mayLimitForwarding = settings.hosts.site && canForward(table.rules, settings.hosts);
  const room = functionBytes - reserved - (mayLimitForwarding ? FORWARDABLE_PATHS_BYTES : 0);
  const base = compileSettings(settings);
  const best = bestAttempt(settings, base, table, room);
  const { store, codeFor } = best.layout;
  const readable = table.rules.length || store ? undefined : hostRedirectCode(base);
  const code = readable && readable.length <= room ? readable : best.layout.code;
  const worstCase = worstCaseRequest(best.layout, best.table, settings);
  reportLimits({ ...best, codeBytes: Buffer.byteLength(code) + reserved, worstCase }, settings, findings);
  return { code, store, codeFor, importFile: best.importFile, reads: best.reads, worstCase };
}
