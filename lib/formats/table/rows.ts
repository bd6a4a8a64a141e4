// The rows of a CSV, TSV or xlsx file, with their cells cleaned.
import * as Papa from 'papaparse';
import { quote, Refusal } from '../../rules/findings';
import { isWorkbook } from './signature';
import type { ReadContext } from '../shared/reader';

export interface Row {
  /** Its line, and its sheet if there are several. */
  readonly line: number | string;
  readonly cells: readonly string[];
  /** Why the row cannot be trusted. */
  readonly fault?: Refusal;
}

export interface Sheet {
  readonly rows: Row[];
  /** Whether a separator within a value that is not quoted could have split it. */
  readonly delimited: boolean;
}

const DELIMITERS = ['\t', ',', ';', '|'];

export function looksLikeUrl(cell = ''): boolean {
  return /^(\/|https?:\/\/|(\*\.)?[\p{L}\d-]+(\.[\p{L}\d-]+)*\.\p{L}[\p{L}\d-]+(:\d+)?([/?]|$))/iu.test(cell);
}

const STATUS_WORDS: Record<string, number> = {
  permanent: 301,
  'moved permanently': 301,
  temporary: 302,
  temp: 302,
  found: 302,
  'see other': 303,
  gone: 410,
  'not found': 404,
};

/** `301`, `301.0`, `301 Moved Permanently` or `permanent`. */
export function statusIn(cell: string): number | undefined {
  if (Number.isInteger(+cell) && +cell >= 100 && +cell < 1000) return +cell;
  const number = /^(?:[a-z][a-z ]*\(?)?(\d{3})(?:[.,]0+|\)|\s+[-:(a-z][^\d]*)?$/i.exec(cell)?.[1];
  const word = cell.toLowerCase().replace(/ redirect$/, '');
  return number ? +number : Object.hasOwn(STATUS_WORDS, word) ? STATUS_WORDS[word] : undefined;
}

/** Whether a row has a URL beside another, or beside a status. */
export function looksLikeRule(cells: readonly string[]): boolean {
  return cells.some(looksLikeUrl) && cells.filter((cell) => looksLikeUrl(cell) || statusIn(cell)).length > 1;
}

/** The rows from the first that holds a URL, or all if none does. */
export function fromFirstUrl(rows: readonly Row[]): Row[] {
  return rows.slice(
    Math.max(
      0,
      rows.findIndex(({ cells }) => cells.some(looksLikeUrl)),
    ),
  );
}

/** Without the spaces that nobody can see, and without the wrapping that makes a spreadsheet show a link or keep text. */
export function cleanCell(cell: string): string {
  if (!/^[^!#-&(-<>-~]|[^!-~]$|\u00a0/.test(cell)) return cell;
  const text = cell
    .replace(/[\u00a0\u202f]/g, ' ')
    .replace(/^[\s\u200b-\u200f]+/, '')
    .trimEnd()
    .replace(/[\u200b-\u200f]{1,8}$/, '')
    .replace(/^'(?=[/\d]|http)/, '');
  return /^=(?:HYPERLINK\(\s*)?"((?:[^"]|"")*)"\s*($|[,;)])/i.exec(text)?.[1].replace(/""/g, '"') ?? text;
}

/** The delimiter under which most lines read as a source beside a target or status. URLs hold commas and semicolons too. */
function detectDelimiter(text: string): string {
  const sample = text.slice(0, 100_000);
  const scores = DELIMITERS.map((delimiter) => {
    const rows = Papa.parse<string[]>(sample, { delimiter, newline: '\n', preview: 300, comments: '#' }).data.map(
      (row) => row.map(cleanCell).filter(Boolean),
    );
    const rules = rows.filter(looksLikeRule).length;
    const headers = rows.filter((row) => row.length > 1 && row.every((cell) => /^[\p{L}\d ()_-]+$/u.test(cell))).length;
    return rules + Math.min(headers, 1) / 2;
  });
  const best = DELIMITERS.filter((_, i) => scores[i] === Math.max(...scores));
  if (best.length > 1 && best[0] !== '\t' && Math.max(...scores) > 0) {
    throw new Refusal(
      `It could be separated by ${best.map(quote).join(' or ')}.`,
      `Add a header row, or a first line such as "sep=${best[0]}".`,
    );
  }
  return Math.max(...scores) > 0 ? best[0] : (DELIMITERS.find((delimiter) => sample.includes(delimiter)) ?? ',');
}

function parseDelimited(whole: string): Sheet {
  const declared = /^\s*"?sep=(.)"?[,;\t]*$/im.exec(whole.slice(0, 200));
  // Comments and the sep= line become empty lines, which keeps the numbering.
  let text = (declared ? whole.replace(declared[0].trimStart(), '') : whole).replace(/^[ \u00a0]*#(?![,;\t]).*/gm, '');
  const delimiter = declared?.[1] ?? detectDelimiter(text);
  if (text.includes('"')) text = text.replace(new RegExp(`(^|\\${delimiter})[ \u00a0]+"`, 'gm'), '$1"');

  const { data, errors } = Papa.parse<string[]>(text, { delimiter, newline: '\n' });
  const broken = new Set(errors.map(({ row }) => row));
  const rows: Row[] = [];
  let line = 1;
  data.forEach((raw, i) => {
    const breaks = raw.reduce((sum, cell) => sum + (cell.includes('\n') ? cell.split('\n').length - 1 : 0), 0);
    const cells = raw.map(cleanCell);
    const fault = broken.has(i)
      ? new Refusal(
          `A quote is not closed${breaks > 1 ? `, and takes in the next ${breaks} lines` : ''}.`,
          'Close it, and double any quote within a value.',
        )
      : undefined;
    if (cells.some(Boolean)) rows.push({ line, cells, fault });
    line += breaks + 1;
  });
  return { rows, delimited: delimiter !== '\t' };
}

export function readSheets(context: Pick<ReadContext, 'bytes' | 'text'>): Sheet[] {
  const sheets = isWorkbook(context.bytes)
    ? (require('./workbook') as typeof import('./workbook')).readWorkbook(context.bytes).map((rows) => ({
        delimited: false,
        rows: rows
          .map(({ line, cells }) => ({
            line,
            cells: cells.map(({ text, link }) =>
              link && !/^(\/|https?:\/\/)[^…]*$/i.test(cleanCell(text)) ? link : cleanCell(text),
            ),
          }))
          .filter(({ cells }) => cells.some(Boolean)),
      }))
    : [parseDelimited(context.text())];
  return sheets
    .map((sheet) => ({
      ...sheet,
      rows: sheet.rows.filter(({ cells }) => cells[0][0] !== '#' || (cells[0] === '#' && cells.length > 1)),
    }))
    .filter(({ rows }) => rows.length);
}
