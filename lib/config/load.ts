import * as path from 'node:path';
import { type Document, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument } from 'yaml';
import type { BuildOptions } from '../build';
import { labelOf, readUsersFile } from '../build/files';
import { FileRefusal, requireModestSize } from '../formats/shared/limits';
import { parseJson } from '../formats/shared/structured';
import { decodeText } from '../formats/shared/text';
import type { RuleFile } from '../props/rule';
import { count, type Problem, RedirectError, Refusal, warningId } from '../rules/findings';
import { validateConfig } from './validate';

/** A config file's values, with durations in seconds and paths resolved. */
export interface Config extends BuildOptions {
  readonly stackName?: string;
  readonly account?: string;
  readonly region?: string;
  readonly hostedZones?: readonly {
    readonly zoneName: string;
    readonly hostedZoneId: string;
    readonly roleArn?: string;
  }[];
  readonly certificateArn?: string;
  readonly createRecords?: boolean;
  readonly maxNamesPerCertificate?: number;
  readonly layout?: string;
  readonly logBucketName?: string;
  readonly cutover?: string;
  /** The ids of warnings, in full. */
  readonly acknowledge?: readonly string[];
  /** A URL. */
  readonly origin?: string;
}

export interface ConfigFile {
  readonly config: Config;
  /** Turns the place of a prop, such as `rules[2]`, into one in the file. Other places stay as they are. */
  locate(place: string): string;
}

const LARGEST_YAML = 2_000_000;
const UNITS: Record<string, number> = { s: 1, m: 60, h: 3600, d: 86_400 };

function seconds(duration: unknown): number | undefined {
  return typeof duration === 'string'
    ? parseInt(duration, 10) * UNITS[/[a-z]/.exec(duration)?.[0] ?? 's']
    : (duration as number | undefined);
}

/** Where the deepest part of a place that exists in the document starts. */
function offsetOf(document: Document, place: string): number | undefined {
  let node: unknown = document.contents;
  let offset: number | undefined;
  for (const [, index, quoted, key] of place.matchAll(/\[(\d+)\]|\["(.*?)"\]|([^.[]+)/g)) {
    const pair = isMap(node)
      ? node.items.find((item) => isScalar(item.key) && String(item.key.value) === (quoted ?? key))
      : undefined;
    const start = isSeq(node) ? node.items[+index] : pair?.key;
    if (!isNode(start)) break;
    offset = start.range?.[0];
    node = pair ? pair.value : start;
  }
  return offset;
}

interface Parsed {
  readonly values: unknown;
  lineOf(place: string): number | undefined;
}

function parseYaml(text: string): Parsed {
  if (text.length > LARGEST_YAML)
    throw new Refusal(
      `The file is ${count(text.length, 'character')} long, and the limit for YAML is ${count(LARGEST_YAML, 'character')}.`,
      'Move the rules to a file in ruleFiles.',
    );
  const lineCounter = new LineCounter();
  const document = parseDocument(text, { lineCounter, prettyErrors: false, merge: true });
  for (const { pos, message } of document.errors) {
    throw new FileRefusal(
      lineCounter.linePos(pos[0]).line,
      `${message.split('\n')[0]}.`,
      'The file must be valid YAML or JSON. Indent with spaces, and put quotes around a value that starts with "*" or holds ": ".',
    );
  }
  const lineOf = (place: string): number | undefined => {
    const offset = offsetOf(document, place);
    return offset === undefined ? undefined : lineCounter.linePos(offset).line;
  };
  try {
    return { values: document.toJS() ?? {}, lineOf };
  } catch (error) {
    throw new Refusal(`${(error as Error).message}.`, 'Put quotes around a wildcard, as in "*.cows.example".');
  }
}

function parseConfig(file: string, label: string): Parsed {
  try {
    const bytes = readUsersFile(file);
    requireModestSize(bytes);
    // Text pasted from a page brings non-breaking spaces, which YAML would take for part of a name.
    const text = decodeText(bytes).text.replace(/[ \u00a0]+/g, (spaces, at: number, all: string) =>
      /[\n:,[{-]/.test(all[at - 1] ?? '\n') || /[\n\]}]/.test(all[at + spaces.length] ?? '\n')
        ? ' '.repeat(spaces.length)
        : spaces,
    );
    // The YAML parser reads JSON too and knows every value's line, but takes much memory and no comments.
    return /^\s*[{/]/.test(text) && (text.length > LARGEST_YAML || /^\s*\/[/*]/m.test(text))
      ? { values: parseJson(text).value, lineOf: () => undefined }
      : parseYaml(text);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    throw new RedirectError([
      {
        place: error instanceof FileRefusal ? `${label}:${error.line}` : label,
        message: error.message,
        fix: error.fix,
      },
    ]);
  }
}

/** Reads a YAML or JSON config, and throws every way in which it departs from the schema. */
export function loadConfig(file: string): ConfigFile {
  const label = labelOf(file);
  const parsed = parseConfig(file, label);
  const values = parsed.values as Config;
  const locate = (place: string): string => {
    const line = /:\d+( \(.*\))?$/.test(place) ? undefined : parsed.lineOf(place);
    return line ? `${label}:${line} (${place})` : place;
  };
  const problems = validateConfig(values).map((problem): Problem => ({
    ...problem,
    place:
      locate(problem.place) === problem.place
        ? `${label}${problem.place && ` (${problem.place})`}`
        : locate(problem.place),
  }));
  if (problems.length) throw new RedirectError(problems);

  const ruleFiles = (values.ruleFiles as (RuleFile | string)[] | undefined)?.map((entry) =>
    typeof entry === 'string' ? { path: entry } : entry,
  );
  const config = {
    ...values,
    ...(values.origin && { hasOrigin: true, origin: values.origin.replace(/^(?!https?:)/, 'https://') }),
    acknowledge: values.acknowledge?.map((id) => (id.includes(':') ? id : warningId(id))),
    maxAge: seconds(values.maxAge),
    hsts: { ...values.hsts, maxAge: seconds(values.hsts?.maxAge) },
    ruleFiles: ruleFiles?.map((entry) => ({ ...entry, path: path.resolve(path.dirname(file), entry.path) })),
  };
  return { config, locate };
}

/** Runs `action`, and gives the problems that it throws their lines in the config file. */
export function withLines<T>({ locate }: ConfigFile, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw error instanceof RedirectError
      ? new RedirectError(error.problems.map((problem) => ({ ...problem, place: locate(problem.place) })))
      : error;
  }
}
