import * as path from 'node:path';
import { type Document, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument } from 'yaml';
import type { BuildOptions } from '../build';
import { labelOf, readUsersFile } from '../files';
import { decodeText } from '../formats/text';
import type { RuleFile } from '../props';
import { Findings, type Problem, RedirectError } from '../rules/findings';
import { validateConfig } from './validate';

/** A config file's values, with durations in seconds and paths resolved. */
export interface Config extends BuildOptions {
  readonly stackName?: string;
  readonly account?: string;
  readonly region?: string;
  readonly hostedZones?: readonly { readonly zoneName: string; readonly hostedZoneId: string; readonly roleArn?: string }[];
  readonly certificateArn?: string;
  readonly createRecords?: boolean;
  readonly maxNamesPerCertificate?: number;
  readonly layout?: string;
  readonly logBucketName?: string;
  readonly cutover?: string;
}

export interface ConfigFile {
  readonly config: Config;
  /** Turns the place of a prop, such as `rules[2]`, into one in the file. Other places stay as they are. */
  locate(place: string): string;
}

const UNITS: Record<string, number> = { s: 1, m: 60, h: 3600, d: 86_400 };

function seconds(duration: unknown): number | undefined {
  return typeof duration === 'string' ? parseInt(duration, 10) * UNITS[/[a-z]/.exec(duration)?.[0] ?? 's'] : (duration as number | undefined);
}

/** Where the deepest part of a place that exists in the document starts. */
function offsetOf(document: Document, place: string): number | undefined {
  let node: unknown = document.contents;
  let offset: number | undefined;
  for (const [, index, quoted, key] of place.matchAll(/\[(\d+)\]|\["(.*?)"\]|([^.[]+)/g)) {
    const pair = isMap(node) ? node.items.find((item) => isScalar(item.key) && String(item.key.value) === (quoted ?? key)) : undefined;
    const start = isSeq(node) ? node.items[+index] : pair?.key;
    if (!isNode(start)) break;
    offset = start.range?.[0];
    node = pair ? pair.value : start;
  }
  return offset;
}

/** Reads a YAML or JSON config, and throws every way in which it departs from the schema. */
export function loadConfig(file: string): ConfigFile {
  const label = labelOf(file);
  const findings = new Findings();
  // Text pasted from a page brings non-breaking spaces, which YAML would take for part of a name.
  const text = findings.attempt(label, () => decodeText(readUsersFile(file)).text.replace(/^[ \u00a0]+|(?<=[:,-])[ \u00a0]+|[ \u00a0]+$/gm, (spaces) => ' '.repeat(spaces.length)));
  findings.throwIfErrors();

  const lineCounter = new LineCounter();
  const document = parseDocument(text!, { lineCounter, prettyErrors: false, merge: true });
  const at = (offset: number): string => `${label}:${lineCounter.linePos(offset).line}`;
  for (const { pos, message } of document.errors.slice(0, 1)) findings.error(at(pos[0]), `${message.split('\n')[0]}.`, 'The file must be valid YAML or JSON. Indent with spaces, and put quotes around a value that starts with "*" or holds ": ".');
  findings.throwIfErrors();

  let values: Config & { ruleFiles?: (RuleFile | string)[] };
  try {
    values = document.toJS() ?? {};
  } catch (error) {
    throw new RedirectError([{ place: label, message: `${(error as Error).message}.`, fix: 'Put quotes around a wildcard, as in "*.cows.example".' }]);
  }
  const locate = (place: string): string => {
    const offset = /^[\w$]+(\[|\.\w|$)/.test(place) && !/:\d+$/.test(place) ? offsetOf(document, place) : undefined;
    return offset === undefined ? place : `${at(offset)} (${place})`;
  };
  const problems = validateConfig(values).map((problem): Problem => ({ ...problem, place: locate(problem.place) === problem.place ? `${label}${problem.place && ` (${problem.place})`}` : locate(problem.place) }));
  if (problems.length) throw new RedirectError(problems);

  const ruleFiles = (values.ruleFiles as (RuleFile | string)[] | undefined)?.map((entry) => (typeof entry === 'string' ? { path: entry } : entry));
  const config = {
    ...values,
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
    throw error instanceof RedirectError ? new RedirectError(error.problems.map((problem) => ({ ...problem, place: locate(problem.place) }))) : error;
  }
}
