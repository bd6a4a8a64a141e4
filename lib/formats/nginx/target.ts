// The target of a `rewrite` or `return`, with its variables.
import { quote, Refusal } from '../../rules/findings';
import { type Draft, QueryMode, type RegexTest, RequestPart, type TargetPiece } from '../../rules/model';
import { parseRegex } from '../../rules/regex';
import { compile } from '../shared/conditions';
import { WHOLE_PATH, WHOLE_PATH_CAPTURE } from '../shared/targets';
import type { Clause } from './clauses';
import { splitAtVariables } from './relative';

const VARIABLE = /\$(\d|\{\w+\}|[a-z_]\w*)/i;
const SYNONYMS = new Map([
  ['http_host', 'host'],
  ['server_name', 'host'],
  ['document_uri', 'uri'],
  ['query_string', 'args'],
]);
const OWN_ORIGIN = /^(https?:)?\/\/\$\{host\}(:443)?(?![\w.:-])/;
const FINAL_QUERY = /(\$\{is_args\}|[?&])\$\{args\}$/;
const FINAL_REQUEST_URI = /^([^?#]*)\$\{request_uri\}$/;
const ORIGIN_AND_REST = /^(?:https?:\/\/([\w.-]+)(?::443)?)?(.*)$/s;
const GROUP = /^group_(\d+)_(\d+)$/;
const WHOLE_PATH_GROUP = /^\^?(\/\??)?\(\.[*+]\)\$?$/;

/** What the variables stand for at some line. */
export interface Bindings {
  /** The clauses that a request has met to reach the line. */
  readonly clauses: readonly Clause[];
  /** The regex whose groups are `$1` and so on. */
  readonly groups?: Clause;
  /** Values from `set`, already expanded. */
  readonly variables: ReadonlyMap<string, string>;
}

export function variablesIn(text: string): string[] {
  const parts = text.split(VARIABLE).filter((_, i) => i % 2);
  return parts.map((name) => name.replace(/[{}]/g, ''));
}

export function replaceVariables(text: string, valueOf: (name: string) => string | undefined): string {
  const replace = (written: string, name: string): string => valueOf(name.replace(/[{}]/g, '')) ?? written;
  return text.replace(new RegExp(VARIABLE, 'gi'), replace);
}

/** Replaces the variables that are known, and writes the others as `${name}`. Group 1 of clause 2 is `${group_2_1}`. */
export function expand(text: string, { clauses, groups, variables }: Bindings): string {
  const groupOf = (clause: Clause, n: number): string => `\${group_${clauses.indexOf(clause)}_${n}}`;
  return replaceVariables(text, (name) => {
    if (/^\d$/.test(name))
      return groups && +name <= parseRegex(groups.source).groups.length ? groupOf(groups, +name) : '';
    const definingClause = clauses.findLast(({ source, negate }) => !negate && source.includes(`(?<${name}>`));
    if (definingClause) return groupOf(definingClause, parseRegex(definingClause.source).groups.indexOf(name) + 1);
    const lower = name.toLowerCase();
    return variables.get(lower) ?? `\${${SYNONYMS.get(lower) ?? lower}}`;
  });
}

/** Fills in what depends on the host. `patterns` are the server's names that are regexes. */
export function onHost(text: string, host: string, clauses: readonly Clause[], patterns: readonly Clause[]): string {
  return replaceVariables(text, (name) => {
    if (name === 'host') return host;
    const [, at, n] = GROUP.exec(name) ?? [];
    if (clauses[+at]?.on === RequestPart.HOST) return compile(clauses[+at]).exec(host)?.[+n] ?? '';
    const groups = patterns.map((pattern) => compile(pattern).exec(host)).find(Boolean)?.groups ?? {};
    const key = Object.keys(groups).find((one) => one.toLowerCase() === name);
    return key && (groups[key] ?? '');
  });
}

/** Turns a URL on the request's own host into a path, which means the same. */
export function withoutOwnOrigin(text: string): string {
  if (!OWN_ORIGIN.test(text)) return text;
  const rest = text.replace(OWN_ORIGIN, '');
  return /^[/$]/.test(rest) ? rest : `/${rest}`;
}

/** If the target keeps the request's path unchanged, returns its host, or "" for the request's own host. */
export function hostOfSamePath(text: string, clauses: readonly Clause[]): string | undefined {
  const [, host = '', rest] = ORIGIN_AND_REST.exec(text.replace(FINAL_QUERY, ''))!;
  const wholePathGroups = clauses.flatMap(({ source, on }, at) => {
    const whole = on !== RequestPart.HOST && on !== RequestPart.QUERY && WHOLE_PATH_GROUP.exec(source);
    return whole ? [`${whole[1] ? '/' : ''}\${group_${at}_1}`] : [];
  });
  return ['${request_uri}', '${uri}', ...wholePathGroups].includes(rest) ? host.toLowerCase() : undefined;
}

/** For a target with the request's own path: whether it has the request's query string too. */
export function keepsQuery(text: string, clauses: readonly Clause[]): boolean {
  const usesWholeUrl = clauses.some(({ on }, at) => on === RequestPart.PATH_AND_QUERY && usesGroupOf(text, at));
  return usesWholeUrl || FINAL_QUERY.test(text) || FINAL_REQUEST_URI.test(text);
}

/** Whether the target uses a group of the clause at this position. */
export function usesGroupOf(text: string, at: number): boolean {
  return text.includes(`\${group_${at}_`);
}

/** A test that always holds, and whose first group is the variable's value. */
function testFor(variable: string): RegexTest {
  const capturePrefix = `$${variable}:`;
  if (variable === 'request_uri') return { source: '^(.*)', on: RequestPart.PATH_AND_QUERY, capturePrefix };
  if (variable === 'args') return { source: '^(.*)', on: RequestPart.QUERY, capturePrefix };
  if (!variable.startsWith('arg_'))
    throw new Refusal(
      `The variable ${quote(`$${variable}`)} in a target is not supported.`,
      'Replace it with its value, remove the line, or set skipInvalid.',
    );
  const source = `(?:^|&)${variable.slice('arg_'.length)}=([^&]*)|$`;
  return { source, on: RequestPart.QUERY, ignoreCase: true, capturePrefix };
}

/** `prefixOf` gives the capture prefix of the clause at a position. */
export function targetOf(
  expanded: string,
  appendsQuery: boolean,
  prefixOf: (at: number) => string,
): Pick<Draft, 'target' | 'tests' | 'queryMode'> {
  const text = expanded.replace(FINAL_QUERY, '').replace(FINAL_REQUEST_URI, '$1${uri}');
  const tests = new Map<string, RegexTest>();
  const pieceOf = (braced: string): TargetPiece => {
    const variable = braced.replace(/[{}]/g, '');
    const [, at, n] = GROUP.exec(variable) ?? [];
    if (at) return { capture: prefixOf(+at) + n, written: `$${n}` };
    const test = variable === 'uri' ? WHOLE_PATH : testFor(variable);
    tests.set(variable, test);
    return { capture: variable === 'uri' ? WHOLE_PATH_CAPTURE : `${test.capturePrefix}1`, written: `$${variable}` };
  };
  const { target, baseTests } = splitAtVariables(text, VARIABLE, pieceOf);
  return {
    target,
    tests: [...baseTests, ...tests.values()],
    queryMode: appendsQuery || text !== expanded ? QueryMode.APPEND : QueryMode.DROP,
  };
}
