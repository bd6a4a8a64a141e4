import type { ReadContext } from './reader';

const LONGEST_SAMPLED_LINE = 5000;
const FIRST_LINES = 200;

/** A file whose format is being detected. It is decoded only if a clue asks for its text. */
export class Sample {
  /** Without its folder, in lower case. */
  readonly name: string;
  readonly bytes: Buffer;
  /** Only tables and data files take `match`, so a file that has it is one of those. */
  readonly hasMatchOption: boolean;
  private allLines?: string[];

  constructor(private readonly file: Pick<ReadContext, 'name' | 'bytes' | 'text' | 'match'>) {
    this.name = file.name;
    this.bytes = file.bytes;
    this.hasMatchOption = file.match !== undefined;
  }

  get text(): string {
    return this.file.text();
  }

  /** Trimmed, and without blank lines and comments. */
  get lines(): string[] {
    return (this.allLines ??= this.linesAmongFirst());
  }

  /** The start of `lines`, which is enough to tell what most lines look like. */
  get firstLines(): string[] {
    return this.lines.slice(0, FIRST_LINES);
  }

  linesAmongFirst(count?: number): string[] {
    return this.text
      .split('\n', count)
      .map((line) => line.trim().slice(0, LONGEST_SAMPLED_LINE))
      .filter((line) => line && line[0] !== '#');
  }

  hasLine(pattern: RegExp): boolean {
    return this.lines.some((line) => pattern.test(line));
  }

  /** Whether more than half of `firstLines` match. */
  isMostly(pattern: RegExp): boolean {
    const { firstLines } = this;
    return firstLines.filter((line) => pattern.test(line)).length * 2 > firstLines.length;
  }
}
