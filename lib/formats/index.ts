import type { RuleCollector } from '../rules/collect';
import { type Findings, type Problem, quote } from '../rules/findings';
import type { Settings } from '../rules/settings';
import { type FileToRead, ReadAttempt } from './attempt';
import { withRepeatsMerged } from './repeats';
import { FileRefusal } from './shared/limits';
import { wrongFormatError } from './wrong-format';

export { FORMATS } from './list';
export type { FileToRead } from './attempt';

/** Readers add rules in order of precedence, but users want to see problems in the order of the file's lines. */
function sortedByLine<T extends Problem>(problems: readonly T[], label: string): T[] {
  const lineOf = ({ place }: Problem): number => parseInt(place.slice(label.length + 1), 10) || 0;
  return [...problems].sort((a, b) => lineOf(a) - lineOf(b));
}

function report(attempt: ReadAttempt, { label, skipInvalid }: FileToRead, findings: Findings): void {
  const { format, accepted, omitted, refused, failure } = attempt;
  const warnings = withRepeatsMerged(sortedByLine(attempt.warnings, label), label);
  for (const { kind, place, message, fix } of warnings) findings.warn(kind, place, message, fix);
  if (skipInvalid)
    for (const { place, message, fix } of refused) findings.warn('skipped-line', place, `Skipped. ${message}`, fix);

  const errors = skipInvalid ? [] : [...refused];
  if (failure) {
    const place = failure instanceof FileRefusal ? `${label}:${failure.line}` : label;
    errors.push({ place, message: failure.message, fix: failure.fixInFile });
  } else if (accepted + omitted + refused.length === 0) {
    const message = `No redirects were found when the file was read as ${quote(format)}.`;
    findings.warn('empty-file', label, message, 'If it has redirects, set its format.');
  }
  for (const { place, message, fix } of sortedByLine(errors, label)) findings.error(place, message, fix);
}

export function readRules(file: FileToRead, settings: Settings, collector: RuleCollector, findings: Findings): void {
  const attempt = new ReadAttempt(file, settings, collector).run();
  const wrong = wrongFormatError(attempt, file, settings);
  if (wrong) findings.error(file.label, wrong.message, wrong.fix);
  else report(attempt, file, findings);
}
