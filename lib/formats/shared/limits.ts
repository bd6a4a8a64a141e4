import { FIX_FOR_MANY_RULES, MOST_RULES } from '../../rules/collect';
import { count, Refusal } from '../../rules/findings';

/** An error at one line that stops the whole file from being read. */
export class FileRefusal extends Refusal {
  constructor(
    readonly line: number,
    message: string,
    fix: string,
  ) {
    super(message, fix);
  }
}

const LINE_FEED = 10;
const CARRIAGE_RETURN = 13;
const MOST_LINES = 500_000;
/** Each of these characters can become an object in a parser, so their number bounds its memory. */
const SEPARATORS = new Set(Buffer.from(',;\t|{[<='));
const MOST_SEPARATORS = 2_000_000;

export function requireModestSize(bytes: Buffer): void {
  if (bytes.length <= MOST_LINES) return;
  const counts = new Uint32Array(256);
  for (let i = 0; i < bytes.length; i++) counts[bytes[i]]++;
  const lines = Math.max(counts[LINE_FEED], counts[CARRIAGE_RETURN]);
  const separators = [...SEPARATORS].reduce((sum, byte) => sum + counts[byte], 0);
  const fix = 'Remove the rows and columns that are not redirects, or split the hosts between constructs.';
  if (lines > MOST_LINES)
    throw new Refusal(`The file has ${count(lines, 'line')}, and the limit is ${count(MOST_LINES, 'line')}.`, fix);
  if (separators > MOST_SEPARATORS)
    throw new Refusal(
      `The file has about ${count(separators, 'value')}, and the limit is ${count(MOST_SEPARATORS, 'value')}.`,
      fix,
    );
}

export class TooManyRules extends Refusal {}

/** Readers call this as soon as they can count a file's rules, since reading each of them takes far longer. */
export function requireFewRules(rules: number): void {
  if (rules > MOST_RULES)
    throw new TooManyRules(
      `The file has about ${count(rules, 'rule')}, and the limit is ${count(MOST_RULES, 'rule')}.`,
      FIX_FOR_MANY_RULES,
    );
}

export const LONGEST_LINE = 100_000;

/** Splits text into lines, and refuses a line that is too long. */
export function splitLines(text: string): string[] {
  const lines = text.split('\n');
  const long = lines.findIndex((line) => line.length > LONGEST_LINE);
  if (long >= 0) throw lineTooLong(long + 1);
  return lines;
}

export function lineTooLong(line: number): FileRefusal {
  return new FileRefusal(
    line,
    `The line is longer than the limit of ${count(LONGEST_LINE, 'character')}.`,
    'Put each rule on a line of its own, or set the right format.',
  );
}
