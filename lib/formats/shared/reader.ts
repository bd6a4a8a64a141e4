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
  /** The file's `match` option: how its sources are read. */
  readonly match?: 'literal' | 'pattern' | 'regex';
  /** The file's `basePath` option: the folder that it was served from. Not yet validated. */
  readonly basePath?: string;
  /** The bytes as text. */
  text(): string;
  /** Adds the drafts that `read` returns. If it throws a `Refusal`, that is reported at `line`, and reading goes on. */
  add(line: number | string, read: () => FileDraft | FileDraft[]): void;
  /** Reports a `Refusal` or an `Omission` at a line, as if `add` had caught it. */
  refuse(line: number | string, refusal: Refusal): void;
  warn(kind: string, line: number | string, message: string, fix: string): void;
}

/** Adds a file's rules to the context. It throws a `Refusal` if the file as a whole cannot be read. */
export type Reader = (context: ReadContext) => void;
