import { Mark, Separator } from './format';

/** Looks in a table that is part of the code. Strings cost nothing to set up on each request, unlike an object. */
export function inlineNode(buckets: string[], key: string): string {
  const length = key.length;
  const bucket = buckets[(length * 7 + (key.codePointAt(length - 2) || 0)) % buckets.length];
  const at = bucket.indexOf(Separator.NODE + key + Separator.FIELD);
  return at < 0 ? '' : bucket.slice(at + length + 2, bucket.indexOf(Separator.NODE, at + length));
}

/** Restores the start of a target or host, if it was abbreviated to make the store fit. */
export function expand(text: string): string {
  if (text[0] !== Mark.ABBREVIATED) return text;
  const reference = +text.slice(1, 7);
  return CONFIG.dictionary.substr(Math.floor(reference / 100), reference % 100) + text.slice(7);
}
