import * as fs from 'node:fs';
import { styleText } from 'node:util';
import { type Problem, quote, withCommas } from '../../rules/findings';

const CONTROLS_BUT_NEWLINE = /[\0-\x09\x0b-\x1f\x7f-\x9f]/g;
const CLEAR_LINE = '\r\x1b[K';
const BAR_WIDTH = 30;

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
  const inColour = process.stdout.isTTY && !process.env.NO_COLOR && process.env.TERM !== 'dumb';
  return inColour ? styleText(style, text, { validateStream: false }) : text;
}

/** Text from a file, a server or an account must not reach the terminal as commands. */
export function printable(text: string): string {
  return text.replace(CONTROLS_BUT_NEWLINE, '\ufffd');
}

export function problemLines(mark: string, { place, message, fix }: Problem): string[] {
  const headline = `${mark} ${printable(`${place}: ${message}`)}`;
  return fix ? [headline, `    ${printable(fix)}`] : [headline];
}

/** Writes a file that the user asked for, and gives the line that says so. */
export function writeOutput(file: string, text: string): string {
  try {
    fs.writeFileSync(file, text);
  } catch (error) {
    throw new Misuse(`${quote(file)} cannot be written (${(error as NodeJS.ErrnoException).code}).`);
  }
  return printable(`Wrote ${file}`);
}

/** The blocks that have any lines, with an empty line between them. */
export function paragraphs(blocks: readonly string[][]): string[] {
  return blocks.filter((lines) => lines.length).flatMap((lines, i) => (i ? ['', ...lines] : lines));
}

/** The first few items, and how many more there are. */
export function capped<T>(items: readonly T[], most: number, show: (item: T) => string[]): string[] {
  const lines = items.slice(0, most).flatMap(show);
  const more = items.length - most;
  if (more > 0) lines.push(paint('dim', `  ... and ${withCommas(more)} more; --json lists them all.`));
  return lines;
}

/** A bar on stderr, if that is a terminal. Call the result after each step. */
export function progressBar(total: number): () => void {
  let done = 0;
  return () => {
    done++;
    if (!process.stderr.isTTY) return;
    const bar = '#'.repeat(Math.floor((BAR_WIDTH * done) / total)).padEnd(BAR_WIDTH, '-');
    process.stderr.write(done === total ? CLEAR_LINE : `\r[${bar}] ${done}/${total}`);
  };
}
