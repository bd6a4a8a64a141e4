import { quote, Refusal } from '../../rules/findings';
import { type Draft, QueryMode } from '../../rules/model';
import { onlyUpgrades, splitHost } from '../../rules/sources';
import { subtree, withSlashAfterHost } from '../shared/prefixes';
import type { Reader } from '../shared/reader';
import { fromFirstUrl, readSheets, type Row, statusIn } from '../table/rows';

function flag(cell: string | undefined, fallback = false): boolean {
  if (cell && !/^(true|false)$/i.test(cell))
    throw new Refusal(
      `${quote(cell)} is neither TRUE nor FALSE.`,
      'The columns are source, target, status, preserve query, include subdomains, subpath matching and preserve path suffix.',
    );
  return cell ? cell.length === 4 : fallback;
}

function draftsOf({ cells, fault }: Row, place: string): Draft[] {
  if (fault) throw fault;
  const [source, to = '', code, preserveQuery, subdomains, subpaths, suffix] = cells;
  const { host, rest: path } = splitHost(source);
  if (!host)
    throw new Refusal(
      `The source ${quote(source)} has no host.`,
      'Write it as "cows.example/path", or read the file as a table.',
    );
  if (path.includes('?'))
    throw new Refusal(
      `The source ${quote(source)} has a query, which Cloudflare does not allow.`,
      'Move the rule to a table or to the rules prop.',
    );
  const status = code ? statusIn(code) : 301;
  if (!status) throw new Refusal(`${quote(code)} is not a status.`, 'Use 301, 302, 307 or 308.');
  if (onlyUpgrades(source, to)) return [];

  const [, base, tail] = /^([^?#]*)(.*)$/s.exec(to)!;
  // The suffix is joined on with exactly one slash.
  const joined = base.endsWith('/')
    ? [base, { capture: '$1', withoutLeadingSlash: true }]
    : path.endsWith('/')
      ? [`${base}/`, { capture: '$1' }]
      : withSlashAfterHost([base, { capture: '$1' }]);
  return [
    {
      place,
      source,
      hosts: flag(subdomains) ? [host, `*.${host}`] : [host],
      ...(flag(subpaths) ? subtree(path) : { match: 'literal', path }),
      target: flag(subpaths) && flag(suffix, true) ? [...joined, tail] : [to],
      status,
      queryMode: flag(preserveQuery) ? QueryMode.MERGE : QueryMode.DROP,
    },
  ];
}

export const readCloudflare: Reader = (context) => {
  const rows = readSheets(context).flatMap((sheet) => fromFirstUrl(sheet.rows));
  const keyed = rows.map((row) => {
    const [source, , , , subdomains = '', subpaths = ''] = row.cells;
    const [, host, path] = /^(?:https?:\/\/)?([^/]*)(.*)$/is.exec(source)!;
    // The longest path wins, then an exact path, then the host itself, then the nearest domain above it.
    return { row, keys: [-(path.length || 1), +/true/i.test(subpaths), +/true/i.test(subdomains), -host.length] };
  });
  keyed.sort((a, b) => a.keys.map((key, i) => key - b.keys[i]).find(Boolean) ?? 0);
  for (const { row } of keyed) context.add(row.line, (place) => draftsOf(row, place));
};
