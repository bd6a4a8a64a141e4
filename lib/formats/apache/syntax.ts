import { lineTooLong, LONGEST_LINE, splitLines } from '../shared/limits';

/** In double quotes, in single quotes, or bare. */
const WORD = /"((?:\\.|[^"\\])*)"|'([^']*)'|(?:\\ |\S)+/g;
const SCHEME_OR_PORT = /^https?:\/\/|:\d+$/g;
const WITHOUT_REDIRECT_MODULE = /!\s*(mod_)?(rewrite|alias)/;

export interface Directive {
  readonly line: number;
  /** In lower case. */
  readonly name: string;
  readonly words: string[];
  /** The names of the virtual host that contains it. */
  readonly hosts?: string[];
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

interface Section {
  /** In lower case, with its "<". */
  readonly name: string;
  readonly text: string;
  /** The index of its first directive. */
  readonly from: number;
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

/** Sets `hosts` on each directive of a virtual host. ServerName and ServerAlias may be anywhere in it. */
function nameVirtualHost(within: (Directive & { hosts?: string[] })[]): void {
  const naming = within.filter(({ name }) => name === 'servername' || name === 'serveralias');
  const hosts = naming.flatMap(({ words }) => words).map((host) => host.replace(SCHEME_OR_PORT, ''));
  if (hosts.length) for (const directive of within) directive.hosts = hosts;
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
      const closed = sections.pop();
      if (closed?.name === '<virtualhost') nameVirtualHost(directives.slice(closed.from));
    } else if (name[0] === '<') {
      sections.push({ name, text: whole, from: directives.length });
    } else if (!sections.some(isForMissingModule)) {
      directives.push({ line, name, words, section: sections.find(isUnsupportedSection)?.text });
    }
  }
  return directives;
}
