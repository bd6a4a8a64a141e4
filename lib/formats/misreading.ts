// A file that is read in the wrong format fails on line after line. One error says it better.
import { count, type Problem, quote } from '../rules/findings';
import type { Reading } from './reading';

/** Up to this many, each error is worth showing. */
const FEW = 25;
/** A few lines of any file can happen to make sense in another format. */
const FAILURES_PER_ACCIDENT = 9;

export function mostlyFailed({ accepted, refused, omitted }: Reading): boolean {
  return refused.length + omitted >= accepted * FAILURES_PER_ACCIDENT;
}

/** For a file that mostly failed. `other` is its tally in the format that it looks like, if that is another. */
export function misreading(
  tally: Reading,
  other: Reading | undefined,
  skipInvalid = false,
): Omit<Problem, 'place'> | void {
  const { format, accepted, refused } = tally;
  if (other && other.accepted > accepted && other.accepted > other.refused.length)
    return {
      message: `Its format is set to ${quote(format)}, but it reads as ${quote(other.format)}.`,
      fix: `Set its format to ${quote(other.format)}, or leave the format out.`,
    };
  const keepsTheRest = skipInvalid && accepted > 0;
  if (refused.length <= FEW || refused.length < tally.omitted || keepsTheRest) return;
  const [first] = refused;
  const entries = count(accepted + refused.length + tally.omitted, 'rule');
  return {
    message:
      `Read as ${quote(format)}, ${refused.length.toLocaleString('en-US')} of its ${entries} fail. ` +
      `The first is ${first.place}: ${first.message}`,
    fix: `If it is in another format, set its format. Otherwise: ${first.fix}`,
  };
}
