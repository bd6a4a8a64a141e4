import { LONGEST_LINE, shortLines, tooLong } from '../shared/limits';

export interface Directive {
  readonly line: number;
  /** In lower case. */
  readonly name: string;
  readonly words: string[];
  /** The names of the virtual host that it stands in. */
  readonly hosts?: string[];
  /** A section around it whose condition we cannot follow. */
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
  return Array.from(
    line.matchAll(/"((?:\\.|[^"\\])*)"|'([^']*)'|(?:\\ |\S)+/g),
    ([word, double, single]) => double?.replace(/\\"/g, '"') ?? single ?? word,
  );
}

export function directivesOf(text: string): Directive[] {
  const directives: (Directive & { hosts?: string[] })[] = [];
  const sections: { name: string; text: string; from: number }[] = [];
  const lines = shortLines(text);
  for (let i = 0; i < lines.length; i++) {
    const line = i + 1;
    let whole = lines[i].trim();
    while (whole.endsWith('\\') && i + 1 < lines.length) {
      whole = whole.slice(0, -1) + lines[++i].trimEnd();
      if (whole.length > LONGEST_LINE) throw tooLong(line);
    }
    if (!whole || whole[0] === '#') continue;
    const [first, ...words] = wordsOf(whole);
    const name = first.toLowerCase();
    if (name.startsWith('</')) {
      const closed = sections.pop();
      if (closed?.name !== '<virtualhost') continue;
      const within = directives.slice(closed.from);
      const hosts = within.flatMap((one) =>
        /^server(name|alias)$/.test(one.name) ? one.words.map((host) => host.replace(/^https?:\/\/|:\d+$/g, '')) : [],
      );
      if (hosts.length) for (const one of within) one.hosts = hosts;
    } else if (name[0] === '<') {
      sections.push({ name, text: whole, from: directives.length });
    } else if (
      !sections.some((section) => section.name === '<ifmodule' && /!\s*(mod_)?(rewrite|alias)/.test(section.text))
    ) {
      directives.push({
        line,
        name,
        words,
        section: sections.find((section) => section.name !== '<ifmodule' && section.name !== '<virtualhost')?.text,
      });
    }
  }
  return directives;
}
