import { quote, Refusal } from '../../rules/findings';
import { type Draft, QueryMode, RequestPart, type TargetPiece } from '../../rules/model';
import { splitSource } from '../../rules/sources';
import { shortLines } from '../shared/limits';
import { fromPcre, WHOLE_PATH, WHOLE_PATH_CAPTURE } from '../shared/pcre';
import { withSlashAfterHost } from '../shared/prefixes';
import type { Reader } from '../shared/reader';
import { type Statement, statementsOf } from './syntax';

const OWN_ORIGIN = /^https?:\/\/\$(http_host|host|server_name)\b\0?/;
const FINAL_QUERY_VARIABLE = /(\$is_args|[?&])\$(args|query_string)$/;
/** A NUL marks the end of a name that was written in braces. */
const VARIABLE = /\$(\d|[a-z_]\w*)\0?/i;
/** Ends in `(\?.*)?$`, `($|\?)` or `(\?|$)`, captured or not. */
const ENDS_IN_ANY_QUERY = /^(.*)\((\?:)?(?:\\\?\.\*\)\?\$|\$\|\\\?\)|\\\?\|\$\))$/s;
const ESCAPE_OR_CLASS = /\\.|\[[^\]]*\]/g;
const CAPTURE_OPENING = /\((?!\?)|\(\?P?<\w/g;
const PLAIN_HOST_THEN_PATH = /^\^((?:[\w-]|\\?\.)+)(\\?\/.*)$/s;
const PERCENT_CODE_OR_QUESTION_MARK = /%[\da-f]{2}|\\\?/i;
const LITERAL_QUESTION_MARK = /\\\?|\[\?\]/;
const PATH_VARIABLE = /\$\{?(request_|document_)?uri\b/;
const CUSTOM_VARIABLE = /\$(?!host|scheme|request_uri|server_name|\d)\w/;

function captureOf(variable: string): string {
  if (/^\d/.test(variable)) return `$${variable}`;
  return variable === 'uri' || variable === 'request_uri' ? WHOLE_PATH_CAPTURE : variable;
}

function readValue(value: string): Pick<Draft, 'target' | 'tests' | 'queryMode'> {
  if (!value)
    throw new Refusal(
      'An empty value, which exempts a path from later entries, cannot be expressed.',
      "Exclude the path in those entries' regexes.",
    );
  const plain = value
    .replace(/\$\{(\w+)\}/g, '$$$1\0')
    .replace(/^\$scheme:/, 'https:')
    .replace(OWN_ORIGIN, '');
  const path = plain.replace(FINAL_QUERY_VARIABLE, '');
  const pieces = path.split(VARIABLE).map((part, i): TargetPiece => (i % 2 ? { capture: captureOf(part) } : part));
  const keepsQuery = path !== plain || /\$request_uri\b/.test(path);
  return {
    target: withSlashAfterHost(pieces),
    tests: /\$(request_)?uri\b/.test(path) ? [WHOLE_PATH] : undefined,
    queryMode: keepsQuery ? QueryMode.APPEND : undefined,
  };
}

/** On $request_uri, a final `(\?.*)?$` only says that any query will do. The rest may be an exact path. */
function withoutAnyQuery(key: string, value: string): [string, string] {
  const [, head, uncaptured] = ENDS_IN_ANY_QUERY.exec(key) ?? [];
  if (!head) return [key, value];
  const earlierGroups = head.replace(ESCAPE_OR_CLASS, '').match(CAPTURE_OPENING)?.length ?? 0;
  const reference = `$${earlierGroups + 1}`;
  if (uncaptured || !value.includes(reference)) return [`${head}$`, value];
  const usedOnlyAtEnd = value.indexOf(reference) === value.length - reference.length;
  return usedOnlyAtEnd ? [`${head}$`, value.replace(reference, () => '$is_args$args')] : [key, value];
}

const otherSpelling = (path: string): string => (path.endsWith('/') ? path.slice(0, -1) : `${path}/`).toLowerCase();

function draftOf({ words, block, unfinished }: Statement, place: string, keys: ReadonlySet<string>): Draft {
  if (words.length !== 2 || unfinished)
    throw new Refusal(
      `${quote(words.join(' '))} is not an entry of a map.`,
      'Write "key value;", with its semicolon, and quotes around a key that holds a space.',
    );
  const [key] = words;
  const [pattern, value] = key[0] === '~' ? withoutAnyQuery(key, words[1]) : words;
  const variable = block?.[1] ?? '';
  const draft = { place, source: key, ...readValue(value) };
  if (key === 'default') return { ...draft, match: 'prefix', path: '/' };
  if (key[0] !== '~') {
    // nginx ignores case in these keys. It tells "/a" from "/a/", which matters only if the map has a use for both.
    return {
      ...draft,
      ...splitSource(key.replace(/^\\/, ''), false),
      match: 'literal',
      ignoreCase: true,
      strictSlash: keys.has(otherSpelling(key)) || value.toLowerCase() === otherSpelling(key),
    };
  }
  return withRegex(draft, pattern, variable);
}

function partSeenBy(regex: string, variable: string): RequestPart {
  // With no `map` line to name the variable, the regex shows what it was written for.
  const isRaw = variable ? variable.includes('request_uri') : PERCENT_CODE_OR_QUESTION_MARK.test(regex);
  if (!isRaw) return RequestPart.DECODED_PATH;
  return LITERAL_QUESTION_MARK.test(regex) ? RequestPart.PATH_AND_QUERY : RequestPart.RAW_PATH;
}

function splitHostRegex(regex: string, key: string): Pick<Draft, 'hosts' | 'path'> {
  const [, host, path] = PLAIN_HOST_THEN_PATH.exec(regex) ?? [];
  if (!host)
    throw new Refusal(
      `The regex ${quote(key)} does not start with a plain host.`,
      'Write one entry for each host, as in "~^cows\\.example/old".',
    );
  return { hosts: [host.replace(/\\/g, '')], path: `^${path}` };
}

function withRegex(draft: Omit<Draft, 'match' | 'path'>, pattern: string, variable: string): Draft {
  const key = draft.source;
  const { source, ignoreCase } = fromPcre(pattern.replace(/^~\*?/, ''), key.startsWith('~*'));
  const { hosts, path } = variable.includes('host') ? splitHostRegex(source, key) : { hosts: undefined, path: source };
  const on = partSeenBy(path, variable);
  // A regex that sees the query has dealt with it.
  const queryMode = on === RequestPart.PATH_AND_QUERY ? QueryMode.DROP : draft.queryMode;
  return { ...draft, hosts, match: 'regex', path, ignoreCase, on, queryMode };
}

/** A `rewrite` or `return` that redirects by itself, and not to a map's value or to the same host. */
function redirectsByItself({ words: [name, second = '', third = ''] }: Statement): boolean {
  if (name === 'rewrite') return !/^\$\w+$/.test(third);
  if (name !== 'return' || !/^30\d$/.test(second)) return false;
  return !CUSTOM_VARIABLE.test(third) && !third.includes('$host');
}

function isInPathMap({ words, block }: Statement, wholeConfig: boolean): boolean {
  if (block) return block[0] === 'map' && PATH_VARIABLE.test(block[1]);
  return !wholeConfig || /^[/~]/.test(words[0]);
}

/** A line of a map that is no redirect. */
function isMapSetting({ words: [name, value = ''] }: Statement): boolean {
  if (name === 'default') return !/^(\/|https?:)/.test(value);
  return name === 'volatile' || name === 'hostnames' || name.startsWith('map_hash_');
}

/** nginx tries plain keys, then regexes, then the default. */
function turnOf({ words: [key] }: Statement): number {
  if (key === 'default') return 2;
  return key[0] === '~' ? 1 : 0;
}

export const readNginx: Reader = (context) => {
  const statements = statementsOf(shortLines(context.text()).join('\n'));
  const wholeConfig = statements.some(({ block }) => block);
  const refuse = ({ line }: Statement, message: string, fix: string): void =>
    context.add(line, () => {
      throw new Refusal(message, fix);
    });

  const entries: Statement[] = [];
  for (const statement of statements) {
    const [name, argument = ''] = statement.words;
    const inMap = isInPathMap(statement, wholeConfig);
    if (redirectsByItself(statement)) {
      refuse(
        statement,
        `The ${quote(name)} directive is not read; only the entries of a map are.`,
        'Write it as a map entry or a rule, or set skipInvalid.',
      );
    } else if (inMap && name === 'include') {
      refuse(
        statement,
        `The file ${quote(argument)} is not read from here.`,
        'List it in ruleFiles, and remove this line.',
      );
    } else if (inMap && !isMapSetting(statement)) {
      entries.push(statement);
    }
  }
  const keys = new Set(entries.map(({ words }) => words[0].toLowerCase()));
  entries.sort((a, b) => turnOf(a) - turnOf(b));
  for (const entry of entries) context.add(entry.line, (place) => draftOf(entry, place, keys));
};
