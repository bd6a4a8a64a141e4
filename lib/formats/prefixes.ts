import { type Draft, RequestPart, type TargetPiece } from '../rules/model';
import { canonical, escapeRegex } from '../rules/spelling';

/** A path and all below it, by whole segments. `$1` is the rest: with its slash, unless the path ends in one. */
export function subtree(path: string): Pick<Draft, 'match' | 'path' | 'on'> {
  return {
    match: 'regex',
    on: RequestPart.DECODED_PATH,
    path: `^${escapeRegex(canonical(path))}${path.endsWith('/') ? '(.*)' : '(/.*)?'}$`,
  };
}

/** Other servers let a capture follow the host directly, trusting it to start with a slash. We put the slash there ourselves. */
export function withSlashAfterHost(pieces: readonly TargetPiece[]): TargetPiece[] {
  const [first, second, ...rest] = pieces[0] === undefined || typeof pieces[0] === 'string' ? pieces : ['', ...pieces];
  const bare = typeof first === 'string' && /^(https?:\/\/[^/?#]*[^/?#.-])?$/i.test(first);
  return bare && typeof second === 'object'
    ? [`${first}/`, { ...second, withoutLeadingSlash: true }, ...rest]
    : [...pieces];
}
