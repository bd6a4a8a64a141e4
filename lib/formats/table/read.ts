import { quote, Refusal } from '../../rules/findings';
import type { Draft, TargetPiece } from '../../rules/model';
import type { Settings } from '../../rules/settings';
import { onlyUpgrades, parseTerms, splitHost } from '../../rules/sources';
import { type Columns, findColumns } from './columns';
import type { Reader } from '../shared/reader';
import { looksLikeUrl, readSheets, type Row, statusIn } from './rows';

/** People leave the scheme out, but "page.html" is not a host. */
function withScheme(target: string, { hosts }: Settings): string {
  if (target[0] === '/' || /^https?:/i.test(target) || !looksLikeUrl(target)) return target;
  const host = target.split(/[/?:]/)[0].toLowerCase();
  return host.startsWith('www.') || host === hosts.target.host || hosts.listedAs(host) || target.includes('/')
    ? `https://${target}`
    : target;
}

function splatPieces(target: string): TargetPiece[] {
  return target
    .split(/:splat\b|\$1|(?<=\/)\*(?=$|[?#])/)
    .flatMap((text, i) => (i ? [{ capture: 'splat' }, text] : [text]));
}

function draftOf({ cells, fault }: Row, columns: Columns, delimited: boolean, settings: Settings): Draft {
  if (fault) throw fault;
  if (delimited && cells.length > columns.width! && cells.slice(columns.width).some(Boolean)) {
    throw new Refusal(
      `The row has ${cells.length} cells, and the header ${columns.width}.`,
      'Put quotes around a URL that holds the separator.',
    );
  }
  const [source = '', to, code] = [cells[columns.source], cells[columns.target], cells[columns.status]];
  if (!source) throw new Refusal(`The row ${quote(cells.join(', '))} has no source.`, 'Fill it in, or remove the row.');
  const status = code ? statusIn(code) : undefined;
  if (code && !status)
    throw new Refusal(
      `${quote(code)} is not a status.`,
      `Use a number such as 301 or 410, or rename the column if it holds something else.${delimited ? ' Put quotes around a URL that holds the separator.' : ''}`,
    );

  const { host, rest } = splitHost(source);
  const query = rest.includes('?') ? rest.search(/\?(?=[^=?&]+(&[^=?&]+)*=)/) : -1;
  const path = query < 0 ? rest : rest.slice(0, query);
  const splat = path.endsWith('/*');
  const target = to && !(status! >= 400) ? withScheme(to, settings) : undefined;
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

/** With a host before without, more query terms before fewer, exact before a splat, and a longer splat before a shorter. */
function specificity({ hosts, terms, match, path }: Draft): number {
  return (
    ((hosts ? (hosts[0][0] === '*' ? 1 : 2) : 0) * 1e4 + (terms?.length ?? 0)) * 1e5 +
    (match === 'literal' ? 99_999 : path.length)
  );
}

export const readTable: Reader = (context) => {
  const entries: { line: number | string; draft: Draft; weight: number }[] = [];
  const sheets = readSheets(context);
  for (const { rows, delimited } of sheets) {
    const columns = findColumns(rows, context);
    if (!columns && sheets.length === 1)
      throw new Refusal(
        `No row has a source beside a target or status. The first is ${quote(rows[0].cells.join(', '))}.`,
        'Give it columns named "source" and "target", with paths that start with "/", or set the right format.',
      );
    if (!columns)
      context.warn(
        'columns',
        rows[0].line,
        'This sheet has no redirects, so it is passed over.',
        'If it has some, give it columns named "source" and "target".',
      );
    for (const row of columns?.rows ?? []) {
      try {
        const draft = draftOf(row, columns!, delimited, context.settings);
        if (!onlyUpgrades(draft.source, row.cells[columns!.target]))
          entries.push({ line: row.line, draft, weight: specificity(draft) });
      } catch (error) {
        context.add(row.line, () => {
          throw error;
        });
      }
    }
  }
  for (const { line, draft } of entries.sort((a, b) => b.weight - a.weight))
    context.add(line, (place) => Object.assign(draft, { place }));
};
