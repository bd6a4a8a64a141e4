// nginx sends a relative target as it is, and the browser resolves it against the URL that it asked for.
import { type RegexTest, RequestPart } from '../../rules/model';

const ABSOLUTE_OR_UNKNOWN = /^(\/|\$|[a-z][a-z\d+.-]*:|$)/i;
const LEADING_DOTS = /^(\.\.?(\/|$))*/;

export const BASE_CAPTURE = '^1';

export function isRelative(target: string): boolean {
  return !ABSOLUTE_OR_UNKNOWN.test(target);
}

/** A test that captures, as `BASE_CAPTURE`, what stays of the path after its first slash, and the text to put after it. */
export function resolveRelative(target: string): { test: RegexTest; rest: string } {
  const test = { on: RequestPart.RAW_PATH, capturePrefix: '^' };
  if (/^[?#]/.test(target)) return { test: { ...test, source: '^/(.*)' }, rest: target };
  const [dots] = LEADING_DOTS.exec(target)!;
  const ups = dots.split('..').length - 1;
  const source = ups ? `^/(|.*?/)(?:[^/]*/){0,${ups}}[^/]*$` : '^/(.*/|)';
  return { test: { ...test, source }, rest: target.slice(dots.length) };
}
