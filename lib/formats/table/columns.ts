// Which columns of a table hold the source, the target and the status.
import { quote } from '../../rules/findings';
import { FileRefusal } from '../shared/limits';
import type { ReadContext } from '../shared/reader';
import { looksLikeRule, looksLikeUrl, type Row, statusIn } from './rows';

export interface Columns {
  readonly source: number;
  /** -1 if there is none. */
  readonly target: number;
  readonly status: number;
  /** How many columns the header has, if there is one. */
  readonly width?: number;
  /** The rows that hold rules. */
  readonly rows: readonly Row[];
}

const THING = '(urls?|uri|path|link|page|address|location)?';
/** For each column, the headers that people use, surest first. */
const HEADERS = {
  source: [
    `(source|from|redirectfrom|old|src)${THING}|urlfrom|urlold`,
    `(original|origin|legacy|current|existing|previous|request|requested)${THING}`,
    'url|path|address',
  ],
  target: [
    `(target|to|redirectto|new|destination|dest)${THING}|urlto|urlnew`,
    `(redirect|redirects?to|redirectedto|final)${THING}|location`,
  ],
  status: ['(http|redirect|response)?(status)?code|(http|redirect)status', 'status', '(redirect)?type'],
};

function findColumn(header: Row, role: keyof typeof HEADERS, suits: (column: number) => boolean = () => true): number {
  const names = header.cells.map((cell) => cell.toLowerCase().replace(/\(.*\)|[^a-z]/g, ''));
  for (const pattern of HEADERS[role]) {
    const found = [...names.keys()].filter(
      (i) => !looksLikeUrl(header.cells[i]) && new RegExp(`^(${pattern})$`).test(names[i]) && suits(i),
    );
    if (found.length > 1) {
      throw new FileRefusal(
        parseInt(String(header.line), 10),
        `Either of the columns ${found.map((i) => quote(header.cells[i])).join(' and ')} could be the ${role}.`,
        'Rename or remove one of them.',
      );
    }
    if (found.length) return found[0];
  }
  return -1;
}

/** Nothing if the rows hold no URLs at all. */
export function findColumns(all: readonly Row[], context: Pick<ReadContext, 'warn'>): Columns | undefined {
  const isHeader = (row: Row): boolean =>
    !row.cells.some(looksLikeUrl) &&
    row.cells.filter(Boolean).length > 1 &&
    (findColumn(row, 'source') >= 0 || findColumn(row, 'target') >= 0);
  const firstRule = all.findIndex(({ cells }) => looksLikeRule(cells));
  const above = all.slice(0, firstRule < 0 ? 50 : Math.min(firstRule, 50));
  const header = above.findLast(isHeader);
  if (!header && firstRule < 0) return undefined;

  // With no header, what stands above the first rule is a title, unless it starts like a rule.
  const start = header
    ? all.indexOf(header) + 1
    : all.findIndex((row) => looksLikeRule(row.cells) || /^(\/|https?:)/i.test(row.cells.find(Boolean)!));
  const unknown = header ? undefined : all.slice(0, start).findLast(({ cells }) => cells.filter(Boolean).length > 1);
  if (unknown)
    context.warn(
      'columns',
      unknown.line,
      `${quote(unknown.cells.join(', '))} is taken for a header, and the columns for source, target and status in that order.`,
      'Name them "source", "target" and "status" to be sure.',
    );
  // Files that were joined together repeat their header.
  const rows = all
    .slice(start)
    .filter(({ cells }) => !header || cells[0] !== header.cells[0] || cells.join() !== header.cells.join());

  const holds = (column: number, test: (cell: string) => unknown): boolean =>
    rows.some(({ cells }) => cells[column] && test(cells[column]));
  const columns = [...Array(rows.slice(0, 1000).reduce((most, { cells }) => Math.max(most, cells.length), 0)).keys()];
  let source = header ? findColumn(header, 'source') : -1;
  let target = header ? findColumn(header, 'target') : -1;
  if (source < 0) source = columns.find((column) => column !== target && holds(column, looksLikeUrl)) ?? 0;
  if (target < 0) target = columns.find((column) => column !== source && holds(column, looksLikeUrl)) ?? -1;

  let status = header ? findColumn(header, 'status', (column) => holds(column, statusIn)) : -1;
  const unread = header && status < 0 ? findColumn(header, 'status', (column) => holds(column, Boolean)) : -1;
  if (unread >= 0 && !/type/i.test(header!.cells[unread])) status = unread;
  else if (unread >= 0)
    context.warn(
      'columns',
      header!.line,
      `The column ${quote(header!.cells[unread])} holds no HTTP status, so it is ignored.`,
      'Remove any rows that should not apply.',
    );
  if (!header) {
    const mostlyStatuses = (column: number): boolean =>
      holds(column, statusIn) &&
      rows
        .slice(0, 50)
        .every(({ cells }) => !cells[column] || /^(200|30\d|4\d\d)/.test(String(statusIn(cells[column]))));
    status =
      columns.find(
        (column) =>
          column !== source &&
          column !== target &&
          (mostlyStatuses(column) || (column === target + 1 && holds(column, statusIn))),
      ) ?? -1;
  }
  return { source, target, status, width: header?.cells.length, rows };
}
