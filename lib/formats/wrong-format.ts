// A file that is read in the wrong format fails on nearly every line. This reports one error in place of them all.
import { RuleCollector } from '../rules/collect';
import { count, Findings, type Problem, quote, withCommas } from '../rules/findings';
import type { Settings } from '../rules/settings';
import { type FileToRead, ReadAttempt } from './attempt';
import { TooManyRules } from './shared/limits';
import { UnsupportedFormatRefusal } from './unsupported';

type FileError = Omit<Problem, 'place'>;

/** With no more errors than this, each one is shown. */
const MOST_ERRORS_LISTED = 25;
/** Some lines of any file are valid in another format by chance, so a few successes prove nothing. */
const FAILURES_PER_SUCCESS = 9;

function mostlyFailed({ accepted, refused, omitted }: ReadAttempt): boolean {
  return refused.length + omitted >= accepted * FAILURES_PER_SUCCESS;
}

/** `other` is an attempt in the format that the file looks like, if that is a different one. */
function summaryOf(attempt: ReadAttempt, other: ReadAttempt | undefined, skipInvalid = false): FileError | void {
  const { format, accepted, refused } = attempt;
  if (other && other.accepted > accepted && other.accepted > other.refused.length)
    return {
      message: `Its format is set to ${quote(format)}, but it looks like ${quote(other.format)}.`,
      fix: `Set its format to ${quote(other.format)}, or leave the format out.`,
    };
  const keepsTheRest = skipInvalid && accepted > 0;
  if (refused.length <= MOST_ERRORS_LISTED || refused.length < attempt.omitted || keepsTheRest) return;
  const [first] = refused;
  const entries = count(accepted + refused.length + attempt.omitted, 'rule');
  return {
    message:
      `When the file is read as ${quote(format)}, ${withCommas(refused.length)} of its ${entries} fail. ` +
      `The first is ${first.place}: ${first.message}`,
    fix: `If it is in another format, set its format. Otherwise: ${first.fix}`,
  };
}

/** The error to report in place of all the attempt's problems, if the file was read in the wrong format. */
export function wrongFormatError(attempt: ReadAttempt, file: FileToRead, settings: Settings): FileError | void {
  if (attempt.failure instanceof TooManyRules) return;
  const failed = mostlyFailed(attempt);
  if (!attempt.format || (!failed && !attempt.refused.length)) return;
  if (file.format === undefined) return failed ? summaryOf(attempt, undefined, file.skipInvalid) : undefined;
  const { label, bytes } = file;
  const detected = new ReadAttempt({ label, bytes }, settings, new RuleCollector(settings, new Findings())).run();
  if (detected.failure instanceof UnsupportedFormatRefusal && (failed || !file.skipInvalid)) return detected.failure;
  if (!failed) return;
  return summaryOf(attempt, detected.format === attempt.format ? undefined : detected, file.skipInvalid);
}
