// CloudFront's standard logs: tab-separated under a list of fields, or JSON lines.
import { escapeRegex } from '../../rules/spelling';
import { escapeUnprintable } from '../shared/escapes';
import { isDay, type LogReader, NoRequest, type Reading, rememberingLast } from './request';

/** The fields that are read. `cs(Host)` is not the viewer's host, but the distribution's. */
const FIELDS = {
  date: 'date',
  seconds: 'timestamp',
  milliseconds: 'timestamp(ms)',
  method: 'cs-method',
  stem: 'cs-uri-stem',
  status: 'sc-status',
  query: 'cs-uri-query',
  host: 'x-host-header',
  country: 'c-country',
};
type Fields = Partial<Record<keyof typeof FIELDS, string>>;

/** How a legacy log starts, for lines that were cut from their header. */
export const LEGACY_FIELDS = (
  'date time x-edge-location sc-bytes c-ip cs-method cs(Host) cs-uri-stem sc-status cs(Referer) cs(User-Agent) ' +
  'cs-uri-query cs(Cookie) x-edge-result-type x-edge-request-id x-host-header'
).split(' ');

const MOST_FIELDS = 100;
const NEEDS_DECODING = /[^!-$&-~]/;
/** Not `%3F`, which would start a query. */
const ESCAPE = /%(?!3f)([\da-f]{2})/gi;

const given = (value: string | undefined): string | undefined => (value === '-' ? undefined : value || undefined);
const checkedDay = rememberingLast((text) => (isDay(text) ? text : undefined));

/** Takes off the layer of percent-encoding that the log adds. */
function asSent(logged: string): string {
  if (!NEEDS_DECODING.test(logged)) return logged;
  return escapeUnprintable(logged.replace(ESCAPE, (_, hex) => String.fromCharCode(parseInt(hex, 16))));
}

function dateIn({ date, seconds, milliseconds }: Fields): string | undefined {
  if (given(date)) return date;
  if (!given(milliseconds) && !given(seconds)) return undefined;
  const time = Number(milliseconds) || Number(seconds) * 1000;
  return String(new Date(time).toJSON()).slice(0, 10);
}

function requestOf(fields: Fields): Reading {
  const date = dateIn(fields);
  const day = date && checkedDay(date);
  if (!fields.stem || (date && !day)) return NoRequest.DAMAGED;
  if (fields.stem[0] !== '/') return fields.stem.length === 1 ? NoRequest.NO_URL : NoRequest.DAMAGED;
  return {
    day,
    host: given(fields.host),
    method: given(fields.method) ?? 'GET',
    path: asSent(fields.stem),
    query: asSent(given(fields.query) ?? ''),
    country: given(fields.country),
    status: given(fields.status) ? Number(fields.status) : undefined,
  };
}

const WANTED = Object.values(FIELDS);

/** `pattern` captures those of `names` that are wanted. A line that it does not match goes to `otherwise`. */
function patternReader(pattern: RegExp, names: readonly string[], otherwise: LogReader): LogReader {
  const captured = names.filter((name) => WANTED.includes(name));
  const absent = captured.length + 1;
  const groups = WANTED.map((name) => captured.indexOf(name) + 1 || absent);
  const [date, seconds, milliseconds, method, stem, status, query, host, country] = groups;
  return (line) => {
    const found = pattern.exec(line);
    if (!found) return otherwise(line);
    return requestOf({
      date: found[date],
      seconds: found[seconds],
      milliseconds: found[milliseconds],
      method: found[method],
      stem: found[stem],
      status: found[status],
      query: found[query],
      host: found[host],
      country: found[country],
    });
  };
}

/** A reader for lines with these fields. It cuts out only those that it needs. */
export function tabbedReader(names: readonly string[]): LogReader {
  const needed = names.slice(0, names.findLastIndex((name) => WANTED.includes(name)) + 1);
  const cells = needed.map((name) => (WANTED.includes(name) ? '([^\\t\\r]*)' : '[^\\t]*'));
  // The start of one more cell shows that the last wanted one is whole.
  const end = needed.length < names.length ? '\\t' : '';
  return patternReader(new RegExp(`^${cells.join('\\t')}${end}`), names, () => NoRequest.DAMAGED);
}

/** A reader that is quick on lines with the keys of this one and nothing escaped, and parses any others. */
export function jsonReader(sample: string): LogReader {
  const record = parseRecord(sample);
  const names = Object.keys(record);
  if (!(FIELDS.stem in record) || names.length > MOST_FIELDS) return readJsonLine;
  const members = names.map((name) => {
    const [quote, value] = typeof record[name] === 'number' ? ['', '\\d+'] : ['"', '[^"\\\\]*'];
    return `"${escapeRegex(name)}": ?${quote}${WANTED.includes(name) ? `(${value})` : value}${quote}`;
  });
  return patternReader(new RegExp(`^\\{${members.join(', ?')}\\}\\r?$`), names, readJsonLine);
}

function parseRecord(line: string): Record<string, unknown> {
  try {
    return JSON.parse(line) ?? {};
  } catch {
    return {};
  }
}

function readJsonLine(line: string): Reading {
  const record = parseRecord(line);
  const text = (name: string): string | undefined => {
    const value = record[name];
    if (typeof value === 'number') return String(value);
    return typeof value === 'string' ? value : undefined;
  };
  return requestOf(Object.fromEntries(Object.entries(FIELDS).map(([field, name]) => [field, text(name)])));
}
