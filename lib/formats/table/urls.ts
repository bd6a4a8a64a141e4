// People leave out the scheme of a URL, and the first slash of a path.
import type { Settings } from '../../rules/settings';
import { firstSegment } from '../shared/paths';
import { looksLikeUrl } from './rows';

const HAS_SCHEME = /^https?:/i;
const FILE_NAME = /\.([sx]?html?|php\d?|aspx?|jsp|cfm|cgi|pdf|docx?|xlsx?|txt|xml|json|jpe?g|png|gif|svg|css|js)$/i;
/** Neither another scheme, nor "../", nor a spreadsheet's "#N/A". */
const STARTS_AS_PATH = /^[\p{L}\d_%~(^][^\s:/?]*([/?]|$)/u;
const PLACEHOLDER = /^(n\/?a|tb[acd]|todo|none|null|true|false)$/i;

function lacksFirstSlash(text: string): boolean {
  if (!STARTS_AS_PATH.test(text) || PLACEHOLDER.test(text)) return false;
  const first = firstSegment(text);
  const mayBeHost = looksLikeUrl(first) || /^[\d.]{7,}$/.test(first);
  return !mayBeHost || FILE_NAME.test(first);
}

/** Adds a source's leading slash, if it is clearly a path without one. */
export function completeSource(source: string): string {
  if (source[0] === '/' || source.startsWith('http://') || source.startsWith('https://')) return source;
  return lacksFirstSlash(source) ? `/${source}` : source;
}

/** Adds a missing slash or scheme. One word may be a note like "remove", so it is a path only if `wordsArePaths`. */
export function completeTarget(target: string, { hosts }: Settings, wordsArePaths: boolean): string {
  if (target[0] === '/' || HAS_SCHEME.test(target)) return target;
  if (lacksFirstSlash(target)) {
    const isPath = wordsArePaths || target.includes('/') || FILE_NAME.test(firstSegment(target));
    return isPath ? `/${target}` : target;
  }
  if (!looksLikeUrl(target)) return target;
  const host = target.split(/[/?:]/)[0].toLowerCase();
  const isKnownHost = host === hosts.target.host || hosts.listedAs(host);
  const startsWithHost = isKnownHost || host.startsWith('www.') || target.includes('/');
  return startsWithHost ? `https://${target}` : target;
}
