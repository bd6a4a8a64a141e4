import { quote, Refusal } from '../../rules/findings';
import { QueryMode, type TargetPiece } from '../../rules/model';
import { onlyUpgrades, splitHost } from '../../rules/sources';
import { subtree } from '../shared/paths';
import { requireFewRules } from '../shared/limits';
import type { FileDraft, Reader } from '../shared/reader';
import { withSlashAfterHost } from '../shared/targets';
import { fromFirstUrl, readSheets, type Row, statusIn } from '../table/rows';

const HOST_AND_PATH = /^(?:https?:\/\/)?([^/]*)(.*)$/is;

function flag(cell: string | undefined, fallback = false): boolean {
  if (cell && !/^(true|false)$/i.test(cell))
    throw new Refusal(
      `${quote(cell)} is neither TRUE nor FALSE.`,
      'The columns are source, target, status, preserve query, include subdomains, ' +
        'subpath matching and preserve path suffix.',
    );
  return cell ? cell.toLowerCase() === 'true' : fallback;
}

/** The target with the rest of the request's path, which is joined on with exactly one slash. */
function withSuffix(to: string, sourcePath: string): TargetPiece[] {
  const [, base, queryAndFragment] = /^([^?#]*)(.*)$/s.exec(to)!;
  if (base.endsWith('/')) return [base, { capture: '$1', withoutLeadingSlash: true }, queryAndFragment];
  if (sourcePath.endsWith('/')) return [`${base}/`, { capture: '$1' }, queryAndFragment];
  return withSlashAfterHost([base, { capture: '$1' }, queryAndFragment]);
}

function draftOf({ cells, fault }: Row): FileDraft | [] {
  if (fault) throw fault;
  const [source, to = '', code, preserveQuery, subdomains, subpaths, suffix] = cells;
  const { host, rest: path } = splitHost(source);
  if (!host)
    throw new Refusal(
      `The source ${quote(source)} has no host.`,
      'Write it as "cows.example/path", or set the file\'s format to "table".',
    );
  if (path.includes('?'))
    throw new Refusal(
      `The source ${quote(source)} has a query string, which Cloudflare does not allow.`,
      'Move the rule to a table or to the rules prop.',
    );
  const status = code ? statusIn(code) : 301;
  if (!status) throw new Refusal(`${quote(code)} is not a status.`, 'Use 301, 302, 307 or 308.');
  if (onlyUpgrades(source, to)) return [];

  return {
    source,
    hosts: flag(subdomains) ? [host, `*.${host}`] : [host],
    ...(flag(subpaths) ? subtree(path) : { match: 'literal', path }),
    target: flag(subpaths) && flag(suffix, true) ? withSuffix(to, path) : [to],
    status,
    queryMode: flag(preserveQuery) ? QueryMode.MERGE : QueryMode.DROP,
  };
}

/** Precedence: the longest path, then an exact path before subpaths, then an exact host, then the longest domain. */
function sortKeys({ cells }: Row): number[] {
  const [source, , , , subdomains = '', subpaths = ''] = cells;
  const [, host, path] = HOST_AND_PATH.exec(source)!;
  const lastIfSet = (cell: string): number => (/true/i.test(cell) ? 1 : 0);
  return [-(path.length || 1), lastIfSet(subpaths), lastIfSet(subdomains), -host.length];
}

function firstDifference(a: number[], b: number[]): number {
  return a.map((key, i) => key - b[i]).find(Boolean) ?? 0;
}

export const readCloudflare: Reader = (context) => {
  const rows = readSheets(context).flatMap((sheet) => fromFirstUrl(sheet.rows));
  requireFewRules(rows.length);
  const keyed = rows.map((row) => ({ row, keys: sortKeys(row) }));
  keyed.sort((a, b) => firstDifference(a.keys, b.keys));
  for (const { row } of keyed) context.add(row.line, () => draftOf(row));
};
