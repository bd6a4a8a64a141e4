// Joins the user's own viewer-request function to ours.
import type { OwnCode } from '../rules/own-code';
import { IMPORTS } from './link';

/**
 * Their code stands in a function of its own, so its names meet none of ours, and its top level runs only for the
 * requests that reach it. The handler calls `ownCode`: see functions/redirect/runtime.d.ts.
 */
export function withOwnCode(code: string, { body, imports }: Pick<OwnCode, 'body' | 'imports'>): string {
  const missing = [...new Set(imports)].map((name) => IMPORTS[name]).filter((line) => !code.includes(line));
  return `${missing.join('')}${code}\nfunction ownCode(){${body}\nreturn handler}`;
}
