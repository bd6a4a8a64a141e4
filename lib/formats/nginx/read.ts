import { quote, Refusal } from '../../rules/findings';
import { type Draft, QueryMode, RequestPart, type TargetPiece } from '../../rules/model';
import { splitSource } from '../../rules/sources';
import { FileRefusal, shortLines } from '../shared/limits';
import { fromPcre, WHOLE_PATH, WHOLE_PATH_CAPTURE } from '../shared/pcre';
import { withSlashAfterHost } from '../shared/prefixes';
import type { Reader } from '../shared/reader';

interface Statement {
  readonly line: number;
  readonly words: string[];
  /** The words that open the block that it stands in. */
  readonly block?: readonly string[];
  readonly unfinished?: boolean;
}

function statementsOf(text: string): Statement[] {
  const statements: Statement[] = [];
  const blocks: string[][] = [];
  let words: string[] = [];
  let [line, first] = [1, 1];
  const end = (unfinished?: boolean): void => {
    if (words.length) statements.push({ line: first, words, block: blocks.at(-1), unfinished });
    words = [];
  };
  for (const [token, double, single] of text.matchAll(
    /\n|#.*|"((?:\\.|[^"\\\n])*)"|'((?:\\.|[^'\\\n])*)'|[;{}]|(?:\$\{\w+\}|\\.|[^\s;{])+/g,
  )) {
    if (token === '\n') {
      line++;
      // An entry is two words, so a third on a new line means that a semicolon was forgotten.
      if (words.length === 2 && /^[/~]/.test(words[0])) end(true);
    } else if (token === ';') {
      end();
    } else if (token === '{') {
      if (/^~/.test(words[0]))
        throw new FileRefusal(
          line,
          `The regex ${quote(words[0])} goes on with "{".`,
          'Put quotes around a regex that holds braces.',
        );
      blocks.push(words);
      words = [];
    } else if (token === '}') {
      end(true);
      blocks.pop();
    } else if (token[0] !== '#') {
      if (!words.length) first = line;
      words.push((double ?? single ?? token).replace(/\\(["'\\])/g, '$1'));
    }
  }
  end(true);
  return statements;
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
    .replace(/^https?:\/\/\$(http_host|host|server_name)\b\0?/, '');
  const path = plain.replace(/(\$is_args|[?&])\$(args|query_string)$/, '');
  const pieces = path.split(/\$(\d|[a-z_]\w*)\0?/i).map((part, i): TargetPiece => {
    if (i % 2 === 0) return part;
    return {
      capture: /^\d/.test(part) ? `$${part}` : part === 'uri' || part === 'request_uri' ? WHOLE_PATH_CAPTURE : part,
    };
  });
  return {
    target: withSlashAfterHost(pieces),
    tests: /\$(request_)?uri\b/.test(path) ? [WHOLE_PATH] : undefined,
    queryMode: path !== plain || /\$request_uri\b/.test(path) ? QueryMode.APPEND : undefined,
  };
}

/** On $request_uri, a final `(\?.*)?$` only says that any query will do. Without it the regex may amount to an exact path. */
function withoutAnyQuery(key: string, value: string): [string, string] {
  const [, head, uncaptured] = /^(.*)\((\?:)?(?:\\\?\.\*\)\?\$|\$\|\\\?\)|\\\?\|\$\))$/s.exec(key) ?? [];
  if (!head) return [key, value];
  const reference = `$${(head.replace(/\\.|\[[^\]]*\]/g, '').match(/\((?!\?)|\(\?P?<\w/g)?.length ?? 0) + 1}`;
  if (uncaptured || !value.includes(reference)) return [`${head}$`, value];
  return value.indexOf(reference) === value.length - reference.length
    ? [`${head}$`, value.replace(reference, () => '$is_args$args')]
    : [key, value];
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

  const regex = fromPcre(pattern.replace(/^~\*?/, ''), key[1] === '*');
  const [, host, path = regex.source] =
    (variable.includes('host') && /^\^((?:[\w-]|\\?\.)+)(\\?\/.*)$/s.exec(regex.source)) || [];
  if (variable.includes('host') && !host)
    throw new Refusal(
      `The regex ${quote(key)} does not start with a plain host.`,
      'Write one entry for each host, as in "~^cows\\.example/old".',
    );
  const raw = variable ? variable.includes('request_uri') : /%[\da-f]{2}|\\\?/i.test(path);
  const onQuery = raw && /\\\?|\[\?\]/.test(path);
  return {
    ...draft,
    hosts: host ? [host.replace(/\\/g, '')] : undefined,
    match: 'regex',
    path: host ? `^${path}` : path,
    ignoreCase: regex.ignoreCase,
    on: onQuery ? RequestPart.PATH_AND_QUERY : raw ? RequestPart.RAW_PATH : RequestPart.DECODED_PATH,
    // Such a regex has dealt with the query itself.
    queryMode: onQuery ? QueryMode.DROP : draft.queryMode,
  };
}

export const readNginx: Reader = (context) => {
  const statements = statementsOf(shortLines(context.text()).join('\n'));
  const wholeConfig = statements.some(({ block }) => block);
  const entries: Statement[] = [];
  for (const statement of statements) {
    const {
      words: [first, second = '', third = ''],
      block,
      line,
    } = statement;
    const refuse = (message: string, fix: string): void =>
      context.add(line, () => {
        throw new Refusal(message, fix);
      });
    const inMap = block
      ? block[0] === 'map' && /\$\{?(request_|document_)?uri\b/.test(block[1])
      : !wholeConfig || /^[/~]/.test(first);
    if (
      (first === 'rewrite' && !/^\$\w+$/.test(third)) ||
      (first === 'return' &&
        /^30\d$/.test(second) &&
        !/\$(?!host|scheme|request_uri|server_name|\d)\w/.test(third) &&
        !third.includes('$host'))
    ) {
      refuse(
        `The ${quote(first)} directive is not read; only the entries of a map are.`,
        'Write it as a map entry or a rule, or set skipInvalid.',
      );
    } else if (inMap && first === 'include') {
      refuse(`The file ${quote(second)} is not read from here.`, 'List it in ruleFiles, and remove this line.');
    } else if (
      inMap &&
      first !== 'volatile' &&
      first !== 'hostnames' &&
      !first.startsWith('map_hash_') &&
      (first !== 'default' || /^(\/|https?:)/.test(second))
    ) {
      entries.push(statement);
    }
  }
  const keys = new Set(entries.map(({ words }) => words[0].toLowerCase()));
  const turn = ({ words: [key] }: Statement): number => (key === 'default' ? 2 : +(key[0] === '~'));
  for (const entry of entries.sort((a, b) => turn(a) - turn(b)))
    context.add(entry.line, (place) => draftOf(entry, place, keys));
};
