// Puts locations in an order in which the first that matches is the one that nginx would choose.
import { quote } from '../../rules/findings';
import { RequestPart } from '../../rules/model';
import { escapeRegex } from '../../rules/spelling';
import { not } from '../shared/conditions';
import { FileRefusal } from '../shared/limits';
import { type Clause, pathIs, pathStarts, pcreClause, verdict } from './clauses';
import { type Directive, named } from './syntax';

const MODIFIER = /^(=|\^~|~\*?)?(.*)$/s;
const PASSES_ON = /^(proxy|fastcgi|uwsgi|scgi|grpc|memcached)_pass$/;

interface Location {
  readonly modifier: string;
  readonly path: string;
  readonly clause: Clause;
  readonly body: readonly Directive[];
}

interface Choice {
  readonly clauses: readonly Clause[];
  /** The regex whose groups are `$1` and so on. */
  readonly groups?: Clause;
  readonly body: readonly Directive[];
}

interface Order {
  /** Those that end the search. */
  readonly firm: Choice[];
  /** Prefixes, which a regex further out still beats. */
  readonly soft: Choice[];
}

export function isNamedLocation({ words }: Directive): boolean {
  return words[0] === 'location' && !!words[1]?.startsWith('@');
}

function locationOf({ line, words, children }: Directive, parent?: Location): Location {
  const [, modifier = '', path] = MODIFIER.exec(words.slice(1).join(''))!;
  const mostWords = modifier ? 3 : 2;
  if (!children || !path || words.length > mostWords)
    throw new FileRefusal(
      line,
      `${quote(words.join(' '))} is not a location.`,
      'Write "location /path { ... }", with quotes around a path that holds spaces or braces.',
    );
  const location = { modifier, path, body: children };
  if (modifier[0] === '~')
    return { ...location, clause: pcreClause(path, RequestPart.DECODED_PATH, modifier === '~*') };
  if (parent && !path.startsWith(parent.path))
    throw new FileRefusal(
      line,
      `The location ${quote(path)} is outside ${quote(parent.path)}, which it stands in.`,
      'Move it out, or add the "}" that is missing before it.',
    );
  return { ...location, clause: modifier === '=' ? pathIs(path) : pathStarts(path) };
}

/** Holds where this is the longest of the prefixes that match. */
function isLongest({ path, clause }: Location, prefixes: readonly Location[]): Clause {
  const longer = prefixes.filter((other) => other.path !== path && other.path.startsWith(path));
  if (!longer.length) return clause;
  const rests = longer.map((other) => escapeRegex(other.path.slice(path.length)));
  return { ...clause, source: `${clause.source}(?!${rests.join('|')})`, takes: 'some' };
}

function within(outer: readonly Clause[], choice: Choice): Choice {
  const needed = outer.filter((clause) => verdict(clause, choice.clauses) !== true);
  return { ...choice, clauses: [...needed, ...choice.clauses] };
}

/** A location "/app/" that passes requests on also takes "/app", only to add the slash. */
function slashAdders(locations: readonly Location[]): Choice[] {
  const paths = new Set(locations.map(({ path }) => path));
  return locations
    .filter(({ modifier, path }) => modifier[0] !== '~' && /.\/$/.test(path) && !paths.has(path.slice(0, -1)))
    .filter(({ body }) => body.some(({ words }) => PASSES_ON.test(words[0])))
    .map(({ path }) => ({ clauses: [pathIs(path.slice(0, -1))], body: [] }));
}

function orderOf(block: readonly Directive[], parent?: Location): Order {
  const locations = named(block, 'location')
    .filter((directive) => !isNamedLocation(directive))
    .map((directive) => locationOf(directive, parent));
  const prefixes = locations.filter(({ modifier }) => modifier === '' || modifier === '^~');
  prefixes.sort((a, b) => b.path.length - a.path.length);
  const regexes = locations.filter(({ modifier }) => modifier[0] === '~');
  const exact = locations.filter(({ modifier }) => modifier === '=');

  const firm = [...exact.map(({ clause, body }): Choice => ({ clauses: [clause], body })), ...slashAdders(locations)];
  const soft: Choice[] = [];
  const reachesRegexes: Clause[] = [];
  for (const prefix of prefixes) {
    const inner = orderOf(prefix.body, prefix);
    const barsRegexes = prefix.modifier === '^~' && regexes.length > 0;
    const longestMatters = barsRegexes || inner.firm.length + inner.soft.length > 0;
    const chosen = longestMatters ? isLongest(prefix, prefixes) : prefix.clause;
    // With no regex further out, "^~" simply goes before those here.
    const goesFirst = barsRegexes && !parent;
    if (barsRegexes && parent) reachesRegexes.push(not(chosen));
    const rest = goesFirst ? firm : soft;
    for (const choice of inner.firm) firm.push(within([chosen], choice));
    for (const choice of inner.soft) rest.push(within([chosen], choice));
    rest.push({ clauses: [goesFirst ? chosen : prefix.clause], body: prefix.body });
  }
  for (const regex of regexes) {
    const clauses = [...reachesRegexes, regex.clause];
    for (const choice of choicesOf(regex.body, regex)) firm.push(within(clauses, choice));
    firm.push({ clauses, groups: regex.clause, body: regex.body });
  }
  return { firm, soft };
}

export function choicesOf(block: readonly Directive[], parent?: Location): Choice[] {
  const { firm, soft } = orderOf(block, parent);
  return [...firm, ...soft];
}
