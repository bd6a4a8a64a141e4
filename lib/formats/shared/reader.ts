import type { Refusal } from '../../rules/findings';
import type { Draft } from '../../rules/model';
import type { Settings } from '../../rules/settings';

/** A draft without its place, which `ReadContext.add` fills in. */
export type FileDraft = Omit<Draft, 'place'>;

export interface ReadContext {
  /** The file's name, without its folder, in lower case. */
  readonly name: string;
  readonly bytes: Buffer;
  readonly settings: Settings;
  /** How the user says that sources are read. */
  readonly match?: 'literal' | 'pattern' | 'regex';
  /** The folder that the file stood in, as the user wrote it. */
  readonly basePath?: string;
  /** The bytes as text. */
  text(): string;
  /** Adds what `read` makes of one line or entry. A `Refusal` from it is reported there, and reading goes on. */
  add(line: number | string, read: () => FileDraft | FileDraft[]): void;
  /** Reports a `Refusal` or an `Omission` at a line, as if `add` had caught it. */
  refuse(line: number | string, refusal: Refusal): void;
  warn(kind: string, line: number | string, message: string, fix: string): void;
}

/** Bytes in, rules out. It throws a `Refusal` if the file as a whole cannot be read. */
export type Reader = (context: ReadContext) => void;
