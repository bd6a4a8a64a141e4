// Warns of the lines that may lead to a redirect, and are not read.
import { quote } from '../../rules/findings';
import { HTTP_SCHEME } from '../../rules/targets';
import { mayHoldRedirects } from '../shared/includes';
import type { ReadContext } from '../shared/reader';
import type { Directive } from './syntax';

export function warnOfUnread(directives: readonly Directive[], context: Pick<ReadContext, 'warn'>): void {
  for (const { line, name, words } of directives) {
    const [first = '', second = ''] = words;
    if ((name === 'include' || name === 'includeoptional') && mayHoldRedirects(first)) {
      const fix = 'If it has redirects, paste its text in place of this line. If not, remove the line.';
      context.warn('not-followed', line, `${quote(first)} is not read, because includes are not supported.`, fix);
    } else if (name === 'errordocument' && first === '404' && HTTP_SCHEME.test(second)) {
      const message = `Apache redirects missing pages to ${quote(second)}, but which pages are missing is not known here.`;
      const fix = 'To send all other paths there, add a last rule for "/*". If not, remove the line.';
      context.warn('not-followed', line, message, fix);
    }
  }
}
