import { type Clue, type Format, Sureness } from '../shared/format';
import type { Sample } from '../shared/sample';
import { isWorkbook } from './signature';

/** Netlify's files may be laid out with tabs too. */
const FORCED_STATUS_OR_SPLAT = /\s\d{3}!(\s|$)|:splat\b/;

function isTabSeparated(file: Sample): boolean {
  return file.isMostly(/\t/) && !file.opening.some((line) => FORCED_STATUS_OR_SPLAT.test(line));
}

export const NAMED_AS_TABLE: Clue = { sureness: Sureness.NAME, holds: ({ name }) => /\.(csv|tsv)$/.test(name) };

export const SHAPED_AS_TABLE: readonly Clue[] = [
  { sureness: Sureness.TABS, holds: isTabSeparated },
  { sureness: Sureness.PUNCTUATION, holds: (file) => file.isMostly(/[,;|\t]/) },
];

export const table: Format = {
  name: 'table',
  clues: [
    { sureness: Sureness.SIGNATURE, holds: ({ bytes }) => isWorkbook(bytes) },
    NAMED_AS_TABLE,
    ...SHAPED_AS_TABLE,
  ],
  options: ['match'],
  loadReader: () => (require('./read') as typeof import('./read')).readTable,
};
