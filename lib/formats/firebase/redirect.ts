// One entry of "redirects".
import { quote, Refusal } from '../../rules/findings';
import { QueryMode, type TargetPiece } from '../../rules/model';
import { parseRegex } from '../../rules/regex';
import { needsStrictSlash } from '../shared/paths';
import { fromPcre } from '../shared/pcre';
import type { FileDraft } from '../shared/reader';
import { fieldsOf, optionalStatus, requireKnownKeys, textOf } from '../shared/structured';
import { withSlashAfterHost } from '../shared/targets';
import { readGlob, type Variant } from './glob';

/** `:name` or `:1`, with the slash before it and any modifier. */
const REFERENCE = /(\/?):([a-z_]\w*|\d+)(?:[*+]|\?(?=$|[/?#]))?/gi;
const ORIGIN = /^(https?:)?\/\/[^/?#:]*(:\d{2,5}(?=[/?#]|$))?/i;
/** A regex that starts with a wildcard matches from the start or not at all, so adding "^" only makes it faster. */
const STARTS_WITH_ANYTHING = /^(\.[*+]|\((\?<\w+>)?\.[*+]\)(?![?*{]))/;
const URL_PATH_OR_CAPTURE = /^(\/|:|[a-z][a-z\d+.-]*:)/i;

function readRegex(re2: string): Variant {
  const { source, ignoreCase } = fromPcre(re2);
  const captures: Variant['captures'] = new Map();
  [null, ...parseRegex(source).groups].forEach((name, n) => {
    captures.set(String(n), `$${n}`);
    if (name) captures.set(name, `$${n}`);
  });
  const path = STARTS_WITH_ANYTHING.test(source) ? `^${source}` : source;
  return { captures, draft: { match: 'regex', path, ignoreCase } };
}

function readDestination(destination: string, captures: Variant['captures']): TargetPiece[] {
  const origin = ORIGIN.exec(destination)?.[0] ?? '';
  const rest = destination.slice(origin.length);
  const pieces: TargetPiece[] = [];
  let text = origin;
  let at = 0;
  for (const found of rest.matchAll(REFERENCE)) {
    const [whole, slash, name] = found;
    const capture = captures.get(name);
    if (capture === undefined && slash)
      throw new Refusal(
        `The destination ${quote(destination)} uses ${quote(`:${name}`)}, which the source does not capture.`,
        'Spell it as in the source, or write the colon as %3A.',
      );
    if (capture === undefined) continue;
    text += rest.slice(at, found.index);
    at = found.index + whole.length;
    // If an optional capture is absent, the slash before it is dropped too.
    if (capture === null) continue;
    pieces.push(text + slash, { capture, written: whole.slice(slash.length) });
    text = '';
  }
  text += rest.slice(at);
  if (pieces.length) return withSlashAfterHost([...pieces, text]);
  return [/^($|[?#])/.test(text) ? `/${text}` : text];
}

export function redirectDrafts(entry: unknown): FileDraft[] {
  const fields = fieldsOf(entry, 'The redirect');
  requireKnownKeys(fields, ['source', 'glob', 'regex', 'destination', 'type']);
  const given = ['source', 'glob', 'regex'].filter((key) => fields[key] !== undefined);
  if (given.length > 1) throw new Refusal(`The redirect has both ${given.map(quote).join(' and ')}.`, 'Keep one.');
  const [key = 'source'] = given;
  const source = textOf(fields[key], quote(key));
  const written = textOf(fields.destination, '"destination"');
  if (!source || !written) throw new Refusal('The source or the destination is empty.', 'Write "/" for the home page.');
  const destination = URL_PATH_OR_CAPTURE.test(written) ? written : `/${written}`;
  const status = optionalStatus(fields.type, '"type"') ?? 301;
  const variants = key === 'regex' ? [readRegex(source)] : readGlob(source);
  return variants.map(({ draft, captures }) => ({
    ...draft,
    source,
    strictSlash: needsStrictSlash(draft.match, draft.path, destination),
    target: readDestination(destination, captures),
    status,
    queryMode: QueryMode.APPEND,
  }));
}
