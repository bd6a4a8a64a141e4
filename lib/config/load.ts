import * as path from 'node:path';
import { type Document, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument } from 'yaml';
import type { BuildOptions } from '../pipeline';
import { labelOf, readUsersFile } from '../pipeline/files';
import type { ZoneOption } from '../pipeline/sidecar';
import { FileRefusal, requireModestSize } from '../formats/shared/limits';
import { parseJson } from '../formats/shared/structured';
import { decodeText } from '../formats/shared/text';
import type { ProvisioningValues } from '../plan/provisioning';
import type { RuleFile } from '../props/rule';
import { count, orRefusal, type Problem, RedirectError, Refusal, warningId } from '../rules/findings';
import { validateConfig } from './validate';

/** A config file's values, with durations in seconds and paths resolved. */
export interface Config extends BuildOptions, ProvisioningValues {
  readonly stackName?: string;
  readonly account?: string;
  readonly region?: string;
  readonly hostedZones?: readonly (ZoneOption & { readonly hostedZoneId: string })[];
  readonly certificateArn?: string;
  readonly maxNamesPerCertificate?: number;
  readonly logBucketName?: string;
  readonly enableLogging?: boolean;
  readonly testOnDeploy?: boolean;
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
/** One step of a place: `[2]`, `["a.b"]` or a key. */
const PLACE_STEP = /\[(\d+)\]|\["(.*?)"\]|([^.[]+)/g;
/** A place that has its line already, such as `old.csv:3` or `redirect.yaml:3 (target)`. */
const ENDS_IN_LINE = /:\d+( \(.*\))?$/;
const SPACES = /[ \u00a0]+/g;
const SYNTAX_BEFORE_SPACE = /[\n:,[{-]/;
const SYNTAX_AFTER_SPACE = /[\n\]}]/;
const STARTS_AS_JSON = /^\s*[{/]/;
const JSON_COMMENT_LINE = /^\s*\/[/*]/m;
const HAS_SCHEME = /^https?:/;

function seconds(duration: unknown): number | undefined {
  if (typeof duration !== 'string') return duration as number | undefined;
  const unit = /[a-z]/.exec(duration)?.[0] ?? 's';
  return parseInt(duration, 10) * UNITS[unit];
}

/** The offset in the document of a place such as `rules[2].source` or, if that is missing, of its nearest parent. */
function offsetOf(document: Document, place: string): number | undefined {
  let node: unknown = document.contents;
  let offset: number | undefined;
  for (const [, index, quoted, key] of place.matchAll(PLACE_STEP)) {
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
      `The file is ${count(text.length, 'character')} long, ` +
        `and the limit for YAML is ${count(LARGEST_YAML, 'character')}.`,
      'Move the rules to a file in ruleFiles.',
    );
  const lineCounter = new LineCounter();
  const document = parseDocument(text, { lineCounter, prettyErrors: false, merge: true });
  for (const { pos, message } of document.errors) {
    throw new FileRefusal(
      lineCounter.linePos(pos[0]).line,
      `${message.split('\n')[0]}.`,
      'The file must be valid YAML or JSON. ' +
        'Indent with spaces, and put quotes around a value that starts with "*" or contains ": ".',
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

/** Text pasted from a web page can have non-breaking spaces, which YAML would read as part of a name. */
function withPlainSpaces(text: string): string {
  return text.replace(SPACES, (spaces, at: number) => {
    const before = text[at - 1] ?? '\n';
    const after = text[at + spaces.length] ?? '\n';
    const besideSyntax = SYNTAX_BEFORE_SPACE.test(before) || SYNTAX_AFTER_SPACE.test(after);
    return besideSyntax ? ' '.repeat(spaces.length) : spaces;
  });
}

/** The YAML parser knows line numbers, so it reads JSON too, unless that is large or has `//` comments. */
function needsJsonParser(text: string): boolean {
  if (!STARTS_AS_JSON.test(text)) return false;
  return text.length > LARGEST_YAML || JSON_COMMENT_LINE.test(text);
}

function parseConfig(file: string, label: string): Parsed {
  const parsed = orRefusal((): Parsed => {
    const bytes = readUsersFile(file);
    requireModestSize(bytes);
    const text = withPlainSpaces(decodeText(bytes).text);
    if (needsJsonParser(text)) return { values: parseJson(text).value, lineOf: () => undefined };
    return parseYaml(text);
  });
  if (!(parsed instanceof Refusal)) return parsed;
  const place = parsed instanceof FileRefusal ? `${label}:${parsed.line}` : label;
  throw new RedirectError([{ place, message: parsed.message, fix: parsed.fix }]);
}

/** Expands the short forms that a config allows. Paths are relative to `folder`. */
function resolveValues(values: Config, folder: string): Config {
  const { origin } = values;
  const originUrl = origin && !HAS_SCHEME.test(origin) ? `https://${origin}` : origin;
  const ruleFiles = (values.ruleFiles as (RuleFile | string)[] | undefined)?.map((entry) =>
    typeof entry === 'string' ? { path: entry } : entry,
  );
  return {
    ...values,
    ...(origin && { hasOrigin: true, origin: originUrl }),
    acknowledge: values.acknowledge?.map((id) => (id.includes(':') ? id : warningId(id))),
    maxAge: seconds(values.maxAge),
    hsts: { ...values.hsts, maxAge: seconds(values.hsts?.maxAge) },
    ruleFiles: ruleFiles?.map((entry) => ({ ...entry, path: path.resolve(folder, entry.path) })),
  };
}

function relocated(problems: readonly Problem[], locate: (place: string) => string): RedirectError {
  return new RedirectError(problems.map((problem) => ({ ...problem, place: locate(problem.place) })));
}

/** Reads a YAML or JSON config. Throws one error that lists every violation of the schema. */
export function loadConfig(file: string): ConfigFile {
  const label = labelOf(file);
  const parsed = parseConfig(file, label);
  const values = parsed.values as Config;
  const locate = (place: string): string => {
    const line = ENDS_IN_LINE.test(place) ? undefined : parsed.lineOf(place);
    return line ? `${label}:${line} (${place})` : place;
  };
  const placeInFile = (place: string): string => {
    const located = locate(place);
    if (located !== place) return located;
    return place ? `${label} (${place})` : label;
  };
  const problems = validateConfig(values);
  if (problems.length) throw relocated(problems, placeInFile);
  return { config: resolveValues(values, path.dirname(file)), locate };
}

/** Runs `action`, and gives the problems that it throws their lines in the config file. */
export function withLines<T>({ locate }: ConfigFile, action: () => T): T {
  try {
    return action();
  } catch (error) {
    if (!(error instanceof RedirectError)) throw error;
    throw relocated(error.problems, locate);
  }
}
