// Ghost and WordPress's Redirection put the target in place of the text that a regex matches, and keep the rest.
import type { TargetPiece } from '../../rules/model';
import type { FileDraft } from './reader';
import { splitTarget, withSlashAfterHost } from './targets';

const ORIGIN_AND_REST = /^((?:https?:)?\/\/[^/?#$]*)?([^?#]*)(.*)$/is;
const REFERENCE = /\$(\d|<\w+>)/;
const BACKREFERENCE_OR_ESCAPE = /\\([1-9])|\\./g;
const FIRST_SLASH = /^\\?\/(?![?*{])/;
/** If such a regex matches at all, it matches from the path's first character. */
const MATCHES_FROM_START = /^(\((\?:|\?<\w+>)?)*(\^|(\\?\/)?\(*\.[*+])/;
const REACHES_END = /(\$|\.[*+]\)*)$/;

function hasAlternatives(regex: string): boolean {
  return regex.replace(/\([^()]*\)/g, '').includes('|');
}

function startsWithSlash(regex: string): boolean {
  return FIRST_SLASH.test(regex) && !hasAlternatives(regex);
}

/** The regex in a form that can have more before or after it. */
export function grouped(regex: string): string {
  return hasAlternatives(regex) ? `(?:${regex})` : regex;
}

/** Puts a group before the regex, for the text between the path's first slash and the match. */
function withGroupBefore(regex: string): string {
  const renumbered = regex.replace(BACKREFERENCE_OR_ESCAPE, (escape, n?: string) => (n ? `\\${+n + 1}` : escape));
  if (!startsWithSlash(regex)) return `^/?(.*?)${grouped(renumbered)}`;
  return `^/((?:.*?/)??)${renumbered.replace(FIRST_SLASH, '')}`;
}

function piecesOf(text: string, groupsBefore: number): TargetPiece[] {
  return splitTarget(text, REFERENCE, (name) => ({
    capture: name[0] === '<' ? name.slice(1, -1) : `$${+name && +name + groupsBefore}`,
    written: `$${name}`,
  }));
}

/** A regex and a target that give what `path.replace(regex, target)` gives. The target's query goes last. */
export function asReplacement(regex: string, target: string): Pick<FileDraft, 'path' | 'target'> {
  const [, origin = '', path, queryAndFragment] = ORIGIN_AND_REST.exec(target)!;
  const keepsStart = !MATCHES_FROM_START.test(regex) && !origin;
  const keepsEnd = (!REACHES_END.test(regex) || hasAlternatives(regex)) && path !== '';
  const matched = keepsStart ? withGroupBefore(regex) : regex;
  const groupsBefore = keepsStart ? 1 : 0;

  // The slash that the match starts with is already in the group before it.
  const ownPath = keepsStart && startsWithSlash(regex) ? path.replace(/^\//, '') : path;
  const start: TargetPiece[] = keepsStart
    ? ['/', { capture: '$1', written: '' }, ...piecesOf(ownPath, groupsBefore)]
    : withSlashAfterHost(piecesOf(origin + path, groupsBefore));
  const end = keepsEnd ? [{ capture: 'rest', written: '' }] : [];
  return {
    path: keepsEnd ? `${grouped(matched)}(?<rest>.*)` : matched,
    target: [...start, ...end, ...piecesOf(queryAndFragment, groupsBefore)],
  };
}
