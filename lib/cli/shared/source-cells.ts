// A URL as the source of a row in a table of rules, which matches that URL and is safe to open in a spreadsheet.
import { textOf } from '../../lookup/match';
import { withQuery } from '../../rules/model';
import { comparableParameter } from '../../rules/settings';
import { fold } from '../../rules/spelling';
import { toVisit, toWire } from '../../simulator/event';
import { percentEscape } from './escapes';
import type { LoadedRules } from './loaded-rules';

export interface SourceCell {
  readonly text: string;
  /** Rows with the same page can compete for a request. Those with the same `terms` too are one rule. */
  readonly page: string;
  readonly terms: readonly string[];
}

/** The first line of the table that `usage` writes. */
export const USAGE_HEADER = 'source,target,hits';

/**
 * What a table would take for a pattern, or a spreadsheet for the end of a cell. Rules match escaped characters as they
 * do plain ones. So each source is one cell that starts with "https" or "/", and never a formula.
 */
const SPECIAL = /[*([\\^$+?#,;|"]/g;
/** The escapes of those that a browser sends as they are. */
const ESCAPED_SPECIAL = /%(2[48ABC]|3B|5B|7C)/g;

const literal = (text: string): string => text.replace(SPECIAL, percentEscape);

function termText({ piece }: { piece: string }): string {
  // With no "=", a table would read it as a part of the path.
  const term = piece.includes('=') ? piece : `${piece}=`;
  return literal(term.replaceAll('+', '%20'));
}

/** A source without its host applies to every host. */
export function sourceCellOf(url: string, { matcher, built }: LoadedRules, withHost: boolean): SourceCell {
  const { host, path, query } = toVisit(toWire(url.replaceAll('#', '%23')));
  const parameters = matcher.parameters(query).filter(({ name }) => name);
  const terms = parameters.map(({ name, value }) => `${name}=${comparableParameter(value, built.settings)}`);
  const origin = withHost ? `https://${host}` : '';
  return {
    text: origin + withQuery(literal(path), parameters.map(termText).join('&')),
    page: origin + (built.settings.caseSensitive ? textOf(path) : fold(textOf(path))),
    terms: [...new Set(terms)].sort(),
  };
}

/** How the URL of such a cell was most likely sent. Another server may tell the two spellings apart. */
export function likelySpelling(cell: string): string {
  const plain = cell.replace(ESCAPED_SPECIAL, (escape) => decodeURIComponent(escape));
  return plain.replace(/([?&][^=&]+)=(?=&|$)/g, '$1');
}
