// The substitution of a RewriteRule.
import { quote, Refusal } from '../../rules/findings';
import { type Draft, QueryMode, type TargetPiece } from '../../rules/model';
import { refuseCaseEscape } from '../../rules/targets';
import { splitTarget, WHOLE_PATH_CAPTURE, withSlashAfterHost } from '../shared/targets';
import type { Scope } from './pattern';

/** `$1`, `%1`, `%{VARIABLE}` or `${map:key}`. */
const REFERENCE = /[$%]\d|[$%]\{[^}]*\}/;
const ABSOLUTE = /^(\/|https?:\/\/|%\{REQUEST_URI\})/i;

/** Splits a target at its references. A backslash makes the next character plain text, and is dropped. */
export function splitEscaped(
  target: string,
  reference: RegExp,
  pieceFor: (reference: string) => TargetPiece,
  encode = (text: string): string => text,
): TargetPiece[] {
  // A reference, if an even number of backslashes is before it.
  const unescaped = new RegExp(`(${reference.source})(?<=(?<!\\\\)(?:\\\\\\\\)*\\1)`);
  return splitTarget(target, unescaped, pieceFor, (text) => encode(text.replace(/\\(.)/g, '$1')));
}

function pieceOf(reference: string): TargetPiece {
  if (reference.length === 2) return { capture: reference };
  if (reference.toUpperCase() === '%{REQUEST_URI}') return { capture: WHOLE_PATH_CAPTURE };
  throw new Refusal(`${quote(reference)} in a target is not supported.`, 'Remove the rule, or set skipInvalid.');
}

function queryModeOf(to: string, substitution: string, flags: Map<string, string>): QueryMode {
  if (flags.has('QSD')) return QueryMode.DROP;
  if (!to.includes('?')) return QueryMode.MERGE;
  const appends = flags.has('QSA') || /%\{QUERY_STRING\}$/i.test(substitution);
  return appends ? QueryMode.APPEND : QueryMode.DROP;
}

export function targetOf(
  substitution: string,
  flags: Map<string, string>,
  { kind, base }: Scope,
): Pick<Draft, 'target' | 'queryMode'> {
  refuseCaseEscape(substitution);
  const to = substitution.replace(/[?&]%\{QUERY_STRING\}$/i, '').replace(/^-$/, '%{REQUEST_URI}');
  // In a server's config a pattern sees the leading slash, so a capture may start with it.
  const startsWithCapturedPath = to[0] === '$' && kind === 'server';
  const absolute = ABSOLUTE.test(to) || startsWithCapturedPath;
  const encode = (text: string): string => (flags.has('NE') ? text : text.replace(/[%#]/g, encodeURIComponent));
  return {
    target: withSlashAfterHost(splitEscaped(absolute ? to : base + to, REFERENCE, pieceOf, encode)),
    queryMode: queryModeOf(to, substitution, flags),
  };
}
