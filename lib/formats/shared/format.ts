import type { Reader } from './reader';
import type { Sample } from './sample';

/** The matching clue with the highest confidence decides a file's format. The gaps leave room for special cases. */
export enum Confidence {
  /** The first bytes of a binary file. */
  SIGNATURE = 100,
  /** A file name or extension that no other format uses. */
  NAME = 90,
  /** A section heading, such as `[build]`, which could otherwise be mistaken for the start of JSON. */
  HEADING = 80,
  /** The notation of the whole file, such as JSON. */
  NOTATION = 70,
  /** An XML element that only this format has. */
  ELEMENT = 60,
  /** A line that starts with a keyword that only this format has. */
  DIRECTIVE = 50,
  /** A keyword, extension or line ending that other files may have too. */
  HINT = 40,
  /** Most lines have tabs. */
  TABS = 30,
  /** Most lines are URLs with space between them. */
  SPACES = 20,
  /** Most lines have punctuation that could separate cells. */
  PUNCTUATION = 10,
}

export interface Clue {
  readonly confidence: number;
  /** Called only if no clue with more confidence matches. */
  holds(file: Sample): boolean;
}

export interface Format {
  /** Its value in `RuleFileFormat`. */
  readonly name: string;
  readonly clues: readonly Clue[];
  /** Which of the format-specific fields of `RuleFile` this format uses. */
  readonly options?: readonly ('match' | 'basePath')[];
  /** Loads the reader, so that its parser costs nothing until a file needs it. */
  loadReader(): Reader;
}

/** The clue for a special case of another format. Where both match, it beats `general` by `margin`. */
export function specialCase(general: Clue, isSpecial: (file: Sample) => boolean, margin = 1): Clue {
  return { confidence: general.confidence + margin, holds: (file) => general.holds(file) && isSpecial(file) };
}

export const IS_JSON: Clue = {
  confidence: Confidence.NOTATION,
  holds: (file) => /^[{[]/.test(file.lines[0] ?? '') || file.name.endsWith('.json'),
};
