// Parameters are read from `request.querystring`, which CloudFront has parsed already, and cut out of the raw query.
import { Mark, Most } from './format';
import { decodeExactly, decodeLeniently, fold, Kept } from './spelling';
import type { Value } from './types';
import { visit } from './visit';

/** Names or values, with `&` between them, in the spelling in which they are compared. */
function comparable(raw: string): string {
  let text = raw.split('+', Most.REPLACED).join(' ');
  if (text.includes('%')) text = (USES.faults ? decodeExactly : decodeLeniently)(text, Kept.AMPERSAND, Mark.AMPERSAND);
  return CONFIG.foldsQuery ? fold(text) : text;
}

/** The ways in which the query writes a name, such as `a` and `%61`, in order. There is nearly always one, or none. */
function spellingsOf(name: string): string[] {
  if (!visit.rawNames) {
    visit.rawNames = Object.keys(visit.request.querystring);
    const joined = visit.rawNames.join('&');
    const compared = comparable(joined);
    visit.names = compared === joined ? visit.rawNames : compared.split('&');
  }
  const spellings: string[] = [];
  for (let at = visit.names.indexOf(name); at >= 0 && spellings.length < 4; at = visit.names.indexOf(name, at + 1)) {
    spellings.push(visit.rawNames[at]);
  }
  // The parsed query has no order, so the position comes from the raw query. There a name ends in `=` or `&`.
  const positionOf = (start: string): number =>
    ('&' + visit.query + '&').split(start + '=', 1)[0].split(start + '&', 1)[0].length;
  return spellings.sort((a, b) => positionOf('&' + a) - positionOf('&' + b));
}

/** A parameter's first values, as sent. */
export function valuesOf(name: string): string[] {
  const values: string[] = [];
  spellingsOf(name).forEach((spelling) => {
    const parameter = (visit.request.querystring as Record<string, Value>)[spelling];
    if (parameter) (parameter.multiValue || [parameter]).some((one) => values.push(one.value) >= Most.REPEATS);
  });
  return values;
}

/** The text of an `Input` that names a parameter. */
export function comparedValue(input: string): string | undefined {
  if (input[0] === '&') return comparable('&' + valuesOf(input.slice(1)).join('&') + '&');
  const value = valuesOf(input)[0];
  return value && value.length <= CONFIG.longestValue ? comparable(value) : value;
}

/** Cuts out the parameters that start like this. The query has an `&` at each end, and so does the result. */
function cutParameters(delimited: string, start: string): string {
  let kept = '';
  let from = 0;
  for (
    let at = delimited.indexOf(start), cuts = 0;
    at >= 0 && cuts < Most.REPEATS;
    at = delimited.indexOf(start, from), cuts++
  ) {
    kept += delimited.slice(from, at);
    from = delimited.indexOf('&', at + 1);
  }
  return kept + delimited.slice(from);
}

/** The names that a target's own query sets. */
export function namesIn(query: string): string[] {
  return query ? query.split('&', Most.REPEATS).map((piece) => comparable(piece.split('=', 1)[0])) : [];
}

/** The request's query without the parameters that have these names. */
export function queryWithout(names: string[]): string {
  const starts: string[] = [];
  names.forEach((name) =>
    spellingsOf(name).forEach((spelling) => starts.push('&' + spelling + '=', '&' + spelling + '&')),
  );
  return starts.reduce(cutParameters, '&' + visit.query + '&').slice(1, -1);
}
