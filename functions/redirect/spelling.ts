// The canonical form in which paths and queries are compared, as lib/rules/spelling.ts defines it. Built-ins do the
// work. None may throw, which costs millions of instructions, and no regex is global, which costs 10,000 for each
// match.
import { Most } from './format';
import { visit } from './visit';

export const enum Kept {
  SLASH = '%2F',
  AMPERSAND = '%26',
}

export function replaceEach(text: string, from: string, to: string): string {
  return text.split(from).join(to);
}

/** The escape `kept` becomes `mark`. A lone `%` stays, and what is not UTF-8 becomes U+FFFD. */
export function decodeLeniently(raw: string, kept: string, mark: string): string {
  // Both escapes that are ever kept start like this, and one search is cheaper than two.
  let text = raw.includes('%2') ? replaceEach(replaceEach(raw, kept, mark), kept.toLowerCase(), mark) : raw;
  try {
    // The runtime would take a plus for a space.
    text = requireBuiltIn('querystring').unescape(text.includes('+') ? replaceEach(text, '+', '%2B') : text);
  } catch (malformed) {
    // AWS does not say what a malformed escape does, and njs does not throw. Text as it was sent is better than a 503.
  }
  return text;
}

/**
 * Captures the valid text at the start, and the run of faults after it. Valid escapes are well-formed UTF-8 and not
 * controls; the most frequent kinds come first in the regex. A fault is a malformed escape. A run of them is a lone
 * `%`, or escapes that cannot start a character, with plain text between.
 */
function splitAtFault(raw: string): RegExpExecArray {
  return /^((?:(?:%d[\da-f]%[89ab][\da-f])+|(?:[^%]*%[2-7][\da-f])+|(?:%e(?!0%[89]|d%[ab])[\da-f]%[89ab][\da-f]%[89ab][\da-f])+|[^%]+|%(?:c[2-9a-f]|f(?!0%8|4%[9ab])[0-4](?:%[89ab][\da-f]){2})%[89ab][\da-f])*)(%(?:[\da-f]{2}(?:[\w/.-]*%(?:[89ab]|[c-f](?!.%[89ab]))[\da-f])*)?|)/i.exec(
    raw,
  )!;
}

/**
 * Controls and bytes that are not UTF-8 become private-use characters, which equal only themselves. That is slow,
 * so it is done only where some rule could tell the difference.
 */
export function decodeExactly(raw: string, kept: string, mark: string): string {
  let text = '';
  let mask = '';
  let runs = 0;
  for (; runs < Most.FAULTS; runs++) {
    const found = splitAtFault(raw.slice(mask.length, Most.FAULTY_BYTES));
    const run = found[2];
    // What looks like a fault at the end of the slice may be a character that it has cut in two.
    const isFault = run && mask.length + found[0].length < Most.FAULTY_BYTES - Most.CHARACTER_BYTES;
    text += decodeLeniently(found[1], kept, mark);
    mask += found[1];
    if (!isFault) break;
    text += run === '%' ? run : JSON.parse('"' + replaceEach(run, '%', '\\uf7') + '"');
    mask += '_'.repeat(run.length);
  }

  // In a text with faults, what lies beyond those limits is compared as it was sent.
  const rest = raw.slice(mask.length);
  const decoded = rest && !runs && decodeLeniently(rest, kept, mark);
  if (decoded && !decoded.includes('\ufffd') && !/[\0-\r\x0f-\x1f%]/.test(decoded)) {
    text += decoded;
    mask = raw;
  } else text += rest;
  if (USES.respelling && kept === Kept.SLASH) visit.mask = mask;
  return text;
}

/** Lower case of the same length. Engines disagree about dotted I and final sigma, so those are replaced here. */
export function fold(text: string): string {
  if (Buffer.byteLength(text) === text.length) return text.toLowerCase();
  return replaceEach(replaceEach(text, '\u0130', 'i').toLowerCase(), '\u03c2', '\u03c3');
}
