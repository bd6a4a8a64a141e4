import { Omission, quote, Refusal } from '../../rules/findings';
import { QueryMode } from '../../rules/model';
import type { FileDraft, Reader } from '../shared/reader';
import {
  type Fields,
  fieldsOf,
  listOf,
  optionalStatus,
  parseJson,
  requireKnownKeys,
  textOf,
} from '../shared/structured';
import { REDIRECT_KEYS } from './detect';
import { patternDraft } from './pattern';

function draftOf(entry: unknown): FileDraft {
  const fields = fieldsOf(entry, 'The redirect');
  requireKnownKeys(fields, REDIRECT_KEYS);
  if (fields.permanent !== undefined && typeof fields.permanent !== 'boolean')
    throw new Refusal(`"permanent" is ${quote(fields.permanent)}.`, 'Write true or false, without quotes.');
  const usualStatus = fields.permanent === false ? 307 : 308;
  return {
    ...patternDraft(textOf(fields.source, '"source"'), textOf(fields.destination, '"destination"'), fields),
    status: optionalStatus(fields.statusCode, '"statusCode"') ?? usualStatus,
    queryMode: QueryMode.MERGE,
  };
}

/** A route redirects by setting a Location header. */
function mayRedirect(route: unknown): boolean {
  return /"location"|"(status|statusCode)":"?3\d\d/i.test(JSON.stringify(route));
}

export const readVercel: Reader = (context) => {
  const { value, lines } = parseJson(context.text());
  const file: Fields | undefined = Array.isArray(value) ? undefined : fieldsOf(value, 'The file');
  const at = lines(file ? ['redirects'] : []);
  listOf(file ? file.redirects : value, '"redirects"').forEach((entry, i) => context.add(at[i], () => draftOf(entry)));
  for (const key of ['rewrites', 'routes']) {
    const entries: unknown[] = Array.isArray(file?.[key]) ? file[key] : [];
    // Redirects apply before rewrites, so a rewrite matters only where the site's own pages are served.
    const first = entries.findIndex((entry) => context.settings.hosts.site || mayRedirect(entry));
    if (first < 0) continue;
    const message = `${quote(key)} is not read; only "redirects" is.`;
    context.refuse(lines([key])[first], new Omission(message, 'If it contains redirects, move them to "redirects".'));
  }
};
