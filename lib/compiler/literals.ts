// The one place where users' text becomes source text. It is ASCII, and holds nothing that the CDK (`${Token[`) or
// CloudFormation (`{{resolve:`) would act on.
import { unicodeEscape } from '../rules/spelling';

const UNSAFE_IN_CODE = /[^ -~]|\{(?=\{|Token\[)/g;
/** Node counts a character beyond the BMP as two, and the runtime as one, so they disagree on lengths and offsets. */
export const BEYOND_BMP = /[\ud800-\udfff]/;
const EVERY_BEYOND_BMP = new RegExp(BEYOND_BMP, 'g');

/** A value as source text. In JSON, unsafe characters can only be inside strings, where an escape is valid. */
export function literal(value: unknown): string {
  return JSON.stringify(value).replace(UNSAFE_IN_CODE, unicodeEscape);
}

/** JSON for the store. Buckets give each node's length, so what Node and the runtime count differently is escaped. */
export function storedJson(value: unknown): string {
  return JSON.stringify(value).replace(EVERY_BEYOND_BMP, unicodeEscape);
}

/** Undefined if the regex would need escapes that engines read differently. It is then compiled from a string. */
export function regexLiteral(source: string, ignoreCase: boolean): string | undefined {
  if (source.search(UNSAFE_IN_CODE) >= 0) return undefined;
  // `source` has its slashes escaped. After the opening slash, "=" could be taken for an operator.
  const body = new RegExp(source).source.replace(/^=/, '\\=');
  return `/${body}/${ignoreCase ? 'i' : ''}`;
}

const caseLabel = (key: string | number): string => (typeof key === 'number' ? `case ${key}:` : `case${literal(key)}:`);
/** A value is a string, a list or a regex, so it needs no space before it. */
const caseBody = (value: string): string => `return${value};`;

/** The body of a function of `k` that gives the source text `value` for each `key`. Keys with the same value share it. */
export function switchFunction(cases: Iterable<readonly [key: string | number, value: string]>): string {
  const labelsByValue = new Map<string, string>();
  for (const [key, value] of cases) labelsByValue.set(value, (labelsByValue.get(value) ?? '') + caseLabel(key));
  const arms = Array.from(labelsByValue, ([value, labels]) => labels + caseBody(value));
  return `{${arms.length ? `switch(k){${arms.join('')}}` : ''}}`;
}

/** The most bytes that a case adds to `switchFunction`. */
export function caseBytes(key: string | number, value: string): number {
  return caseLabel(key).length + caseBody(value).length;
}
