// The substitution of a RewriteRule.
import { quote, Refusal } from '../../rules/findings';
import { type Draft, QueryMode, type TargetPiece } from '../../rules/model';
import { WHOLE_PATH_CAPTURE } from '../shared/pcre';
import { withSlashAfterHost } from '../shared/prefixes';
import type { Scope } from './pattern';

/** `$1`, `%1`, `%{VARIABLE}` or `${map:key}`. */
const REFERENCE = /(?<!\\)([$%]\d|[$%]\{[^}]*\})/;
const ABSOLUTE = /^(\/|https?:\/\/|%\{REQUEST_URI\})/i;

function piecesOf(substitution: string, noEscape: boolean): TargetPiece[] {
  return substitution.split(REFERENCE).map((part, i): TargetPiece => {
    if (i % 2 === 0) {
      const text = part.replace(/\\(.)/g, '$1');
      return noEscape ? text : text.replace(/[%#]/g, encodeURIComponent);
    }
    if (part.length === 2) return { capture: part };
    if (part.toUpperCase() === '%{REQUEST_URI}') return { capture: WHOLE_PATH_CAPTURE };
    throw new Refusal(`${quote(part)} in a target cannot be expressed.`, 'Remove the rule, or set skipInvalid.');
  });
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
  const to = substitution.replace(/[?&]%\{QUERY_STRING\}$/i, '').replace(/^-$/, '%{REQUEST_URI}');
  // In a server's config a pattern sees the leading slash, so a capture can bring it along.
  const startsWithCapturedPath = to[0] === '$' && kind === 'server';
  const absolute = ABSOLUTE.test(to) || startsWithCapturedPath;
  return {
    target: withSlashAfterHost(piecesOf(absolute ? to : base + to, flags.has('NE'))),
    queryMode: queryModeOf(to, substitution, flags),
  };
}
