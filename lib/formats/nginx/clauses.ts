// What must hold of a request for it to reach a line. A rule cannot say "stop here", so where nginx stops without a
// redirect, later rules get the opposite clauses.
import { canBacktrackCatastrophically } from '../../rules/backtracking';
import { quote, Refusal } from '../../rules/findings';
import { type RegexTest, RequestPart, type Term } from '../../rules/model';
import { parseRegex } from '../../rules/regex';
import { escapeRegex } from '../../rules/spelling';
import { failingCases } from '../shared/conditions';
import { fromPcre } from '../shared/pcre';

/** The plain characters after "^" that no quantifier makes optional. */
const LITERAL_START = /^\^((?:(?:[^\\^$.*+?()[\]{}|]|\\\W)(?![?*{]))*)/;
/** What may follow the literal start of a regex that takes every path with that start. */
const ANY_REST = /^(\/\?)?((\.\*|\((\?<\w+>)?\.\*\))\$?)?$/;
const MOST_WAYS = 32;

export interface Clause extends Omit<RegexTest, 'on'> {
  readonly on: RequestPart | 'method';
  /** The text that every path which matches starts with. */
  readonly start: string;
  /** Whether it takes that path alone, all paths with that start, or some. */
  readonly takes: 'one' | 'all' | 'some';
  /** Parameters that every request which matches has. With them, many rules for one path are looked up, not tried. */
  readonly terms?: readonly Term[];
}

export function clauseOf(source: string, on: Clause['on'], ignoreCase = false): Clause {
  if (on !== RequestPart.DECODED_PATH || source.includes('|'))
    return { source, on, ignoreCase, start: '', takes: 'some' };
  const [head = '', literal = ''] = LITERAL_START.exec(source) ?? [];
  const rest = source.slice(head.length);
  const clause = { source, on, ignoreCase, start: literal.replace(/\\(.)/g, '$1') };
  if (head && rest === '$') return { ...clause, takes: 'one' };
  return { ...clause, takes: ANY_REST.test(rest) ? 'all' : 'some' };
}

export function pcreClause(pcre: string, on: Clause['on'], ignoresCase = false): Clause {
  const { source, ignoreCase } = fromPcre(pcre, ignoresCase);
  return clauseOf(source, on, ignoreCase);
}

export function pathIs(path: string): Clause {
  return { source: `^${escapeRegex(path)}$`, on: RequestPart.DECODED_PATH, start: path, takes: 'one' };
}

export function pathStarts(path: string): Clause {
  return { source: `^${escapeRegex(path)}`, on: RequestPart.DECODED_PATH, start: path, takes: 'all' };
}

export function hostIsAmong(names: readonly string[]): Clause {
  return clauseOf(`^(?:${names.map(escapeRegex).join('|')})$`, RequestPart.HOST);
}

/** The clause's regex, if it is safe to run here. */
export function compile({ source, ignoreCase = false }: Clause): RegExp {
  if (canBacktrackCatastrophically(parseRegex(source).pattern, ignoreCase))
    throw new Refusal(
      `The regex ${quote(source)} can backtrack catastrophically.`,
      'Do not repeat a group that can match the same text in several ways, as (a+)+ does.',
    );
  return new RegExp(source, ignoreCase ? 'i' : '');
}

/** Those of `values` of which the clause holds. */
export function passing(clause: Clause, values: readonly string[]): string[] {
  const regex = compile(clause);
  return values.filter((input) => regex.test(input) !== !!clause.negate);
}

function takesAllOf(wide: Clause, narrow: Clause): boolean {
  const caseAgrees = wide.ignoreCase || !narrow.ignoreCase;
  return wide.takes === 'all' && caseAgrees && narrow.start.startsWith(wide.start);
}

function areApart(one: Clause, other: Clause): boolean {
  const [short, long] = one.start.length <= other.start.length ? [one, other] : [other, one];
  if (short.takes === 'one' && short.start.length < long.start.length) return true;
  return !long.start.toLowerCase().startsWith(short.start.toLowerCase());
}

/** Whether the regex of `clause` matches, as far as one fact tells. */
function matchesGiven(clause: Clause, fact: Clause): boolean | undefined {
  if (clause.on !== fact.on) return undefined;
  if (clause.source === fact.source && !clause.ignoreCase === !fact.ignoreCase) return !fact.negate;
  if (fact.negate) return takesAllOf(fact, clause) ? false : undefined;
  if (areApart(clause, fact)) return false;
  return takesAllOf(clause, fact) || undefined;
}

/** Whether a clause holds where all the facts do. Nothing if that cannot be told. */
export function verdict(clause: Clause, facts: readonly Clause[]): boolean | undefined {
  if (clause.takes === 'all' && '/'.startsWith(clause.start)) return !clause.negate;
  for (const fact of facts) {
    const matches = matchesGiven(clause, fact);
    if (matches !== undefined) return matches !== !!clause.negate;
  }
  return undefined;
}

function waysAround(way: Clause[], stop: readonly Clause[]): Clause[][] {
  if (stop.some((clause) => verdict(clause, way) === false)) return [way];
  const open = stop.filter((clause) => verdict(clause, way) === undefined);
  return failingCases(open).map((more) => [...way, ...more]);
}

/** The ways in which a request can meet `clauses` and none of the stops. A stop is met if all its clauses hold. */
export function waysPast(clauses: readonly Clause[], stops: readonly (readonly Clause[])[]): Clause[][] {
  const othersThan = (clause: Clause): Clause[] => clauses.filter((other) => other !== clause);
  if (clauses.some((clause) => verdict(clause, othersThan(clause)) === false)) return [];
  let ways = [[...clauses]];
  // Short stops go first: they do not branch, and may settle the long ones.
  for (const stop of [...stops].sort((a, b) => a.length - b.length)) {
    ways = ways.flatMap((way) => waysAround(way, stop));
    if (ways.length > MOST_WAYS)
      throw new Refusal(
        `A request can reach this line in more than ${MOST_WAYS} ways.`,
        'Remove the locations and conditions that do not redirect.',
      );
  }
  return ways;
}
