import { orRefusal, Refusal } from '../../rules/findings';
import type { Sample } from '../shared/sample';
import { type Fields, parseJson } from '../shared/structured';

export const REDIRECT_KEYS = ['source', 'destination', 'permanent', 'statusCode', 'has', 'missing'];

const OWN_NAME = /(^|[._-])(vercel|now|mint)\.json$/;
const OWN_SCHEMA = /"\$schema"\s*:\s*"https?:\/\/[\w.]*(vercel\.sh|mintlify\.com)\//;

/** An entry with unknown keys and no "permanent" belongs to a plain data file. */
function isRedirect(entry: unknown): boolean {
  const keys = Object.keys(entry ?? {});
  if (!keys.includes('source') || !keys.includes('destination')) return false;
  return keys.includes('permanent') || keys.every((key) => REDIRECT_KEYS.includes(key));
}

function holdsRedirects(text: string): boolean {
  const parsed = orRefusal(() => parseJson(text));
  // If the JSON is invalid but looks like Vercel's, let that reader report the error.
  if (parsed instanceof Refusal) return text.includes('"destination"');
  const list = Array.isArray(parsed.value) ? parsed.value : (parsed.value as Fields | undefined)?.redirects;
  return Array.isArray(list) && (list.length === 0 || list.some(isRedirect));
}

/** Whether a JSON file is Vercel's or Mintlify's, by its name, its schema or its content. */
export function isVercelFile({ name, text }: Sample): boolean {
  return OWN_NAME.test(name) || OWN_SCHEMA.test(text) || holdsRedirects(text);
}
