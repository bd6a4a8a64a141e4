import { lineTooLong, LONGEST_LINE, splitLines } from '../shared/limits';

/** In double quotes, in single quotes, or bare. */
const WORD = /"((?:\\.|[^"\\])*)"|'([^']*)'|(?:\\ |\S)+/g;
const WITHOUT_REDIRECT_MODULE = /!\s*(mod_)?(rewrite|alias)/;

export interface Directive {
  readonly line: number;
  /** In lower case. */
  readonly name: string;
  readonly words: string[];
  /** The `<VirtualHost>` section that contains it. */
  readonly virtualHost?: Section;
  /** An enclosing section whose condition is not supported, such as `<If>`. */
  readonly section?: string;
}

const STATUS_NAMES = new Map([
  ['permanent', 301],
  ['temp', 302],
  ['seeother', 303],
  ['gone', 410],
]);

export function statusNamed(word = ''): number | undefined {
  return /^\d+$/.test(word) ? +word : STATUS_NAMES.get(word.toLowerCase());
}

function wordsOf(line: string): string[] {
  return Array.from(line.matchAll(WORD), ([word, double, single]) => double?.replace(/\\"/g, '"') ?? single ?? word);
}

export interface Section {
  /** In lower case, with its "<". */
  readonly name: string;
  readonly text: string;
}

/** Joins lines that end in a backslash, and skips blank lines and comments. */
function* logicalLines(text: string): Generator<{ line: number; whole: string }> {
  const lines = splitLines(text);
  for (let i = 0; i < lines.length; i++) {
    const line = i + 1;
    let whole = lines[i].trim();
    while (whole.endsWith('\\') && i + 1 < lines.length) {
      whole = whole.slice(0, -1) + lines[++i].trimEnd();
      if (whole.length > LONGEST_LINE) throw lineTooLong(line);
    }
    if (whole && whole[0] !== '#') yield { line, whole };
  }
}

function isForMissingModule({ name, text }: Section): boolean {
  return name === '<ifmodule' && WITHOUT_REDIRECT_MODULE.test(text);
}

function isUnsupportedSection({ name }: Section): boolean {
  return name !== '<ifmodule' && name !== '<virtualhost';
}

export function directivesOf(text: string): Directive[] {
  const directives: Directive[] = [];
  const sections: Section[] = [];
  for (const { line, whole } of logicalLines(text)) {
    const [first, ...words] = wordsOf(whole);
    const name = first.toLowerCase();
    if (name.startsWith('</')) {
      sections.pop();
    } else if (name[0] === '<') {
      sections.push({ name, text: whole });
    } else if (!sections.some(isForMissingModule)) {
      const virtualHost = sections.find((section) => section.name === '<virtualhost');
      directives.push({ line, name, words, virtualHost, section: sections.find(isUnsupportedSection)?.text });
    }
  }
  return directives;
}
