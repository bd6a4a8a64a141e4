// What kind of thing a path names. The checks in Node ask these functions too.
import { Most } from './format';

/** The path with a final slash, or nothing if its last segment has a dot. */
export function asFolder(path: string): string {
  if (path.includes('.', path.lastIndexOf('/'))) return '';
  return path.endsWith('/') ? path : path + '/';
}

/** Clients such as certificate authorities need these paths exactly as they are. */
export function isWellKnown(path: string): boolean {
  return path.startsWith('/.well-known/');
}

/**
 * Whether a page may load this file, so that its name must keep its case. No list of such types is complete, so this is
 * any extension but those of pages and documents. A version number (`v1.2`) or a word (`John.Smith`) is no extension.
 */
export function isAsset(path: string): boolean {
  const end = path.slice(-Most.EXTENSION_BYTES);
  const hasFileType =
    /\.(?!([sx]?html?|php\d?|(as|js)px?|cfm|cgi|do|pdf|(doc|xls|ppt)x?|od[pst]|rtf|epub)$)([a-z]\w*|3gp|7z)$/i;
  return hasFileType.test(end) && !/\.[A-Z][a-z]{4,}$/.test(end);
}
