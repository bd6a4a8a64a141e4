// Fern and others took the keys "source" and "destination" from Vercel, and its patterns with them.
import type { Columns } from '../table/columns';
import type { Table } from '../table/draft';
import { repeatedPlaceholder } from '../table/placeholders';

const HAS_PARAMETER = /^\/(.*\/)?:[a-z_]/i;
const HAS_MODIFIER = /\/:[a-z_]\w*([*+(]|\?$)/i;

/** A real path may have a segment such as ":hover", so some redirect of the file must show that it has patterns. */
export function vercelSyntaxOf(keys: readonly string[], { rows, source, target }: Columns): Table['ownSyntax'] {
  if (keys[source] !== 'source' || keys[target] !== 'destination') return undefined;
  const isPattern = (from = '', to?: string): boolean =>
    HAS_PARAMETER.test(from) && (HAS_MODIFIER.test(from) || repeatedPlaceholder(from, to) !== undefined);
  if (!rows.some(({ cells }) => isPattern(cells[source], cells[target]))) return undefined;
  const { patternDraft } = require('../vercel/pattern') as typeof import('../vercel/pattern');
  return (from, to) => (HAS_PARAMETER.test(from) ? patternDraft(from, to) : undefined);
}
