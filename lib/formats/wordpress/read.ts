// The JSON export of the WordPress plugin Redirection.
import type { Reader } from '../shared/reader';
import { type Fields, fieldsOf, listOf, parseJson } from '../shared/structured';
import { draftOf, isTrue } from './redirect';

/** Some versions write "enabled", and others "status". */
function isEnabled({ enabled = true, status }: Fields): boolean {
  return isTrue(enabled) && status !== 'disabled';
}

/** A plain source with a query string goes before the rules that would match it with any query. */
function needsQuery({ url, regex }: Fields): boolean {
  return !isTrue(regex) && String(url).includes('?');
}

export const readWordPress: Reader = (context) => {
  const { value, lines } = parseJson(context.text());
  const file = fieldsOf(value, 'The file');
  const groups = listOf(file.groups, '"groups"').map((group) => fieldsOf(group, 'A group'));
  const disabledGroups = new Set(groups.filter((group) => !isEnabled(group)).map(({ id }) => String(id)));
  const at = lines(['redirects']);
  const redirects = listOf(file.redirects, '"redirects"')
    .map((entry, i) => ({ line: at[i], entry, fields: Object(entry) as Fields }))
    .filter(({ fields }) => isEnabled(fields) && !disabledGroups.has(String(fields.group_id)));

  const positionOf = ({ position }: Fields): number => Number(position) || 0;
  redirects.sort(({ fields: a }, { fields: b }) => +needsQuery(b) - +needsQuery(a) || positionOf(a) - positionOf(b));
  for (const { line, entry } of redirects) context.add(line, () => draftOf(fieldsOf(entry, 'The redirect')));
};
