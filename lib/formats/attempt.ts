import type { RuleFile } from '../props/rule';
import type { RuleCollector } from '../rules/collect';
import { Omission, orRefusal, type Problem, quote, Refusal } from '../rules/findings';
import type { Draft } from '../rules/model';
import type { Settings } from '../rules/settings';
import { detectFormat, formatNamed } from './list';
import type { FileWarning } from './repeats';
import type { Format } from './shared/format';
import { requireModestSize } from './shared/limits';
import type { FileDraft, ReadContext } from './shared/reader';
import { Sample } from './shared/sample';
import { decodeText } from './shared/text';

export interface FileToRead extends Omit<RuleFile, 'path'> {
  /** The file's name in messages. */
  readonly label: string;
  readonly bytes: Buffer;
}

function textOf(bytes: Buffer, warn: ReadContext['warn']): string {
  requireModestSize(bytes);
  const { text, guessedAt } = decodeText(bytes);
  if (guessedAt)
    warn(
      'encoding',
      guessedAt,
      'This line is not UTF-8, so the file is read as Windows-1252.',
      'If it has another encoding, save it as UTF-8.',
    );
  return text;
}

/** Refuses an option that the format does not use, which would otherwise be ignored with no warning. */
function checkOptions(file: FileToRead, { name, options = [] }: Format): void {
  const uses = { match: 'tables and data files', basePath: 'an .htaccess' };
  for (const option of ['match', 'basePath'] as const) {
    if (file[option] === undefined || options.includes(option)) continue;
    throw new Refusal(
      `${option} is ${quote(file[option])}, but the file is read as ${quote(name)}.`,
      `Remove it. It applies only to ${uses[option]}.`,
    );
  }
  if (file.match !== undefined && !['literal', 'pattern', 'regex'].includes(file.match))
    throw new Refusal(`${quote(file.match)} is not a valid match type.`, 'Use "pattern", "literal" or "regex".');
}

/** One attempt to read a file. It collects problems, which are reported only if the format turns out to be right. */
export class ReadAttempt {
  format = '';
  accepted = 0;
  /** How many entries had no effect in the server that the file came from. */
  omitted = 0;
  /** The entries that cannot be read or expressed. */
  readonly refused: Problem[] = [];
  readonly warnings: FileWarning[] = [];
  /** The error that stopped the whole file from being read. */
  failure?: Refusal;
  private readonly context: ReadContext;

  constructor(
    private readonly file: FileToRead,
    settings: Settings,
    private readonly collector: RuleCollector,
  ) {
    const { label, bytes } = file;
    let decoded: string | undefined;
    this.context = {
      name: label.split(/[\\/]/).at(-1)!.toLowerCase(),
      bytes,
      settings,
      match: file.match as ReadContext['match'],
      basePath: file.basePath,
      text: () => (decoded ??= textOf(bytes, this.context.warn)),
      add: (line, read) => this.add(`${label}:${line}`, read),
      refuse: (line, refusal) =>
        this.context.add(line, () => {
          throw refusal;
        }),
      warn: (kind, line, message, fix) => void this.warnings.push({ kind, place: `${label}:${line}`, message, fix }),
    };
  }

  run(): this {
    this.failure = orRefusal((): undefined => {
      const format =
        this.file.format === undefined ? detectFormat(new Sample(this.context)) : formatNamed(this.file.format);
      this.format = format.name;
      checkOptions(this.file, format);
      format.loadReader()(this.context);
    });
    return this;
  }

  private add(place: string, read: () => FileDraft | FileDraft[]): void {
    // Assigned and not copied, since a file may have 100,000 rules.
    const withPlace = (draft: FileDraft): Draft => Object.assign(draft, { place });
    const refusal = this.collector.offer(place, { fromFile: true }, () => {
      const drafts = read();
      return Array.isArray(drafts) ? drafts.map(withPlace) : withPlace(drafts);
    });
    if (!refusal) {
      this.accepted++;
      return;
    }
    const problem = { place, message: refusal.message, fix: refusal.fixInFile };
    if (refusal instanceof Omission) {
      this.omitted++;
      this.warnings.push({ kind: 'no-effect', ...problem });
    } else {
      this.refused.push(problem);
    }
  }
}
