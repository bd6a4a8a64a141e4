// The canonical form in which paths and queries are compared. The function has a cheaper implementation, and
// test/functions/redirect/odd-urls.test.js checks that the two agree.

/**
 * An escaped byte that is not decoded to text becomes the private-use character at this code plus the byte's value. So
 * it equals only the same byte.
 */
export const OPAQUE_BYTES = 0xf700;

export const ESCAPED_SLASH = String.fromCharCode(OPAQUE_BYTES + 0x2f);
const CONTINUATION = '%[89ab][\\da-f]';

/** The escapes of one character in well-formed UTF-8: no overlong form, no surrogate, nothing beyond Unicode. */
const ESCAPED_CHARACTER = [
  `%(?:c[2-9a-f]|d[\\da-f])${CONTINUATION}`,
  `%(?:e0%[ab][\\da-f]|ed%[89][\\da-f]|e[1-9abcef]${CONTINUATION})${CONTINUATION}`,
  `%(?:f0%[9ab][\\da-f]|f4%8[\\da-f]|f[1-3]${CONTINUATION})${CONTINUATION}${CONTINUATION}`,
].join('|');
const ESCAPE = new RegExp(`${ESCAPED_CHARACTER}|%[\\da-f]{2}`, 'gi');

function decodeEscape(escape: string): string {
  if (escape.length > 3) return decodeURIComponent(escape);
  const byte = parseInt(escape.slice(1), 16);
  const isText = byte >= 0x20 && byte < 0x80 && byte !== 0x2f;
  return String.fromCharCode(isText ? byte : OPAQUE_BYTES + byte);
}

/** A path with its escapes decoded, but for `%2F`, controls and bytes that are not UTF-8. */
export function canonical(raw: string): string {
  return raw.includes('%') ? raw.replace(ESCAPE, decodeEscape) : raw;
}

/** In a query, `+` is a space and a slash means nothing special. */
export function canonicalParameter(raw: string): string {
  const spaced = raw.replaceAll('+', ' ');
  return raw.includes('%') ? canonical(spaced).replaceAll(ESCAPED_SLASH, '/') : spaced;
}

/** Lower case of the same length. Engines disagree about dotted I and final sigma, so those are replaced here. */
export function fold(text: string): string {
  return text.replaceAll('\u0130', 'i').toLowerCase().replaceAll('\u03c2', '\u03c3');
}

/** Converts an index in `canonical(raw)` to the index in `raw`. */
function rawIndex(raw: string, index: number): number {
  let moved = index;
  for (const escape of raw.matchAll(ESCAPE)) {
    if (escape.index >= moved) break;
    moved += escape[0].length - decodeEscape(escape[0]).length;
  }
  return moved;
}

/** The part of `raw` that `canonical(raw).slice(start, end)` came from. */
export function rawSlice(raw: string, start: number, end: number): string {
  return raw.slice(rawIndex(raw, start), rawIndex(raw, end));
}

/** Whether a source was written with a slash at its end, or just before its query. */
export function endsPathWithSlash(source: string): boolean {
  return source.endsWith('/') || source.includes('/?');
}

/** Such as `[^/?]`, whose characters are those that a regex does not take. */
export const NEGATED_CLASSES = /\[\^[^\]]*\]/g;

export function escapeRegex(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
}

/** One UTF-16 code unit as `\uXXXX`. */
export function unicodeEscape(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
}

export function withoutFinalSlashes(path: string): string {
  return path.replace(/(?<!\/)\/+$/, '');
}
