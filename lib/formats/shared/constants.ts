// A server's conditions on what is known before any request: a listed host, the scheme, a constant.
import { canBacktrackCatastrophically } from '../../rules/backtracking';
import { quote, Refusal } from '../../rules/findings';
import type { RegexTest } from '../../rules/model';
import { parseRegex } from '../../rules/regex';

type Test = Pick<RegexTest, 'source' | 'ignoreCase' | 'negate'>;

/** Any regex is quick on a text as short as this. */
const SHORT_TEXT = 24;

export function groupsIn({ source, ignoreCase }: Test, input: string): RegExpExecArray | null {
  const { pattern } = parseRegex(source);
  if (input.length > SHORT_TEXT && canBacktrackCatastrophically(pattern, !!ignoreCase))
    throw new Refusal(`The regex ${quote(source)} can backtrack catastrophically.`, 'Do not repeat a repeated group.');
  return new RegExp(source, ignoreCase ? 'i' : '').exec(input);
}

export function holdsFor(test: Test, input: string): boolean {
  return (groupsIn(test, input) !== null) !== !!test.negate;
}
