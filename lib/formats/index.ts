import type { RuleCollector } from '../rules/collect';
import { type Findings, quote, Refusal } from '../rules/findings';
import type { Settings } from '../rules/settings';
import { detectFormat, formatNamed } from './list';
import { FileRefusal, requireModestSize } from './shared/limits';
import type { ReadContext } from './shared/reader';
import type { Format } from './shared/format';
import { Sample } from './shared/sample';
import { decodeText } from './shared/text';

export { FORMATS } from './list';

export interface FileToRead {
  /** As the user knows it, for messages. */
  readonly label: string;
  readonly bytes: Buffer;
  readonly format?: string;
  readonly skipInvalid?: boolean;
  readonly match?: string;
  readonly basePath?: string;
}

function textOf(bytes: Buffer, warn: ReadContext['warn']): string {
  requireModestSize(bytes);
  const { text, guessedAt } = decodeText(bytes);
  if (guessedAt)
    warn(
      'encoding',
      guessedAt,
      'This line is not UTF-8, so the file is read as Windows-1252.',
      'If it is in another code page, save it as UTF-8.',
    );
  return text;
}

/** An option that the format has no use for would be ignored in silence. */
function checkOptions(file: FileToRead, { name, options = [] }: Format): void {
  const uses = { match: 'tables and data files', basePath: 'an .htaccess' };
  for (const option of ['match', 'basePath'] as const) {
    if (file[option] === undefined || options.includes(option)) continue;
    throw new Refusal(
      `${option} is ${quote(file[option])}, but the file is read as ${quote(name)}.`,
      `Remove it: it is for ${uses[option]}.`,
    );
  }
  if (file.match !== undefined && !['literal', 'pattern', 'regex'].includes(file.match))
    throw new Refusal(`${quote(file.match)} is not a kind of match.`, 'Use "pattern", "literal" or "regex".');
}

/** Readers add rules in the order in which they apply, and people mend them in the order in which they stand. */
function sortErrorsByLine({ errors }: Findings, from: number, label: string): void {
  const lineOf = ({ place }: { place: string }): number => parseInt(place.slice(label.length + 1), 10) || 0;
  const sorted = errors.splice(from).sort((a, b) => lineOf(a) - lineOf(b));
  for (const problem of sorted) errors.push(problem);
}

export function readRules(file: FileToRead, settings: Settings, collector: RuleCollector, findings: Findings): void {
  const { label, bytes } = file;
  const provenance = { fromFile: true, skipInvalid: file.skipInvalid };
  let decoded: string | undefined;
  let entries = 0;
  const context: ReadContext = {
    name: label.split(/[\\/]/).at(-1)!.toLowerCase(),
    bytes,
    settings,
    match: file.match as ReadContext['match'],
    basePath: file.basePath,
    text: () => (decoded ??= textOf(bytes, context.warn)),
    add: (line, read) => {
      entries++;
      collector.add(`${label}:${line}`, provenance, read);
    },
    warn: (kind, line, message, fix) => findings.warn(kind, `${label}:${line}`, message, fix),
  };

  const before = findings.errors.length;
  try {
    const format = formatNamed(file.format ?? detectFormat(new Sample(context)).name);
    checkOptions(file, format);
    const read = format.loadReader();
    read(context);
    if (!entries)
      findings.warn(
        'empty-file',
        label,
        `No redirects were found, reading it as ${quote(format.name)}.`,
        'If it has some, set its format.',
      );
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    findings.error(error instanceof FileRefusal ? `${label}:${error.line}` : label, error.message, error.fix);
  }
  sortErrorsByLine(findings, before, label);
}
