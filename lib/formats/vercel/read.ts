import { type Key, parse, pathToRegexp, type Token } from 'path-to-regexp';
import { Omission, quote, Refusal } from '../../rules/findings';
import { type Draft, QueryMode, type RegexTest, RequestPart, type TargetPiece, type Term } from '../../rules/model';
import { escapeRegex } from '../../rules/spelling';
import { withSlashAfterHost } from '../shared/prefixes';
import type { Reader } from '../shared/reader';
import {
  type Fields,
  fieldsOf,
  listOf,
  optionalStatus,
  optionalText,
  parseJson,
  requireKnownKeys,
  textOf,
} from '../shared/structured';

/** The path's part of a draft, and the capture that each name in the destination stands for. */
interface Source {
  readonly path: Pick<Draft, 'match' | 'path'>;
  readonly names: Map<string, string>;
}

/** Whole segments and a final `:name*` are a pattern of ours, which is much cheaper to match than a regex. */
function asPattern(tokens: Token[]): Source | undefined {
  const names = new Map<string, string>();
  const parts = tokens.map((token, i) => {
    if (typeof token === 'string') return /^\/[^:*]*$/.test(token) ? token : undefined;
    const splat = token.modifier === '*' && i === tokens.length - 1;
    if (token.prefix !== '/' || token.suffix || token.pattern !== '[^\\/]+?' || (token.modifier && !splat))
      return undefined;
    const capture = splat ? 'splat' : `p${i}`;
    names
      .set(`$${tokens.slice(0, i + 1).filter((one) => typeof one !== 'string').length}`, capture)
      .set(String(token.name), capture);
    return splat ? '/*' : `/:${capture}`;
  });
  return parts.includes(undefined) ? undefined : { path: { match: 'pattern', path: parts.join('') }, names };
}

function readSource(source: string): Source {
  if (source[0] !== '/')
    throw new Refusal(
      `The source ${quote(source)} is not a path.`,
      'Start it with "/". A host goes in a "has" condition.',
    );
  const keys: Key[] = [];
  try {
    const tokens = parse(source, { delimiter: '/' });
    if (tokens.every((token) => typeof token === 'string'))
      return { path: { match: 'literal', path: tokens.join('') }, names: new Map() };
    const pattern = asPattern(tokens);
    if (pattern) return pattern;
    const regex = pathToRegexp(source, keys, { delimiter: '/', sensitive: true, strict: true }).source.replace(
      /(\\\/)?\$$/,
      '\\/?$',
    );
    return {
      path: { match: 'regex', path: regex },
      names: new Map(keys.map(({ name }, i) => [String(name), `$${i + 1}`])),
    };
  } catch (error) {
    throw new Refusal(
      `The source ${quote(source)} is not a valid pattern: ${(error as Error).message}.`,
      'Put a backslash before any of ( ) { } : * + ? that is meant as text.',
    );
  }
}

