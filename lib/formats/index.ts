import type { RuleCollector } from '../rules/collect';
import { type Findings, quote, Refusal } from '../rules/findings';
import type { Settings } from '../rules/settings';
import { detectFormat } from './detect';
import { FileRefusal, requireModestSize } from './limits';
import type { ReadContext, Reader } from './reader';
import { decodeText } from './text';

export interface FileToRead {
  /** As the user knows it, for messages. */
  readonly label: string;
  readonly bytes: Buffer;
  readonly format?: string;
  readonly skipInvalid?: boolean;
}

/** Each reader, with its parser, is loaded only when a file needs it. */
const READERS = new Map<string, () => Reader>([
  ['table', () => (require('./table') as typeof import('./table')).readTable],
  ['netlify', () => (require('./netlify') as typeof import('./netlify')).readNetlify],
  ['cloudflare', () => (require('./cloudflare') as typeof import('./cloudflare')).readCloudflare],
  ['vercel', () => (require('./vercel') as typeof import('./vercel')).readVercel],
  ['apache', () => (require('./apache') as typeof import('./apache')).readApache],
  ['nginx', () => (require('./nginx') as typeof import('./nginx')).readNginx],
  ['s3', () => (require('./s3') as typeof import('./s3')).readS3],
]);

export const FORMATS = [...READERS.keys()];

export function readRules(file: FileToRead, settings: Settings, collector: RuleCollector, findings: Findings): void {
  const { label, bytes } = file;
  const provenance = { fromFile: true, skipInvalid: file.skipInvalid };
  let decoded: string | undefined;
  let entries = 0;
  const context: ReadContext = {
    name: label.split(/[\\/]/).at(-1)!.toLowerCase(),
    bytes,
    settings,
    text: () => {
      if (decoded !== undefined) return decoded;
      requireModestSize(bytes);
      const { text, guessedAt } = decodeText(bytes);
      if (guessedAt)
        context.warn(
          'encoding',
          guessedAt,
          'This line is not UTF-8, so the file is read as Windows-1252.',
          'If it is in another code page, save it as UTF-8.',
        );
      return (decoded = text);
    },
    add: (line, read) => {
      entries++;
      collector.add(`${label}:${line}`, provenance, read);
    },
    warn: (kind, line, message, fix) => findings.warn(kind, `${label}:${line}`, message, fix),
  };

  const before = findings.errors.length;
  try {
    const format = file.format ?? detectFormat(context);
    if (!READERS.has(format))
      throw new Refusal(`${quote(format)} is not a format.`, `Use one of ${FORMATS.join(', ')}.`);
    READERS.get(format)!()(context);
    if (!entries)
      findings.warn(
        'empty-file',
        label,
        `No redirects were found, reading it as ${quote(format)}.`,
        'If it has some, set its format.',
      );
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    findings.error(error instanceof FileRefusal ? `${label}:${error.line}` : label, error.message, error.fix);
  }
  // Readers add rules in the order in which they apply, and people mend them in the order in which they stand.
  const lineOf = ({ place }: { place: string }): number => parseInt(place.slice(label.length + 1), 10) || 0;
  for (const problem of findings.errors.splice(before).sort((a, b) => lineOf(a) - lineOf(b)))
    findings.errors.push(problem);
}
