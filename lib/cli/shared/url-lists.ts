// The files that the rules are tested against: old URLs, and expected answers.
import { gunzipSync } from 'node:zlib';
import { labelOf, readUsersFile } from '../../pipeline/files';
import { findColumns } from '../../formats/table/columns';
import { isWorkbook } from '../../formats/table/signature';
import { requireModestSize } from '../../formats/shared/limits';
import { cleanCell, fromFirstUrl, looksLikeUrl, readSheets, type Row, statusIn } from '../../formats/table/rows';
import { type Fields, parseXml } from '../../formats/shared/structured';
import { decodeText } from '../../formats/shared/text';
import { quote, Refusal } from '../../rules/findings';
import { Misuse } from './output';
import { USAGE_HEADER } from './source-cells';

export interface Listed {
  readonly place: string;
  readonly url: string;
  /** Whether `usage` wrote it, and so may have added escapes to it. */
  readonly isFromUsage?: boolean;
}

export interface Expectation extends Listed {
  readonly status?: number | 'pass';
  readonly location?: string;
}

interface Table {
  readonly rows: Row[];
  readonly source?: number;
  readonly target?: number;
}

/** The largest sitemap that the protocol allows. */
const LARGEST_SITEMAP = 52_428_800;
const TABLE_EXTENSION = /\.[ct]sv$/i;
const STARTS_AS_XML = /^\s*</;
const ONLY_WORDS = /^[a-z ]+$/i;

function unpacked(bytes: Buffer): Buffer {
  const isGzip = bytes[0] === 0x1f && bytes[1] === 0x8b;
  if (!isGzip) return bytes;
  try {
    return gunzipSync(bytes, { maxOutputLength: LARGEST_SITEMAP });
  } catch {
    throw new Refusal(
      'It cannot be decompressed, or is larger than 50 MB when decompressed.',
      'Decompress it, and split it if it is large.',
    );
  }
}

function withFile<T>(file: string, read: (content: { bytes: Buffer; text(): string }, label: string) => T[]): T[] {
  const label = labelOf(file);
  try {
    const bytes = unpacked(readUsersFile(file));
    if (!isWorkbook(bytes)) requireModestSize(bytes);
    const items = read({ bytes, text: () => decodeText(bytes).text }, label);
    if (!items.length) throw new Refusal('It contains no URLs.', 'Check that this is the right file.');
    return items;
  } catch (error) {
    throw error instanceof Refusal ? new Misuse(`${label}: ${error.message} ${error.fix}`) : error;
  }
}

/** The rows from the first that holds a URL, and the columns that a header gives for URL and Location. */
function tableOf(rows: Row[]): Table {
  const columns = findColumns(rows, { warn: () => undefined });
  return columns?.width ? { ...columns, rows: [...columns.rows] } : { rows: fromFirstUrl(rows) };
}

function urlsInTable(all: Row[], label: string): Listed[] {
  const { rows, source } = tableOf(all);
  const isFromUsage = all[0].cells.join() === USAGE_HEADER;
  return rows.map(({ line, cells }) => ({
    place: `${label}:${line}`,
    url: cells[source!] ?? cells.find(looksLikeUrl) ?? cells[0],
    isFromUsage,
  }));
}

function urlsInLines(text: string, label: string): Listed[] {
  const lines = text.split('\n').map((line, i) => ({ place: `${label}:${i + 1}`, url: cleanCell(line) }));
  return lines.filter(({ url }, i) => {
    const isHeading = i === 0 && ONLY_WORDS.test(url);
    return url && !url.startsWith('#') && !isHeading;
  });
}

function urlsInSitemap(text: string, label: string): Listed[] {
  const { urlset, sitemapindex } = parseXml(text, 'url');
  if (sitemapindex)
    throw new Refusal('This is a sitemap index.', 'Download the sitemaps that it lists, and use --urls once for each.');
  const entries = ((urlset as Fields | undefined)?.url ?? []) as Fields[];
  return entries.map(({ loc }, i) => ({ place: `${label} (URL ${i + 1})`, url: String(loc) }));
}

/** A sitemap, a table, or one URL on each line. */
export function readUrls(file: string): Listed[] {
  return withFile(file, (content, label) => {
    if (isWorkbook(content.bytes) || TABLE_EXTENSION.test(file))
      return readSheets(content).flatMap(({ rows }) => urlsInTable(rows, label));
    const text = content.text();
    return STARTS_AS_XML.test(text) ? urlsInSitemap(text, label) : urlsInLines(text, label);
  });
}

/** A status after the URL comes before one elsewhere in the row. */
function expectedStatus(cells: Row['cells'], url: string): Expectation['status'] {
  if (cells.some((cell) => /^pass$/i.test(cell))) return 'pass';
  const afterUrl = cells.slice(cells.indexOf(url) + 1);
  return [...afterUrl, ...cells].map(statusIn).find(Boolean);
}

function expectationsIn({ rows, source, target }: Table, label: string): Expectation[] {
  return rows.map(({ line, cells, fault }) => {
    const urls = cells.filter(looksLikeUrl);
    const [url, location] = source === undefined ? urls : [cells[source], cells[target!]];
    const status = expectedStatus(cells, url);
    if (fault || !url || !(status || location))
      throw new Refusal(
        `Line ${line}, ${quote(cells.join(', '))}, is not a URL with a status or Location.`,
        'Write: URL, status, Location.',
      );
    return { place: `${label}:${line}`, url, status, location: location || undefined };
  });
}

/** A table of URL, status and Location. */
export function readExpectations(file: string): Expectation[] {
  return withFile(file, (content, label) =>
    readSheets(content).flatMap(({ rows }) => expectationsIn(tableOf(rows), label)),
  );
}
