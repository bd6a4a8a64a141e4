import { Bucket, Mark } from './format';

/** Empty if the bucket does not hold it. */
export function nodeInBucket(bucket: string, fingerprint: string): string {
  const at = bucket.indexOf(fingerprint) + Bucket.FINGERPRINT_LENGTH;
  if (at < Bucket.FINGERPRINT_LENGTH) return '';
  return bucket.substr(at + Bucket.LENGTH_DIGITS, +bucket.substr(at, Bucket.LENGTH_DIGITS));
}

/** Restores the start of a target or host, if it was abbreviated to make the store fit. */
export function expand(text: string): string {
  if (text[0] !== Mark.ABBREVIATED) return text;
  return CONFIG.dictionary.substr(+text.slice(1, 5), +text.slice(5, 7)) + text.slice(7);
}
