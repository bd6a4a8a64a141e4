// Rows whose source is a regex.
import { QueryMode, RequestPart } from '../../rules/model';
import { NEGATED_CLASSES } from '../../rules/spelling';
import { fromPcre, LITERAL_QUESTION_MARK } from '../shared/pcre';
import type { FileDraft } from '../shared/reader';
import { asReplacement, grouped } from '../shared/replacement';

const REGEX_SIGNS = [
  /^\^|\$$/,
  /\.\*|\.\+[)?$]|\/\.\+/,
  /\\[dwsDWS./?-]/,
  /\([^()]*\|[^()]*\)|\(\?[:!=<i]|\)\?(\/|$)/,
  /\[(\^|0-9|a-z|A-Z)/,
];
const LOOKS_LIKE_REGEX = new RegExp(REGEX_SIGNS.map(({ source }) => source).join('|'));
const GROUP_OPENING = /(?<!\\)\((?!\?(?!P?<\w))/g;
/** `$1`, `${1}`, `\1`, or a `%1` that is not the start of an escape. */
const GROUP_REFERENCE = /\$\{(\d)\}|[$\\](\d)|%(\d)(?![\da-f])/gi;
const NAMED_REFERENCE = /\$<\w+>/;
const SCHEME_AND_HOST = /^\^?https?\??:(?:\\?\/){2}((?:[\w-]|\\?\.)+)(?=\\?\/)/i;
const BARE_HOST = /^\^?((?:[\w-]+\\?\.)+(?!php|html?|aspx?)[a-z]{2,})(?=\\?\/)/i;
/** The slash may be inside groups, or be matched by a wildcard. */
const STARTS_WITH_SLASH = /^(\((\?:|\?<\w+>)?)*(\\?\/|\.[*+])/;

/** How much of a path a regex must match. With `replaced`, the target replaces only that much. */
type Anchoring = 'whole' | 'anywhere' | 'replaced';

export function looksLikeRegex(source: string): boolean {
  return LOOKS_LIKE_REGEX.test(source);
}

function withDollars(target: string): string {
  return target.replace(GROUP_REFERENCE, (_, braced, plain, percent) => `$${braced ?? plain ?? percent}`);
}

export function refersToGroup(source: string, target: string): boolean {
  const groups = source.match(GROUP_OPENING)?.length ?? 0;
  const numbers = Array.from(withDollars(target).matchAll(/\$([1-9])/g), ([, digit]) => +digit);
  return numbers.some((number) => number <= groups) || (groups > 0 && NAMED_REFERENCE.test(target));
}

/** Some exporters match a path without its first slash. */
function fromStart(regex: string): string {
  const body = regex.replace(/^\^/, '');
  return STARTS_WITH_SLASH.test(body) ? `^${body}` : `^/${body}`;
}

function anchored(regex: string, anchoring: Anchoring, hasHost: boolean): string {
  if (anchoring !== 'whole') return hasHost || regex[0] === '^' ? fromStart(regex) : regex;
  const body = grouped(regex.replace(/^\^|(?<!\\)\$$/g, ''));
  return `${fromStart(body)}$`;
}

export function regexDraft(source: string, target: string | undefined, anchoring: Anchoring): FileDraft {
  const pcre = fromPcre(source);
  const origin = SCHEME_AND_HOST.exec(pcre.source) ?? BARE_HOST.exec(pcre.source);
  const path = anchored(pcre.source.slice(origin?.[0].length), anchoring, !!origin);
  const seesQuery = LITERAL_QUESTION_MARK.test(path.replace(NEGATED_CLASSES, ''));
  const to = target && withDollars(target);
  return {
    source,
    hosts: origin ? [origin[1].replaceAll('\\', '')] : undefined,
    match: 'regex',
    ...(to && anchoring === 'replaced' ? asReplacement(path, to) : { path, target: to }),
    ignoreCase: pcre.ignoreCase,
    on: seesQuery ? RequestPart.PATH_AND_QUERY : undefined,
    queryMode: seesQuery ? QueryMode.DROP : undefined,
  };
}
