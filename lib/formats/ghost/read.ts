import { Omission, quote, Refusal } from '../../rules/findings';
import { QueryMode } from '../../rules/model';
import { NEGATED_CLASSES } from '../../rules/spelling';
import { parseData } from '../data/parse';
import type { Value } from '../data/tree';
import { FileRefusal } from '../shared/limits';
import { withLeadingSlash } from '../shared/paths';
import { LITERAL_QUESTION_MARK } from '../shared/pcre';
import type { FileDraft, Reader } from '../shared/reader';
import { asReplacement } from '../shared/replacement';

const IGNORING_CASE = /^\/(.*)\/i$/s;
const PLAIN_PATH = /^\/[^\\^$*+?()[\]{}|]*$/;
/** In the order in which Ghost tries them. */
const STATUS_KEYS = ['302', '301'];

interface Redirect {
  readonly line: number;
  readonly from?: string;
  readonly to?: string;
  readonly isPermanent: boolean;
}

function listedRedirect({ line, fields = [] }: Value): Redirect {
  const textAt = (name: string): string | undefined => fields.findLast(({ key }) => key === name)?.value.text;
  const isPermanent = !['', 'false', '0'].includes(textAt('permanent') ?? '');
  return { line, from: textAt('from'), to: textAt('to'), isPermanent };
}

/** redirects.yaml has a map of redirects under each status. */
function mappedRedirects({ line: firstLine, text, fields = [] }: Value): Redirect[] {
  const other = fields.find(({ key, value }) => !STATUS_KEYS.includes(key) || value.text || value.items);
  if (other || text)
    throw new FileRefusal(
      other?.line ?? firstLine,
      `${quote(other?.key ?? text)} is not a status with a map of redirects under it.`,
      'Put lines such as "/old/: /new/" under the key 301 or 302, or set the right format.',
    );
  return STATUS_KEYS.flatMap((status) =>
    fields
      .filter(({ key }) => key === status)
      .flatMap(({ value }) => value.fields ?? [])
      .map(({ line, key, value }) => ({ line, from: key, to: value.text, isPermanent: status === '301' })),
  );
}

function draftOf({ from, to, isPermanent }: Redirect): FileDraft {
  if (!from || !to)
    throw new Refusal(
      from ? `The redirect from ${quote(from)} has no target.` : 'The redirect has no "from".',
      'Give it both "from" and "to", as text.',
    );
  const [, ignoringCase] = IGNORING_CASE.exec(from) ?? [];
  const pattern = ignoringCase ?? from;
  const target = withLeadingSlash(to);
  const draft = {
    source: from,
    ignoreCase: ignoringCase !== undefined,
    status: isPermanent ? 301 : 302,
    queryMode: QueryMode.MERGE,
  };
  if (PLAIN_PATH.test(pattern)) return { ...draft, match: 'literal', path: pattern, target };
  if (LITERAL_QUESTION_MARK.test(pattern.replace(NEGATED_CLASSES, '')))
    throw new Omission(
      `${quote(from)} has a query string, but Ghost tests only the path, so it is skipped.`,
      'Remove it, or write it as a rule with query parameters.',
    );
  const withoutSlash = pattern.replace(/\\?\/$/, '');
  const regex = withoutSlash.endsWith('$') ? withoutSlash : `${withoutSlash}/?$`;
  return { ...draft, match: 'regex', ...asReplacement(regex, target) };
}

export const readGhost: Reader = (context) => {
  const root = parseData(context);
  for (const redirect of root.items?.map(listedRedirect) ?? mappedRedirects(root))
    context.add(redirect.line, () => draftOf(redirect));
};