function readConditions(fields: Fields, names: Map<string, string>): Pick<Draft, 'hosts' | 'terms' | 'tests'> {
  let hosts: string[] | undefined;
  const terms: Term[] = [];
  const tests: RegexTest[] = [];
  for (const list of ['has', 'missing']) {
    for (const item of listOf(fields[list], quote(list))) {
      const condition = fieldsOf(item, `A condition in ${quote(list)}`);
      const negate = list === 'missing';
      const { eq, ...operators } =
        typeof condition.value === 'object' ? fieldsOf(condition.value, '"value"') : ({} as Fields);
      requireKnownKeys(operators, ['eq']);
      const value = eq === undefined ? optionalText(condition.value, '"value"') : escapeRegex(textOf(eq, '"eq"'));
      const literal =
        value !== undefined && /^([\w .,%-]|\\\W)*$/.test(value) ? value.replace(/\\(.)/g, '$1') : undefined;
      const body = value?.replace(/^\^|(?<!\\)\$$/g, '');
      for (const [, name] of negate ? [] : (value?.matchAll(/\(\?<(\w+)>/g) ?? [])) names.set(name, name);

      if (condition.type === 'host') {
        if (literal && !negate && !hosts) hosts = [literal];
        else tests.push({ source: `^(?:${textOf(body, '"value"')})$`, on: RequestPart.HOST, ignoreCase: true, negate });
      } else if (condition.type === 'query') {
        const name = textOf(condition.key, '"key"');
        if (value === undefined && !negate) names.set(name, name);
        if (!negate && (value === undefined || literal !== undefined))
          terms.push({ name, value: literal, capture: value === undefined ? name : undefined, kept: true });
        // Within the query, a dot must stop at the end of its own parameter.
        else
          tests.push({
            source: `(?:^|&)${escapeRegex(name)}${body === undefined ? '(?:=[^&]*)?' : `=(?:${body.replace(/\\.|\[\^?(?:\\.|[^\]])*\]|\./g, (part) => (part === '.' ? '[^&]' : part.replace(/^\[\^/, '[^&')))})`}(?:&|$)`,
            on: RequestPart.QUERY,
            negate,
          });
      } else {
        throw new Refusal(
          `A condition of type ${quote(condition.type)} cannot be expressed.`,
          'Only host and query can. Remove the rule, or set skipInvalid.',
        );
      }
    }
  }
  return { hosts, terms, tests };
}

function readDestination(destination: string, names: Map<string, string>): TargetPiece[] {
  const pieces: TargetPiece[] = [];
  let at = 0;
  for (const found of destination.matchAll(/(?<!\\):([a-z_]\w*)(?:[*+]|\?(?=$|[/?#]))?|\$(\d|[a-z_]\w*)/gi)) {
    const [whole, name, dollar] = found;
    const capture = /^\d/.test(dollar)
      ? (names.get(`$${dollar}`) ?? `$${dollar}`)
      : (names.get(name ?? dollar) ?? (destination[found.index - 1] === '/' ? name : undefined));
    if (!capture) continue;
    pieces.push(destination.slice(at, found.index), { capture, written: whole });
    at = found.index + whole.length;
  }
  return withSlashAfterHost(
    [...pieces, destination.slice(at)].map((piece) =>
      typeof piece === 'string' ? piece.replace(/\\([:()*+?{}])/g, '$1') : piece,
    ),
  );
}

function draftOf(entry: unknown, place: string): Draft {
  const fields = fieldsOf(entry, 'The redirect');
  requireKnownKeys(fields, ['source', 'destination', 'permanent', 'statusCode', 'has', 'missing']);
  if (fields.permanent !== undefined && typeof fields.permanent !== 'boolean')
    throw new Refusal(`"permanent" is ${quote(fields.permanent)}.`, 'Write true or false, without quotes.');
  const source = textOf(fields.source, '"source"');
  const { path, names } = readSource(source);
  const conditions = readConditions(fields, names);
  const destination = textOf(fields.destination, '"destination"');
  return {
    place,
    source,
    ...path,
    ...conditions,
    // Vercel tells "/a" from "/a/", so a rule from one to the other is no loop there.
    strictSlash: path.match === 'literal' && destination.replace(/\/$/, '') === source.replace(/\/$/, ''),
    target: readDestination(destination, names),
    status: optionalStatus(fields.statusCode, '"statusCode"') ?? (fields.permanent === false ? 307 : 308),
    queryMode: QueryMode.MERGE,
  };
}

export const readVercel: Reader = (context) => {
  const { value, lines } = parseJson(context.text());
  const file = Array.isArray(value) ? undefined : fieldsOf(value, 'The file');
  const at = lines(file && 'redirects');
  listOf(file ? file.redirects : value, '"redirects"').forEach((entry, i) =>
    context.add(at[i], (place) => draftOf(entry, place)),
  );
  for (const key of ['rewrites', 'routes']) {
    for (const line of file ? lines(key).slice(0, 1) : []) {
      context.add(line, () => {
        throw new Omission(`${quote(key)} is not read; only "redirects" is.`, 'Move any redirect among them there.');
      });
    }
  }
};
