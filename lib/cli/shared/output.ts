import { styleText } from 'node:util';
import type { Problem } from '../../rules/findings';

export const enum Exit {
  FINE = 0,
  FINDINGS = 1,
  MISUSE = 2,
}

/** The command was called wrongly. */
export class Misuse extends Error {}

export interface Result {
  readonly exit: Exit;
  /** What `--json` prints. */
  readonly data: object;
  /** What is printed otherwise. */
  readonly lines: readonly string[];
}

export function paint(style: 'red' | 'green' | 'yellow' | 'dim' | 'bold', text: string): string {
  return process.stdout.isTTY && !process.env.NO_COLOR && process.env.TERM !== 'dumb'
    ? styleText(style, text, { validateStream: false })
    : text;
}

/** Text from a file, a server or an account must not reach the terminal as commands. */
export function printable(text: string): string {
  return text.replace(/[\0-\x09\x0b-\x1f\x7f-\x9f]/g, '\ufffd');
}

export function problemLines(mark: string, { place, message, fix }: Problem): string[] {
  return [`${mark} ${printable(`${place}: ${message}`)}`, ...(fix ? [`    ${printable(fix)}`] : [])];
}

/** The first few items, and how many more there are. */
export function capped<T>(items: readonly T[], most: number, show: (item: T) => string[]): string[] {
  return [
    ...items.slice(0, most).flatMap(show),
    ...(items.length > most
      ? [paint('dim', `  ... and ${(items.length - most).toLocaleString('en-US')} more; --json lists them all.`)]
      : []),
  ];
}

/** A bar on stderr, if that is a terminal. Call the result after each step. */
export function progressBar(total: number): () => void {
  let done = 0;
  return () => {
    const filled = Math.floor((30 * ++done) / total);
    if (process.stderr.isTTY)
      process.stderr.write(done === total ? '\r\x1b[K' : `\r[${'#'.repeat(filled).padEnd(30, '-')}] ${done}/${total}`);
  };
}
