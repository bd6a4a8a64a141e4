const UNPRINTABLE = /[^!-~]/g;

/** A character up to 0xFF stands for one byte, as in text from a log or a header. */
export function percentEscape(character: string): string {
  const code = character.charCodeAt(0);
  if (code > 0xff) return encodeURIComponent(Buffer.from(character).toString());
  return `%${code.toString(16).toUpperCase().padStart(2, '0')}`;
}

export function escapeUnprintable(text: string): string {
  return text.replace(UNPRINTABLE, percentEscape);
}
