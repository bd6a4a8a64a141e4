// The one spelling in which paths and queries are compared. The compiler imports this file too, so both sides agree.

/** One escaped character: a whole UTF-8 sequence where there is one, otherwise a byte. */
function escapes(): RegExp {
  return /%(?:[cd][\da-f]%[89ab][\da-f]|e[\da-f](?:%[89ab][\da-f]){2}|f[0-4](?:%[89ab][\da-f]){3}|[\da-f]{2})/gi;
}

/** `%2F`, controls and bytes that are not UTF-8 become private-use characters, so they equal only themselves. */
function unescapeOne(escape: string): string {
  try {
    const character = decodeURIComponent(escape);
    if (character >= ' ' && character !== '/') return character;
  } catch (notUtf8) {
    // Spelt byte by byte below.
  }
  return escape.replace(/%../g, (byte) => String.fromCharCode(0xf700 + parseInt(byte.slice(1), 16)));
}

export function canonical(raw: string): string {
  return raw.includes('%') ? raw.replace(escapes(), unescapeOne) : raw;
}

/** In a query, `+` is a space and a slash means nothing special. */
export function canonicalParameter(raw: string): string {
  return raw.includes('%') || raw.includes('+') ? canonical(raw.replace(/\+/g, ' ').replace(/%2f/gi, '/')) : raw;
}

/** Lower case, one character for one. Engines disagree about dotted I and final sigma, so those are settled first. */
export function fold(text: string): string {
  return text.replace(/\u0130|\u03a3|\u03c2/g, (letter) => (letter === '\u0130' ? 'i' : '\u03c3')).toLowerCase();
}

/** The part of `raw` that `canonical(raw).slice(start, end)` came from. */
export function rawSlice(raw: string, start: number, end: number): string {
  let from = start;
  let to = end;
  if (raw.includes('%')) {
    const pattern = escapes();
    for (let escape = pattern.exec(raw); escape && escape.index < to; escape = pattern.exec(raw)) {
      const extra = escape[0].length - unescapeOne(escape[0]).length;
      if (escape.index < from) from += extra;
      to += extra;
    }
  }
  return raw.slice(from, to);
}
