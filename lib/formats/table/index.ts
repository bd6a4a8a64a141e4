import { type Clue, Confidence, type Format } from '../shared/format';
import type { Sample } from '../shared/sample';
import { isWorkbook } from './signature';

/** Netlify's files may be laid out with tabs too. */
const FORCED_STATUS_OR_SPLAT = /\s\d{3}!(\s|$)|:splat\b/;

function isTabSeparated(file: Sample): boolean {
  return file.isMostly(/\t/) && !file.firstLines.some((line) => FORCED_STATUS_OR_SPLAT.test(line));
}

export const NAMED_AS_TABLE: Clue = { confidence: Confidence.NAME, holds: ({ name }) => /\.(csv|tsv)$/.test(name) };

export const LOOKS_LIKE_TABLE: readonly Clue[] = [
  { confidence: Confidence.TABS, holds: isTabSeparated },
  { confidence: Confidence.PUNCTUATION, holds: (file) => file.isMostly(/[,;|\t]/) },
];

export const table: Format = {
  name: 'table',
  clues: [
    { confidence: Confidence.SIGNATURE, holds: ({ bytes }) => isWorkbook(bytes) },
    NAMED_AS_TABLE,
    ...LOOKS_LIKE_TABLE,
  ],
  options: ['match'],
  loadReader: () => (require('./read') as typeof import('./read')).readTable,
};
