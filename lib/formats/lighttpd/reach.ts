// Which requests a list is for. Of the blocks that hold for a request, the last that has a list is used, and no other.
import { quote, Refusal } from '../../rules/findings';
import type { RegexTest } from '../../rules/model';
import { failingCases, not } from '../shared/conditions';
import { type Demands, demandsOf, testsOn } from './conditions';
import type { Block } from './syntax';
import { type Entry, isList, Unknown } from './values';

const MOST_WAYS = 64;
const MOST_TESTS = 200;

/** A block that sets a list, a status or both. */
export interface Scope extends Demands {
  readonly list?: Entry;
  readonly code?: Entry;
}

/** One way for a request to reach a list. */
export interface Way {
  /** Absent if the tests decide it. */
  readonly host?: string;
  readonly tests: readonly RegexTest[];
  readonly status: number;
}

export function scopesOf(blocks: readonly Block[]): Scope[] {
  return blocks.flatMap((block) => {
    const list = block.settings.get('url.redirect');
    const code = block.settings.get('url.redirect-code');
    return list || code ? [{ ...demandsOf(block), list, code }] : [];
  });
}

function includes(tests: readonly RegexTest[], { source, on, negate }: RegexTest): boolean {
  return tests.some((test) => test.source === source && test.on === on && test.negate === negate);
}

/** Splits a way into the part for which all of `tests` hold, if any, and the parts for which one fails. */
function split(way: Way, tests: readonly RegexTest[]): { within?: Way; outside: Way[] } {
  if (tests.some((test) => includes(way.tests, not(test)))) return { outside: [way] };
  const open = tests.filter((test) => !includes(way.tests, test));
  const narrowed = (more: RegexTest[]): Way => ({ ...way, tests: [...way.tests, ...more] });
  return { within: narrowed(open), outside: failingCases(open).map(narrowed) };
}

function statusOf({ line, value }: Entry): number {
  if (typeof value !== 'object' && /^\d+$/.test(String(value))) return Number(value) || 301;
  throw new Refusal(
    `The url.redirect-code on line ${line}, ${quote(value instanceof Unknown ? value.name : value)}, is not a status.`,
    'Write 301, for example.',
  );
}

export function waysTo(scope: Scope, scopes: readonly Scope[], host?: string): Way[] {
  const own = testsOn(host, scope);
  if (!own) return [];
  let ways: Way[] = [{ host, tests: own, status: 301 }];
  let isLater = false;
  for (const other of scopes) {
    const replacesList = isLater && other.list !== undefined;
    isLater ||= other === scope;
    const tests = (replacesList || other.code) && testsOn(host, other);
    if (!tests) continue;
    // A list that cannot be followed is reported at its own rules.
    if (other.refusal && isList(other.list?.value) && other.list.value.length) continue;
    if (other.refusal) throw other.refusal;
    const status = replacesList ? undefined : statusOf(other.code!);
    ways = ways.flatMap((way) => {
      if (way.status === status) return [way];
      const { within, outside } = split(way, tests);
      return within && status ? [{ ...within, status }, ...outside] : outside;
    });
    if (ways.some((way) => way.tests.length > MOST_TESTS))
      throw new Refusal(
        `More than ${MOST_TESTS} conditions bear on the rule.`,
        'Move it into the blocks of the hosts that it is for.',
      );
    if (ways.length > MOST_WAYS)
      throw new Refusal(
        `The conditions that bear on the rule can hold in more than ${MOST_WAYS} ways.`,
        'Move the conditions on the URL into the regexes of one list.',
      );
  }
  return ways;
}
