// Refuses the redirects that nginx itself would not accept, since it is unclear what they were meant to do.
import { quote, Refusal } from '../../rules/findings';
import type { ReadContext } from '../shared/reader';
import { answerOf, redirects } from './answers';
import { type Directive, everyDirective } from './syntax';

/** The blocks that are read within each kind of block. */
const BLOCKS_IN = new Map([
  ['', ['http', 'server', 'location', 'if']],
  ['http', ['server']],
  ['server', ['location', 'if']],
  ['location', ['location', 'if']],
]);

export function refuseMalformed(context: ReadContext, directives: readonly Directive[], parent = ''): void {
  for (const directive of directives) {
    const { line, words, children, unfinished } = directive;
    const [name] = words;
    const isAnswer = name === 'rewrite' || name === 'return';
    if (isAnswer ? !answerOf(directive) : unfinished && name === 'if') {
      const fix =
        'Write "rewrite regex target permanent;" or "return 301 target;", with the semicolon, and quotes around braces.';
      context.refuse(line, new Refusal(`${quote(words.join(' '))} is not a complete directive.`, fix));
    } else if (children && BLOCKS_IN.get(parent)?.includes(name)) {
      refuseMalformed(context, children, name);
    } else if ((children || parent === 'http') && everyDirective([directive]).some(redirects)) {
      const fix = 'Check its spelling, and the braces and semicolons before it.';
      context.refuse(line, new Refusal(`nginx does not allow a redirect in ${quote(words.join(' '))} here.`, fix));
    }
  }
}
