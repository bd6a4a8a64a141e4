// A server's internal rewrites are not followed. This finds those that matter to its redirects.
import { orRefusal } from '../../rules/findings';
import { escapeRegex } from '../../rules/spelling';
import { holdsFor, type Test } from './conditions';
import { mayOverlap } from './paths';

const VARIABLE_OR_QUERY = /[$%?]/;
/** What a site's own application is reached by. */
const SCRIPT_OR_INDEX = /\.(php\d?|f?cgi|pl|py|aspx?|jsp)(\/|$)|\/index\.\w+$/;
/** With more pairs of a rewrite and a redirect than this, every rewrite is reported. */
const MOST_PAIRS = 1_000_000;

export const INTERNAL_REWRITE_FIX =
  'If it leads to a redirect, or visitors still need its URL, write a redirect in its place. If not, remove it.';

/** The text that every rewritten path starts with, and whether that is all of it. */
function pathOf(target: string): { start: string; isWhole: boolean } {
  const [start] = target.split(VARIABLE_OR_QUERY, 1);
  return { start, isWhole: start === target || target[start.length] === '?' };
}

function mayPass(target: string, test: Test): boolean {
  const { start, isWhole } = pathOf(target);
  if (!test.negate && !mayOverlap(test.source, `^${escapeRegex(start)}`)) return false;
  return !isWhole || orRefusal(() => holdsFor(test, start)) !== false;
}

export interface Rewrite {
  readonly target: string;
  /** Whether it is only for a request that finds no file, as with nginx's `try_files`. */
  readonly isFallback?: boolean;
}

/** A rewrite to one ordinary page kept an old URL alive, as a redirect would. */
function standsInForRedirect({ target, isFallback }: Rewrite): boolean {
  const { start, isWhole } = pathOf(target);
  return isWhole && !isFallback && !SCRIPT_OR_INDEX.test(start);
}

/** The rewrites that stand in for a redirect, or may lead to one. Each of `redirects` is its tests on the path. */
export function rewritesThatMatter<T extends Rewrite>(
  rewrites: readonly T[],
  redirects: readonly (readonly Test[])[],
): readonly T[] {
  if (rewrites.length * redirects.length > MOST_PAIRS) return rewrites;
  const mayRedirect = ({ target }: T): boolean =>
    redirects.some((tests) => tests.every((test) => mayPass(target, test)));
  return rewrites.filter((rewrite) => standsInForRedirect(rewrite) || mayRedirect(rewrite));
}
