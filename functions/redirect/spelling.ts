// The one spelling in which paths and queries are compared. The compiler imports this file too, so both sides agree.
// Nothing here uses a global regex: the runtime keeps kilobytes for each match, and a URL can hold thousands.

export function replaceEach(text: string, from: string, to: string): string {
  return text.includes(from) ? text.split(from).join(to) : text;
}

/** The byte that is escaped here, or NaN. */
function byteAt(raw: string, at: number): number {
  return raw[at] === '%' && raw[at + 2] > ' ' ? +('0x' + raw.substr(at + 1, 2)) : NaN;
}

/** The length of the escaped character here: a whole UTF-8 sequence where there is one, otherwise a byte, or 0. */
function escapeLength(raw: string, at: number): number {
  const lead = byteAt(raw, at);
  if (!(lead >= 0xc2 && lead <= 0xf4)) return lead >= 0 ? 3 : 0;
  const length = lead < 0xe0 ? 6 : lead < 0xf0 ? 9 : 12;
  // These bounds on the second byte rule out overlong forms, surrogates and what lies beyond Unicode.
  let lowest = lead === 0xe0 ? 0xa0 : lead === 0xf0 ? 0x90 : 0x80;
  let highest = lead === 0xed ? 0x9f : lead === 0xf4 ? 0x8f : 0xbf;
  for (let i = 3; i < length; i += 3) {
    const byte = byteAt(raw, at + i);
    if (!(byte >= lowest && byte <= highest)) return 3;
    lowest = 0x80;
    highest = 0xbf;
  }
  return length;
}

/** `%2F`, controls and bytes that are not UTF-8 become private-use characters, so they equal only themselves. */
function unescapeEach(raw: string): string {
  // The runtime frees nothing, so adding each character to one long string would take memory by the square of its length.
  let earlier = '';
  let recent = '';
  let done = 0;
  for (let at = raw.indexOf('%'); at >= 0; at = raw.indexOf('%', done > at ? done : at + 1)) {
    const byte = byteAt(raw, at);
    if (byte >= 0) {
      const length = byte < 128 ? 3 : escapeLength(raw, at);
      recent +=
        raw.slice(done, at) +
        (length > 3
          ? decodeURIComponent(raw.substr(at, length))
          : String.fromCharCode(byte >= 32 && byte < 128 && byte !== 47 ? byte : 0xf700 + byte));
      done = at + length;
    }
    if (recent.length > 60) {
      earlier += recent;
      recent = '';
    }
  }
  return earlier + recent + raw.slice(done);
}

/** The same, and far quicker on a long path. Its regex and its exception take too much memory to use for each parameter. */
export function unescape(raw: string): string {
  try {
    if (!/%(2f|[01])/i.test(raw)) return decodeURIComponent(raw);
  } catch (malformed) {
    // It is taken apart below.
  }
  return unescapeEach(raw);
}

export function canonical(raw: string): string {
  return raw.includes('%') ? unescape(raw) : raw;
}

/** In a query, `+` is a space and a slash means nothing special. */
export function canonicalParameter(raw: string): string {
  const spaced = replaceEach(raw, '+', ' ');
  return raw.includes('%') ? replaceEach(unescapeEach(spaced), '\uf72f', '/') : spaced;
}

/** Lower case, one character for one. Engines disagree about dotted I and final sigma, so those are settled apart. */
export function fold(text: string): string {
  return replaceEach(replaceEach(text, '\u0130', 'i').toLowerCase(), '\u03c2', '\u03c3');
}

/** Where in `raw` the character is that comes to stand at `index` in `canonical(raw)`. */
export function rawIndex(raw: string, index: number): number {
  let moved = index;
  for (let at = raw.indexOf('%'); at >= 0 && at < moved;) {
    const length = escapeLength(raw, at) || 1;
    // A character beyond the BMP counts as one in the runtime and as two in Node.
    moved += length - (length === 12 ? '\ud83d\udc04'.length : 1);
    at = raw.indexOf('%', at + length);
  }
  return moved;
}

/** The part of `raw` that `canonical(raw).slice(start, end)` came from. */
export function rawSlice(raw: string, start: number, end: number): string {
  return raw.slice(rawIndex(raw, start), rawIndex(raw, end));
}
