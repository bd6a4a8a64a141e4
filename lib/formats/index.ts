import { RuleCollector } from '../rules/collect';
import { Findings, type Problem, quote } from '../rules/findings';
import type { Settings } from '../rules/settings';
import { misreading, mostlyFailed } from './misreading';
import { type FileToRead, Reading } from './reading';
import { UnreadFormat } from './refused';
import { FileRefusal } from './shared/limits';

export { FORMATS } from './list';
export type { FileToRead } from './reading';

/** The one error that stands for all of a reading's problems, if its format is wrong. */
function wrongFormat(reading: Reading, file: FileToRead, settings: Settings): Omit<Problem, 'place'> | void {
  const failed = mostlyFailed(reading);
  if (!reading.format || (!failed && !reading.refused.length)) return;
  if (file.format === undefined) return failed ? misreading(reading, undefined, file.skipInvalid) : undefined;
  const { label, bytes } = file;
  const trial = new Reading({ label, bytes }, settings, new RuleCollector(settings, new Findings())).run();
  if (trial.failure instanceof UnreadFormat) return trial.failure;
  if (!failed) return;
  return misreading(reading, trial.format === reading.format ? undefined : trial, file.skipInvalid);
}

/** Readers add rules in the order in which they apply, and people mend them in the order in which they stand. */
function sortedByLine(problems: readonly Problem[], label: string): Problem[] {
  const lineOf = ({ place }: Problem): number => parseInt(place.slice(label.length + 1), 10) || 0;
  return [...problems].sort((a, b) => lineOf(a) - lineOf(b));
}

function report(reading: Reading, { label, skipInvalid }: FileToRead, findings: Findings): void {
  const { format, accepted, omitted, refused, failure } = reading;
  for (const { kind, place, message, fix } of reading.warnings) findings.warn(kind, place, message, fix);
  if (skipInvalid)
    for (const { place, message, fix } of refused) findings.warn('skipped-line', place, `Skipped. ${message}`, fix);

  const errors = skipInvalid ? [] : [...refused];
  if (failure) {
    const place = failure instanceof FileRefusal ? `${label}:${failure.line}` : label;
    errors.push({ place, message: failure.message, fix: failure.fixInFile });
  } else if (accepted + omitted + refused.length === 0) {
    const message = `No redirects were found, reading it as ${quote(format)}.`;
    findings.warn('empty-file', label, message, 'If it has some, set its format.');
  }
  for (const { place, message, fix } of sortedByLine(errors, label)) findings.error(place, message, fix);
}

export function readRules(file: FileToRead, settings: Settings, collector: RuleCollector, findings: Findings): void {
  const reading = new Reading(file, settings, collector).run();
  const wrong = wrongFormat(reading, file, settings);
  if (wrong) findings.error(file.label, wrong.message, wrong.fix);
  else report(reading, file, findings);
}
