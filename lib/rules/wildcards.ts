// Questions about the wildcards in a glob or a shape. The control characters here are the members of `Wild`.
import { Wild } from './model';
import { escapeRegex } from './spelling';

/** `SEGMENT` or `ANY`: the two that a glob can hold, as ":name" and "*". */
export const GLOB_WILD = /[\x02\x03]/;
const EVERY_GLOB_WILD = new RegExp(GLOB_WILD, 'g');

/** `ONE`, `ANY` or a slash itself. */
export const MAY_HOLD_SLASH = /[/\x01\x03]/;

const EVERY_WILD = /[\x01-\x05]/g;
const SOURCES: Record<string, string> = {
  [Wild.ONE]: '[^]',
  [Wild.SEGMENT]: '([^/]+)',
  [Wild.ANY]: '([^]*)',
  [Wild.ONE_IN_SEGMENT]: '[^/]',
  [Wild.MAYBE_SEGMENT]: '[^/]*',
};

/** Matches the paths that have this shape. The two wildcards of a glob are its groups. */
export function shapeRegex(shape: string): RegExp {
  return new RegExp(`^${escapeRegex(shape).replace(EVERY_WILD, (wild) => SOURCES[wild])}$`);
}

/** A path that the glob matches. */
export function samplePath(glob: string): string {
  return glob.replace(EVERY_GLOB_WILD, 'x');
}
