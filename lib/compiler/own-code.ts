// Joins the user's own viewer-request function to ours.
import { IMPORTS } from './link';

/**
 * Their code stands in a function of its own, so its names meet none of ours, and its top level runs only for the
 * requests that reach it. The handler calls `ownCode`: see functions/redirect/runtime.d.ts.
 */
export function withOwnCode(code: string, own: { body: string; usesCloudFront: boolean }): string {
  const imports = own.usesCloudFront && !code.startsWith(IMPORTS.cf) ? IMPORTS.cf : '';
  return `${imports}${code}\nfunction ownCode(){${own.body}\nreturn handler}`;
}
