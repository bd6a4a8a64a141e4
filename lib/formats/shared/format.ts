import type { Reader } from './reader';
import type { Sample } from './sample';

/** How much a clue proves. The surest clue that holds decides a file's format. The gaps leave room for more. */
export enum Confidence {
  /** The first bytes of a binary file. */
  SIGNATURE = 100,
  /** A name that the format has to itself. */
  NAME = 90,
  /** A section's heading, which could otherwise pass for the start of JSON. */
  HEADING = 80,
  /** The notation of the whole file, such as JSON. */
  NOTATION = 70,
  /** An XML element of the format's own. */
  ELEMENT = 60,
  /** A line that starts with a keyword of the format's own. */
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
  /** Asked only if no surer clue holds. */
  holds(file: Sample): boolean;
}

export interface Format {
  /** Its value in `RuleFileFormat`. */
  readonly name: string;
  readonly clues: readonly Clue[];
  /** The fields of `RuleFile` that only some formats have a use for. */
  readonly options?: readonly ('match' | 'basePath')[];
  /** Loads the reader, so that its parser costs nothing until a file needs it. */
  loadReader(): Reader;
}

/** The clue for a special case of another format: it beats `general` where `isSpecial` holds too. */
export function specialCase(general: Clue, isSpecial: (file: Sample) => boolean, margin = 1): Clue {
  return { confidence: general.confidence + margin, holds: (file) => general.holds(file) && isSpecial(file) };
}

export const IS_JSON: Clue = {
  confidence: Confidence.NOTATION,
  holds: (file) => /^[{[]/.test(file.lines[0] ?? '') || file.name.endsWith('.json'),
};
