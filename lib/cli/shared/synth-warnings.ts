// What synth warned of, from a stack's metadata. The CDK leaves out of that what `Annotations` acknowledged.
import type { Problem, WarningGroup } from '../../rules/findings';

/** Entries by construct path, each with a leading slash. */
export type Metadata = Record<string, { readonly type: string; readonly data?: unknown }[]>;

const OUR_WARNING = /^([^]*) \[ack: (cdk-domain-redirect:[\w-]+)\]$/;
const PLACE_AND_MESSAGE = /^(.*?): (.*)$/;
const CUT_SHORT = /^\.\.\. and [\d,]+ more\.$/;
const FIX_INDENT = '  ';

/** What `Validations.acknowledge` was given, on the construct or above it. Those annotations stay in the metadata. */
function acknowledgedRules(metadata: Metadata, constructPath: string): string[] {
  const scopes = Object.keys(metadata).filter((scope) => `/${constructPath}/`.startsWith(`${scope}/`));
  const entries = scopes.flatMap((scope) => metadata[scope]);
  const acknowledgements = entries.filter(({ type }) => type === 'aws:cdk:acknowledged-rules');
  return acknowledgements.flatMap(({ data }) => Object.keys(data ?? {})).map((rule) => rule.split('::').at(-1)!);
}

/** The texts of a construct's warnings, by id. */
function annotationsOf(metadata: Metadata, constructPath: string): Map<string, string[]> {
  const acknowledged = acknowledgedRules(metadata, constructPath);
  const texts = new Map<string, string[]>();
  for (const { type, data } of metadata[`/${constructPath}`] ?? []) {
    const [, text, id] = OUR_WARNING.exec(String(data)) ?? [];
    if (type !== 'aws:cdk:warning' || !id || acknowledged.includes(id)) continue;
    texts.set(id, [...(texts.get(id) ?? []), text]);
  }
  return texts;
}

/** Undoes `describeWarnings`, in which a fix follows the run of problems that share it. */
function problemsIn(lines: readonly string[], constructPath: string): Problem[] {
  const problems: Problem[] = [];
  let fix = '';
  for (const line of [...lines].reverse()) {
    if (line.startsWith(FIX_INDENT)) {
      fix = line.trim();
      continue;
    }
    const [, place = constructPath, message = line] = PLACE_AND_MESSAGE.exec(line) ?? [];
    problems.unshift({ place, message, fix: CUT_SHORT.test(line) ? 'Synthesise the app again to list them.' : fix });
  }
  return problems;
}

function problemsOf(groups: readonly WarningGroup[], id: string): Problem[] {
  const problems = groups.filter((group) => group.id === id).flatMap((group) => group.problems);
  // An app that is synthesised twice is checked twice.
  return [...new Map(problems.map((problem) => [`${problem.place}\n${problem.message}`, problem])).values()];
}

export interface WarningSources {
  readonly metadata: Metadata;
  readonly constructPath: string;
  /** Every warning in full, acknowledged or not. The first release did not write them. */
  readonly recorded?: readonly WarningGroup[];
}

/** `rebuilt` is what the rules give when they are read now. */
export function synthWarnings(sources: WarningSources, rebuilt: readonly WarningGroup[]): WarningGroup[] {
  const { metadata, constructPath, recorded } = sources;
  if (!Object.keys(metadata).length) {
    const all = recorded ?? rebuilt;
    return [...new Set(all.map(({ id }) => id))].map((id) => ({ id, problems: problemsOf(all, id) }));
  }
  return [...annotationsOf(metadata, constructPath)].map(([id, texts]) => {
    const lines = texts.flatMap((text) => text.split('\n'));
    const isCutShort = lines.some((line) => CUT_SHORT.test(line));
    const inFull = problemsOf(recorded ?? (isCutShort ? rebuilt : []), id);
    return { id, problems: inFull.length ? inFull : problemsIn(lines, constructPath) };
  });
}
