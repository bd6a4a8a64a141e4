import { isUtf8 } from 'node:buffer';
import { Refusal } from '../../rules/findings';

function utf16Order(bytes: Buffer): 'utf-16le' | 'utf-16be' | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be';
  // With no byte-order mark, look for zeros: URLs are mostly ASCII, so in UTF-16 every second byte is zero.
  const head = bytes.subarray(0, 400);
  const zeros = (parity: number): number => head.filter((byte, i) => byte === 0 && i % 2 === parity).length;
  const alternates = (parity: number): boolean =>
    zeros(parity) > head.length / 4 && zeros(1 - parity) < head.length / 20;
  if (alternates(1)) return 'utf-16le';
  return alternates(0) ? 'utf-16be' : undefined;
}

interface Decoded {
  /** With `\n` for every line end, and no byte-order mark. */
  readonly text: string;
  /** The first line that is not UTF-8, if the file was taken to be Windows-1252. */
  readonly guessedAt?: number;
}

function decodeLegacy(bytes: Buffer): Decoded {
  const lines = bytes.toString('latin1').split(/\r\n?|\n/);
  const isUnicode = (line: string): boolean => isUtf8(Buffer.from(line, 'latin1'));
  const guessedAt = lines.findIndex((line) => !isUnicode(line)) + 1;
  const unicodeAt = lines.findIndex((line) => /[\x80-\xff]/.test(line) && isUnicode(line)) + 1;
  if (unicodeAt)
    throw new Refusal(
      `The file mixes encodings: line ${unicodeAt} is UTF-8 and line ${guessedAt} is not.`,
      `Retype the special characters on line ${guessedAt}, and save the file as UTF-8.`,
    );
  // Node's own decoder for this code page reads it as Latin-1 in some releases.
  const iconv = require('iconv-lite') as typeof import('iconv-lite');
  return { text: iconv.decode(bytes, 'windows-1252'), guessedAt };
}

function decode(bytes: Buffer): Decoded {
  const order = utf16Order(bytes);
  if (!order && !isUtf8(bytes)) return decodeLegacy(bytes);
  return { text: new TextDecoder(order ?? 'utf-8').decode(bytes) };
}

const BYTE_ORDER_MARK = /\ufeff/g;
const SOURCE_SO_FAR = /^"?(\/|https?:\/\/)[^\t,;|]*$/;
/** Checking one mark searches the whole text. */
const MOST_MARKS_CHECKED = 200;

/**
 * Removes byte-order marks, which concatenated files and pasted text contain. The exception is a mark at the end of a
 * source that another line has without the mark. Those are two different URLs, so the mark is percent-encoded.
 */
function withoutByteOrderMarks(text: string): string {
  let checked = 0;
  return text.replace(BYTE_ORDER_MARK, (_, at: number) => {
    if (at === 0 || text[at - 1] === '\n' || ++checked > MOST_MARKS_CHECKED) return '';
    const before = text.slice(text.lastIndexOf('\n', at) + 1, at);
    const after = text.charAt(at + 1);
    const endsSource = SOURCE_SO_FAR.test(before) && !/ (\/|http)/.test(before) && /["\t,;| ]/.test(after);
    const existsWithoutMark = endsSource && (text.startsWith(before + after) || text.includes(`\n${before}${after}`));
    return existsWithoutMark ? '%EF%BB%BF' : '';
  });
}

/** Decodes UTF-8, UTF-16 or Windows-1252. */
export function decodeText(bytes: Buffer): Decoded {
  const { text, guessedAt } = decode(bytes);
  if (text.includes('\0')) throw new Refusal('The file is not text.', 'Save it as UTF-8 text.');
  // DOS tools end a file with Ctrl-Z.
  const whole = text.endsWith('\x1a') ? text.slice(0, -1) : text;
  return { text: withoutByteOrderMarks(whole.replace(/\r\n?/g, '\n')), guessedAt };
}
