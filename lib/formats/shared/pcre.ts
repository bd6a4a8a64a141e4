import { escapeRegex } from '../../rules/spelling';

const POSIX: Record<string, string> = {
  alpha: 'a-zA-Z',
  digit: '0-9',
  alnum: 'a-zA-Z0-9',
  upper: 'A-Z',
  lower: 'a-z',
  xdigit: '0-9a-fA-F',
  space: '\\s',
  word: '\\w',
};
const EQUIVALENTS: Record<string, string> = { '\\A': '^', '\\z': '$', '\\Z': '$', '(?P<': '(?<' };

/** A regex that contains this must be meant to match the path together with its query. */
export const LITERAL_QUESTION_MARK = /\\\?|\[\?\]/;

const LEADING_IGNORE_CASE = /^(\^?)\(\?i\)/;
const QUOTED_TEXT = /\\Q(.*?)(?:\\E|$)/;
const ESCAPE = /\\./;
const NAMED_GROUP_OPENING = /\(\?P<|\(\?'(\w+)'/;
const CHARACTER_CLASS = /\[\^?\]?(?:\[:\w+:\]|\\.|[^\]\\])*\]/;
const MAY_DIFFER = new RegExp(
  [QUOTED_TEXT, ESCAPE, NAMED_GROUP_OPENING, CHARACTER_CLASS].map(({ source }) => source).join('|'),
  'g',
);
const POSIX_CLASS = /(?<!^)\[:(\w+):\]/g;

function translate(part: string, quoted?: string, groupName?: string): string {
  if (quoted !== undefined) return escapeRegex(quoted);
  if (groupName) return `(?<${groupName}>`;
  if (part[0] !== '[') return EQUIVALENTS[part] ?? part;
  // A bracket that comes first is a member of the class.
  const escaped = part.replace(/^(\[\^?)\]/, '$1\\]');
  return escaped.replace(POSIX_CLASS, (posix, kind: string) => POSIX[kind] ?? posix);
}

/** Translates PCRE syntax to JavaScript. Features that JavaScript lacks are left in, and are refused later. */
export function fromPcre(pcre: string, ignoreCase = false): { source: string; ignoreCase: boolean } {
  const source = pcre.replace(LEADING_IGNORE_CASE, '$1').replace(MAY_DIFFER, translate);
  return { source, ignoreCase: ignoreCase || LEADING_IGNORE_CASE.test(pcre) };
}
