import { type RegexTest, RequestPart, type TargetPiece } from '../../rules/model';

const NOTHING_OR_BARE_ORIGIN = /^(https?:\/\/[^/?#]*[^/?#.-])?$/i;

/** Add this test to a rule, and its target can use the whole path, as it was sent, as `WHOLE_PATH_CAPTURE`. */
export const WHOLE_PATH: RegexTest = { source: '^.*', on: RequestPart.RAW_PATH, capturePrefix: '@' };
export const WHOLE_PATH_CAPTURE = '@0';

/** Splits a target into text and references. `reference` must have exactly one group, which `pieceOf` is given. */
export function splitTarget(
  target: string,
  reference: RegExp,
  pieceOf: (reference: string) => TargetPiece,
  textOf = (text: string): string => text,
): TargetPiece[] {
  return target.split(reference).map((part, i) => (i % 2 ? pieceOf(part) : textOf(part)));
}

/** Whether a target has a query of its own, before any fragment. */
export function hasQuery(target = ''): boolean {
  return /^[^#]*\?/.test(target);
}

/**
 * Other servers allow a capture straight after the host, and trust it to start with a slash. This writes the slash out,
 * so that a capture can never change the host. The pieces start with text, which may be empty.
 */
export function withSlashAfterHost(pieces: readonly TargetPiece[]): TargetPiece[] {
  const [first, second, ...rest] = pieces;
  const bare = typeof first === 'string' && NOTHING_OR_BARE_ORIGIN.test(first);
  return bare && typeof second === 'object'
    ? [`${first}/`, { ...second, withoutLeadingSlash: true }, ...rest]
    : [...pieces];
}
