// Warns of the lines that may lead to a redirect, and are not read.
import { quote } from '../../rules/findings';
import { mayHoldRedirects } from '../shared/includes';
import type { ReadContext } from '../shared/reader';
import { redirects } from './answers';
import { isNamedLocation } from './locations';
import { type Directive, everyDirective, named } from './syntax';

const RUNS_CODE = /^((rewrite|access|content)_by_lua|js_content$|perl$)/;

/** The paths of the locations that redirect, but for the root. */
function redirectingPaths(directives: readonly Directive[]): Set<string> {
  const locations = named(everyDirective(directives), 'location').filter(({ children }) => children?.some(redirects));
  return new Set(locations.map(({ words }) => words.at(-1)!).filter((path) => /^\/./.test(path)));
}

function mayLeadToRedirect(directive: Directive, redirecting: ReadonlySet<string>): boolean {
  if (isNamedLocation(directive)) return everyDirective([directive]).some(redirects);
  const { words } = directive;
  const [name, last] = [words[0], words.at(-1)!];
  if (name !== 'error_page') return RUNS_CODE.test(name);
  return (
    /^(https?:|\$scheme)/.test(last) || redirecting.has(last.split('?')[0]) || words.some((one) => /^=30\d$/.test(one))
  );
}

/** `block` is the inside of `http` or of a server, or a fragment. Servers within it are left to another call. */
export function warnOfUnread(context: ReadContext, block: readonly Directive[]): void {
  const redirecting = redirectingPaths(block);

  function visit(directive: Directive): void {
    const { line, words, children = [] } = directive;
    const [name, argument = ''] = words;
    if (name === 'include' && mayHoldRedirects(argument)) {
      const fix =
        'If the included file has redirects or locations, paste its text in place of this line. ' +
        'If not, remove the line.';
      context.warn(
        'not-followed',
        line,
        `${quote(words.join(' '))} is ignored, because includes are not supported.`,
        fix,
      );
    } else if (mayLeadToRedirect(directive, redirecting)) {
      const fix = 'Write the redirect in a location for the paths that it is meant for.';
      context.warn('not-followed', line, `${quote(words.join(' '))} may lead to a redirect, but is ignored.`, fix);
    } else if (name === 'location' || name === 'if') {
      children.forEach(visit);
    }
  }

  block.forEach(visit);
}
