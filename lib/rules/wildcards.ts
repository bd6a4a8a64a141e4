// Questions about the wildcards in a glob or a shape. The control characters here are the members of `Wild`.

/** `SEGMENT` or `ANY`: the two that a glob can hold, as ":name" and "*". */
export const GLOB_WILD = /[\x02\x03]/;
const EVERY_GLOB_WILD = new RegExp(GLOB_WILD, 'g');

/** `ONE`, `ANY` or a slash itself. */
export const MAY_HOLD_SLASH = /[/\x01\x03]/;

/** A path that the glob matches. */
export function samplePath(glob: string): string {
  return glob.replace(EVERY_GLOB_WILD, 'x');
}
