import { type RegexTest, RequestPart } from '../../rules/model';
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
const SPELLINGS: Record<string, string> = { '\\A': '^', '\\z': '$', '\\Z': '$', '(?P<': '(?<' };

/** Respells what PCRE and JavaScript write differently. What JavaScript lacks is left for the regex check to refuse. */
export function fromPcre(pcre: string, ignoreCase = false): { source: string; ignoreCase: boolean } {
  const flagged = /^(\^?)\(\?i\)/.exec(pcre);
  const source = (flagged ? flagged[1] + pcre.slice(flagged[0].length) : pcre).replace(
    /\\Q(.*?)(?:\\E|$)|\\.|\(\?P<|\(\?'(\w+)'|\[\^?\]?(?:\[:\w+:\]|\\.|[^\]\\])*\]/g,
    (part, quoted?: string, name?: string) => {
      if (quoted !== undefined) return escapeRegex(quoted);
      if (name) return `(?<${name}>`;
      if (part[0] !== '[') return SPELLINGS[part] ?? part;
      // A bracket that comes first is a member of the class.
      return part
        .replace(/^(\[\^?)\]/, '$1\\]')
        .replace(/(?<!^)\[:(\w+):\]/g, (posix, kind: string) => POSIX[kind] ?? posix);
    },
  );
  return { source, ignoreCase: ignoreCase || !!flagged };
}

/** Gives a target the whole path as it was sent, as the capture `WHOLE_PATH_CAPTURE`. */
export const WHOLE_PATH: RegexTest = { source: '^.*', on: RequestPart.RAW_PATH, capturePrefix: '@' };
export const WHOLE_PATH_CAPTURE = '@0';
