import { type Format, specialCase } from '../shared/format';
import type { Sample } from '../shared/sample';
import { LOOKS_LIKE_TABLE, NAMED_AS_TABLE } from '../table';

const PATH_OR_URL = /^(\/|https?:)/i;
const STARTS_WITH_HOST = /^[^/].*\./;
const OWN_HEADER = /include.?subdomains|subpath.?matching/i;
const FLAG_OR_EMPTY = /^(true|false|)$/i;
/** The flag must be a whole cell, because many URLs end in "=true". */
const LINE_ENDING_IN_FLAG = /[\s,;"](true|false)\W*$/im;
const LINES_FOR_HEADER = 50;

function roughCells(line: string): string[] {
  const unquoted = line.replace(/"[^"]*"/g, (cell) => cell.replace(/["\t,;]/g, ''));
  return unquoted.split(/[\t,;]/).map((cell) => cell.trim());
}

function hasFlags([source, , , ...flags]: string[]): boolean {
  return STARTS_WITH_HOST.test(source) && flags.some(Boolean) && flags.every((flag) => FLAG_OR_EMPTY.test(flag));
}

/** Cloudflare's file is a table too, told apart by its columns of TRUE and FALSE. */
function hasOwnColumns(lines: string[]): boolean {
  const rows = lines.map(roughCells);
  const firstRule = rows.findIndex((row) => row.some((cell) => PATH_OR_URL.test(cell)));
  const above = rows.slice(0, Math.max(0, firstRule));
  if (above.some((row) => OWN_HEADER.test(row.join()))) return true;
  // Cloudflare's format has no header row. Under some other header, TRUE and FALSE mean something else.
  const hasOtherHeader = above.some((row) => row.filter(Boolean).length > 3);
  return !hasOtherHeader && rows.some(hasFlags);
}

/** Flags are optional, so the first may be far down the file. If there is none, only a header can show the format. */
function linesToInspect(file: Sample): string[] {
  return LINE_ENDING_IN_FLAG.test(file.text) ? file.lines : file.linesAmongFirst(LINES_FOR_HEADER);
}

export const cloudflare: Format = {
  name: 'cloudflare',
  clues: [
    specialCase(NAMED_AS_TABLE, (file) => hasOwnColumns(linesToInspect(file))),
    ...LOOKS_LIKE_TABLE.map((clue) => specialCase(clue, (file) => hasOwnColumns(file.firstLines))),
  ],
  loadReader: () => (require('./read') as typeof import('./read')).readCloudflare,
};
