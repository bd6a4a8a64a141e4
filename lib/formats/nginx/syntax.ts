import { quote } from '../../rules/findings';
import { FileRefusal } from '../shared/limits';

const LINE_END_OR_COMMENT = /\n|#.*/;
const DOUBLE_QUOTED = /"((?:\\.|[^"\\\n])*)"/;
const SINGLE_QUOTED = /'((?:\\.|[^'\\\n])*)'/;
const PUNCTUATION = /[;{}]/;
const BARE_WORD = /(?:\$\{\w+\}|\\.|[^\s;{])+/;
const TOKEN = new RegExp(
  [LINE_END_OR_COMMENT, DOUBLE_QUOTED, SINGLE_QUOTED, PUNCTUATION, BARE_WORD].map(({ source }) => source).join('|'),
  'g',
);

export interface Statement {
  readonly line: number;
  readonly words: string[];
  /** The words that open the block that it stands in. */
  readonly block?: readonly string[];
  readonly unfinished?: boolean;
}

export function statementsOf(text: string): Statement[] {
  const statements: Statement[] = [];
  const blocks: string[][] = [];
  let words: string[] = [];
  let [line, first] = [1, 1];
  const end = (unfinished?: boolean): void => {
    if (words.length) statements.push({ line: first, words, block: blocks.at(-1), unfinished });
    words = [];
  };
  for (const [token, double, single] of text.matchAll(TOKEN)) {
    if (token === '\n') {
      line++;
      // An entry is two words, so a third on a new line means that a semicolon was forgotten.
      if (words.length === 2 && /^[/~]/.test(words[0])) end(true);
    } else if (token === ';') {
      end();
    } else if (token === '{') {
      if (/^~/.test(words[0]))
        throw new FileRefusal(
          line,
          `The regex ${quote(words[0])} goes on with "{".`,
          'Put quotes around a regex that holds braces.',
        );
      blocks.push(words);
      words = [];
    } else if (token === '}') {
      end(true);
      blocks.pop();
    } else if (token[0] !== '#') {
      if (!words.length) first = line;
      words.push((double ?? single ?? token).replace(/\\(["'\\])/g, '$1'));
    }
  }
  end(true);
  return statements;
}
