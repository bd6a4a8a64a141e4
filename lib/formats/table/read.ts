import { quote, Refusal } from '../../rules/findings';
import type { Draft, TargetPiece } from '../../rules/model';
import type { Settings } from '../../rules/settings';
import { onlyUpgrades, parseTerms, splitHost } from '../../rules/sources';
import { type Columns, findColumns } from './columns';
import type { ReadContext, Reader } from '../shared/reader';
import { looksLikeUrl, readSheets, type Row, type Sheet, statusIn } from './rows';

const QUOTE_SEPARATORS = 'Put quotes around a URL that holds the separator.';
const SPLAT_REFERENCE = /:splat\b|\$1|(?<=\/)\*(?=$|[?#])/;
/** A "?" that no name and "=" follow is part of the path. */
const QUERY_START = /\?(?=[^=?&]+(&[^=?&]+)*=)/;

/** People leave the scheme out, but "page.html" is not a host. */
function withScheme(target: string, { hosts }: Settings): string {
  if (target[0] === '/' || /^https?:/i.test(target) || !looksLikeUrl(target)) return target;
  const host = target.split(/[/?:]/)[0].toLowerCase();
  const isKnownHost = host === hosts.target.host || hosts.listedAs(host);
  const startsWithHost = isKnownHost || host.startsWith('www.') || target.includes('/');
  return startsWithHost ? `https://${target}` : target;
}

function splatPieces(target: string): TargetPiece[] {
  return target.split(SPLAT_REFERENCE).flatMap((text, i) => (i ? [{ capture: 'splat' }, text] : [text]));
}

function statusOf(cell: string, delimited: boolean): number {
  const status = statusIn(cell);
  if (status) return status;
  const fix = 'Use a number such as 301 or 410, or rename the column if it holds something else.';
  throw new Refusal(`${quote(cell)} is not a status.`, delimited ? `${fix} ${QUOTE_SEPARATORS}` : fix);
}

function draftOf({ cells, fault }: Row, columns: Columns, delimited: boolean, settings: Settings): Draft {
  if (fault) throw fault;
  const overflows = columns.width !== undefined && cells.slice(columns.width).some(Boolean);
  if (delimited && overflows) {
    throw new Refusal(`The row has ${cells.length} cells, and the header ${columns.width}.`, QUOTE_SEPARATORS);
  }
  const [source = '', to, code] = [cells[columns.source], cells[columns.target], cells[columns.status]];
  if (!source) throw new Refusal(`The row ${quote(cells.join(', '))} has no source.`, 'Fill it in, or remove the row.');
  const status = code ? statusOf(code, delimited) : undefined;

  const { host, rest } = splitHost(source);
  const query = rest.includes('?') ? rest.search(QUERY_START) : -1;
  const path = query < 0 ? rest : rest.slice(0, query);
  const splat = path.endsWith('/*');
  const isError = status !== undefined && status >= 400;
  const target = to && !isError ? withScheme(to, settings) : undefined;
  return {
    place: '',
    source,
    hosts: host === undefined ? undefined : [host],
    match: splat ? 'prefix' : 'literal',
    path: splat ? path.slice(0, -1) : path,
    terms: query < 0 ? undefined : parseTerms(rest.slice(query + 1), false),
    target: splat && target ? splatPieces(target) : target,
    status,
  };
}

function hostRank(hosts: Draft['hosts']): number {
  if (!hosts) return 0;
  return hosts[0].startsWith('*') ? 1 : 2;
}

/** With a host before without, more query terms before fewer, exact before a splat, and a longer splat first. */
function specificity({ hosts, terms = [], match, path }: Draft): number {
  const pathRank = match === 'literal' ? 99_999 : path.length;
  return hostRank(hosts) * 1e9 + terms.length * 1e5 + pathRank;
}

interface Entry {
  readonly line: number | string;
  readonly draft: Draft;
  readonly weight: number;
}

/** The rules of a sheet. A faulty row is reported at once. */
function entriesOf({ delimited }: Sheet, columns: Columns, context: ReadContext): Entry[] {
  const entries: Entry[] = [];
  for (const row of columns.rows) {
    try {
      const draft = draftOf(row, columns, delimited, context.settings);
      if (!onlyUpgrades(draft.source, row.cells[columns.target]))
        entries.push({ line: row.line, draft, weight: specificity(draft) });
    } catch (error) {
      context.add(row.line, () => {
        throw error;
      });
    }
  }
  return entries;
}

export const readTable: Reader = (context) => {
  const sheets = readSheets(context);
  const entries = sheets.flatMap((sheet) => {
    const { rows } = sheet;
    const columns = findColumns(rows, context);
    if (columns) return entriesOf(sheet, columns, context);
    if (sheets.length === 1)
      throw new Refusal(
        `No row has a source beside a target or status. The first is ${quote(rows[0].cells.join(', '))}.`,
        'Give it columns named "source" and "target", with paths that start with "/", or set the right format.',
      );
    context.warn(
      'columns',
      rows[0].line,
      'This sheet has no redirects, so it is passed over.',
      'If it has some, give it columns named "source" and "target".',
    );
    return [];
  });
  entries.sort((a, b) => b.weight - a.weight);
  for (const { line, draft } of entries) context.add(line, (place) => Object.assign(draft, { place }));
};
