import { Refusal } from '../rules/findings';
import type { ReadContext } from './reader';

export function isWorkbook(bytes: Buffer): boolean {
  if (bytes.subarray(0, 4).toString('hex') === 'd0cf11e0')
    throw new Refusal(
      'This is an old or password-protected Excel file.',
      'Save it as .xlsx without a password, or as CSV.',
    );
  return bytes.subarray(0, 4).toString('latin1') === 'PK\x03\x04';
}

export function isToml(text: string): boolean {
  return /^[^\S\n]*(\[\[\s*redirects\s*\]\]|\[build[\].]|redirects\s*=\s*\[)/m.test(text);
}

/** Cloudflare's file is a table too, told apart by its columns of TRUE and FALSE. */
function tableOrCloudflare(lines: string[]): string {
  const cells = lines.map((line) =>
    line
      .replace(/"[^"]*"/g, (cell) => cell.replace(/["\t,;]/g, ''))
      .split(/[\t,;]/)
      .map((cell) => cell.trim()),
  );
  const first = cells.findIndex((row) => row.some((cell) => /^(\/|https?:)/i.test(cell)));
  const above = cells.slice(0, Math.max(0, first));
  if (above.some((row) => /include.?subdomains|subpath.?matching/i.test(row.join()))) return 'cloudflare';
  const flagged = cells.some(
    ([source, , , ...flags]) =>
      /^[^/].*\./.test(source) && flags.some(Boolean) && flags.every((flag) => /^(true|false|)$/i.test(flag)),
  );
  // It has no header, so under any other one those columns mean something else.
  return flagged && !above.some((row) => row.filter(Boolean).length > 3) ? 'cloudflare' : 'table';
}

/** The name decides where it can, and otherwise the content. */
export function detectFormat({ name, bytes, text: read }: ReadContext): string {
  if (isWorkbook(bytes)) return 'table';
  if (name.endsWith('_redirects') || name.endsWith('.toml')) return 'netlify';
  if (name.endsWith('htaccess')) return 'apache';
  const text = read();
  const linesOf = (most?: number): string[] =>
    text
      .split('\n', most)
      .map((line) => line.trim().slice(0, 5000))
      .filter((line) => line && line[0] !== '#');
  if (/\.(csv|tsv)$/.test(name)) return tableOrCloudflare(linesOf(/(true|false)\W*$/im.test(text) ? undefined : 50));
  const all = linesOf();
  if (isToml(text)) return 'netlify';
  if (/^[{[]/.test(all[0]) || name.endsWith('.json'))
    return /"(Redirect|RedirectRule|RoutingRules|RedirectAllRequestsTo|IndexDocument)"\s*:/.test(text)
      ? 's3'
      : 'vercel';
  if (/<(RoutingRules?|WebsiteConfiguration)\b/.test(text)) return 's3';
  if (
    all.some((line) =>
      /^(Redirect(Match|Permanent|Temp)?\s+["']?([/^]|\w+\s+["']?[/^])|Rewrite(Rule|Engine)\s|RedirectMatch\s)/i.test(
        line,
      ),
    )
  )
    return 'apache';

  const lines = all.slice(0, 200);
  const most = (pattern: RegExp): boolean => lines.filter((line) => pattern.test(line)).length * 2 > lines.length;
  if (
    all.some((line) => /^map\s+\S+\s+\$\w+/.test(line)) ||
    name.endsWith('.map') ||
    most(/^[^\s;]+\s+[^;]+;\s*(#.*)?$/)
  )
    return 'nginx';
  const netlifyOnly = lines.some((line) => /\s\d{3}!(\s|$)|:splat\b/.test(line));
  if (lines.some((line) => line.includes('\t')) && most(/\t/) && !netlifyOnly) return tableOrCloudflare(lines);
  if (most(/^(\/|https?:)\S*(?<![,;|])\s+(\w+=\S+\s+)*(\/|https?:|\d{3})/) || !lines.length) return 'netlify';
  if (most(/[,;|\t]/)) return tableOrCloudflare(lines);
  throw new Refusal(
    'Its format cannot be told from its name or content.',
    'Set its format: table, netlify, cloudflare, vercel, apache, nginx or s3.',
  );
}
