// Joins the user's own viewer-request function to ours.
import type { OwnCode } from '../rules/own-code';
import { IMPORTS } from './link';

/** No literal of ours holds a line break, so this is first found where their code starts. */
const OPENING = '\nfunction ownCode(){';

/**
 * Their code stands in a function of its own, so its names meet none of ours, and its top level runs only for the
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

/** The code with a handler that changes nothing in place of theirs. */
export function withoutOwnCode(code: string): string {
  return `${splitAtOwnCode(code).ours}${OPENING}return event=>event.request}`;
}
