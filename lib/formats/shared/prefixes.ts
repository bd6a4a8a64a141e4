import { type Draft, RequestPart, type TargetPiece } from '../../rules/model';
import { canonical, escapeRegex } from '../../rules/spelling';

const NOTHING_OR_BARE_ORIGIN = /^(https?:\/\/[^/?#]*[^/?#.-])?$/i;

/** A path and all below it, by whole segments. `$1` is the rest: with its slash, unless the path ends in one. */
export function subtree(path: string): Pick<Draft, 'match' | 'path' | 'on'> {
  return {
    match: 'regex',
    on: RequestPart.DECODED_PATH,
    path: `^${escapeRegex(canonical(path))}${path.endsWith('/') ? '(.*)' : '(/.*)?'}$`,
  };
}

/** Whether a target has a query of its own, before any fragment. */
export function hasQuery(target = ''): boolean {
  return /^[^#]*\?/.test(target);
}

/** Other servers let a capture follow the host directly, trusting it to start with a slash. We add the slash. */
export function withSlashAfterHost(pieces: readonly TargetPiece[]): TargetPiece[] {
  const startsWithCapture = typeof pieces[0] === 'object';
  const [first, second, ...rest] = startsWithCapture ? ['', ...pieces] : pieces;
  const bare = typeof first === 'string' && NOTHING_OR_BARE_ORIGIN.test(first);
  return bare && typeof second === 'object'
    ? [`${first}/`, { ...second, withoutLeadingSlash: true }, ...rest]
    : [...pieces];
}
