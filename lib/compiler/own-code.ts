// Joins the user's own viewer-request function to ours.
import type { OwnCode } from '../rules/own-code';
import { IMPORTS } from './link';

/** None of our literals holds a line break, so the first occurrence of this is where the user's code starts. */
const OPENING = '\nfunction ownCode(){';

/**
 * The user's code is wrapped in a function, so its names cannot clash with ours, and its top level runs only for the
 * requests that reach it. The handler calls `ownCode`: see functions/redirect/runtime.d.ts.
 */
export function withOwnCode(code: string, { body, imports }: Pick<OwnCode, 'body' | 'imports'>): string {
  const missing = [...new Set(imports)].map((name) => IMPORTS[name]).filter((line) => !code.includes(line));
  return `${missing.join('')}${code}${OPENING}${body}}`;
}

/** A function's code in two parts. `theirs` is empty if it has no `passThroughCode`. */
export function splitAtOwnCode(code: string): { ours: string; theirs: string } {
  const at = code.indexOf(OPENING);
  return at < 0 ? { ours: code, theirs: '' } : { ours: code.slice(0, at), theirs: code.slice(at) };
}

/** The code with the user's handler replaced by one that returns the request unchanged. */
export function withoutOwnCode(code: string): string {
  return `${splitAtOwnCode(code).ours}${OPENING}return event=>event.request}`;
}
