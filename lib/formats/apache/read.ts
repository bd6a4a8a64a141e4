import { Omission, quote, Refusal } from '../../rules/findings';
import { type Draft, QueryMode, RequestPart, type TargetPiece } from '../../rules/model';
import { type Directive, directivesOf, statusNamed } from './syntax';
import { Rewrites } from './rewrite';
import { fromPcre } from '../shared/pcre';
import { hasQuery, subtree, withSlashAfterHost } from '../shared/prefixes';
import type { Reader } from '../shared/reader';

const GROUP_REFERENCE = /(?<!\\)(\$\d)/;

/** `Redirect`, `RedirectPermanent`, `RedirectTemp` and `RedirectMatch`. */
function aliasDraft({ name, words, hosts }: Directive, place: string): Draft {
  const takesStatus = name === 'redirect' || name === 'redirectmatch';
  const named = takesStatus ? statusNamed(words[0]) : undefined;
  const status = named ?? (name === 'redirectpermanent' ? 301 : 302);
  const [source, to, extra] = words.slice(named ? 1 : 0);
  if (!source || extra !== undefined)
    throw new Refusal(
      `${quote(words.join(' '))} is not a status, a source and a target.`,
      'Put quotes around a path that holds a space, and comments on lines of their own.',
    );
  const draft = { place, source, hosts, status, queryMode: hasQuery(to) ? QueryMode.DROP : QueryMode.MERGE };
  if (name === 'redirectmatch') {
    const { source: path, ignoreCase } = fromPcre(source);
    const pieces = to
      ?.split(GROUP_REFERENCE)
      .map((part, i): TargetPiece => (i % 2 ? { capture: part } : part.replace(/\\\$/g, '$')));
    return {
      ...draft,
      match: 'regex',
      on: RequestPart.DECODED_PATH,
      path,
      ignoreCase,
      target: pieces && withSlashAfterHost(pieces),
    };
  }
  if (source[0] !== '/')
    throw new Omission(
      `${quote(source)} does not start with a slash, so Apache never matches it. It is left out.`,
      'Write the path alone.',
    );
  return {
    ...draft,
    ...subtree(source),
    target: to === undefined ? undefined : withSlashAfterHost([to, { capture: '$1' }]),
  };
}

export const readApache: Reader = (context) => {
  const directives = directivesOf(context.text());
  const add = (directive: Directive, read: (place: string) => Draft | Draft[]): void =>
    context.add(directive.line, (place) => {
      if (directive.section)
        throw new Refusal(
          `A redirect within ${quote(directive.section)} cannot be expressed.`,
          'Move it out of the section, or set skipInvalid.',
        );
      return read(place);
    });

  // Apache tries every RewriteRule before any Redirect, wherever they stand in the file.
  const rewrites = new Rewrites(context);
  for (const directive of directives) {
    const read = rewrites.take(directive);
    if (read) add(directive, read);
  }
  for (const directive of directives) {
    if (/^redirect(match|permanent|temp)?$/.test(directive.name))
      add(directive, (place) => aliasDraft(directive, place));
  }
};
