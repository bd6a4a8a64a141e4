import { Separator } from './format';

/** Looks in a table that is part of the code. Strings cost nothing to set up on each request, unlike an object. */
export function inlineNode(buckets: string[], key: string): string {
  const bucket = buckets[key.length % buckets.length];
  const at = bucket.indexOf(Separator.NODE + key + Separator.FIELD);
  return at < 0 ? '' : bucket.slice(at + key.length + 2, bucket.indexOf(Separator.NODE, at + key.length));
}

/** Restores the start of a field that was abbreviated to make the store fit. */
export function expand(field: string): string {
  const reference = +field.slice(1, 7);
  return CONFIG.dictionary.substr(Math.floor(reference / 100), reference % 100) + field.slice(7);
}
