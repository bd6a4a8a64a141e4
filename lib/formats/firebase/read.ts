import { count, Omission, quote, Refusal } from '../../rules/findings';
import type { FileDraft, Reader } from '../shared/reader';
import { type Fields, fieldsOf, type JsonPath, listOf, parseJson } from '../shared/structured';
import { redirectDrafts } from './redirect';

/** The other keys that make Firebase redirect, which are not read, and the fix to suggest for each. */
const REDIRECTING_KEYS: Record<string, string> = {
  cleanUrls: 'It redirects only where the site has a file. To drop ".html" everywhere, add a redirect with "regex".',
  trailingSlash: 'It redirects only where the site has a file. Here a path keeps its slash, and sources ignore it.',
};
/** These choose the page for a request that is not redirected, so they matter only where pages are served. */
const SERVING_KEYS: Record<string, string> = {
  rewrites: "They apply only where the site has no file. On a site's own distribution, use its error responses.",
  i18n: 'It chooses among the files of the site. To redirect by visitor, use rules with languages or countries.',
};

interface Site {
  readonly fields: Fields;
  readonly path: JsonPath;
}

function sitesOf(hosting: unknown): Site[] {
  if (hosting === undefined)
    throw new Refusal('The file has no "hosting".', 'Check that this is the right file, or set the right format.');
  if (!Array.isArray(hosting)) return [{ fields: fieldsOf(hosting, '"hosting"'), path: ['hosting'] }];
  return hosting.map((site, i) => ({ fields: fieldsOf(site, 'A site in "hosting"'), path: ['hosting', i] }));
}

function nameOf({ fields }: Site, i: number): string {
  return quote(fields.target ?? fields.site ?? i + 1);
}

/** The file does not say which domains a site has, so its redirects cannot be kept apart from another's. */
function siteToRead(sites: Site[]): Site | undefined {
  const redirecting = sites.filter(({ fields }) => listOf(fields.redirects, '"redirects"').length);
  const lists = new Set(redirecting.map(({ fields }) => JSON.stringify(fields.redirects)));
  if (lists.size <= 1) return redirecting[0] ?? sites[0];
  const names = redirecting.slice(0, 5).map(nameOf).join(', ');
  throw new Refusal(
    `"hosting" has ${count(redirecting.length, 'site')} with different redirects (${names}), and names no domains.`,
    'Use a copy of the file that contains only the site that these domains served.',
  );
}

function hasEffect(key: string, value: unknown): boolean {
  if (Array.isArray(value)) return value.length > 0;
  return key === 'trailingSlash' ? value !== undefined : !!value;
}

/** It is normal for "/a/:rest*" to follow "/a". So a variant whose path was seen before is dropped with no warning. */
function withoutRepeatedPaths(variants: FileDraft[], seenPaths: Set<string>): FileDraft[] {
  const unseen = variants.filter(({ match, path }) => match !== 'literal' || !seenPaths.has(path));
  for (const { match, path } of unseen) if (match === 'literal') seenPaths.add(path);
  return unseen.length ? unseen : variants;
}

export const readFirebase: Reader = (context) => {
  const { value, lineOf, lines } = parseJson(context.text());
  const site = siteToRead(sitesOf(fieldsOf(value, 'The file').hosting));
  if (!site) return;
  const seenPaths = new Set<string>();
  const at = lines([...site.path, 'redirects']);
  listOf(site.fields.redirects, '"redirects"').forEach((entry, i) =>
    context.add(at[i] ?? 1, () => withoutRepeatedPaths(redirectDrafts(entry), seenPaths)),
  );
  for (const [key, fix] of Object.entries({ ...REDIRECTING_KEYS, ...(context.settings.hosts.site && SERVING_KEYS) })) {
    if (!hasEffect(key, site.fields[key])) continue;
    const message = `${quote(key)} is skipped; only "redirects" is read.`;
    context.refuse(lineOf([...site.path, key]), new Omission(message, fix));
  }
};
