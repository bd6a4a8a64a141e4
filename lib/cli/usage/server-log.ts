// The common and combined logs of Apache and nginx, perhaps with the virtual host in front.
import { escapeUnprintable } from '../shared/escapes';
import { isDay, type LoggedRequest, NoRequest, type Reading, rememberingLast } from './request';

/** A name with a port, or a name before an address. A visitor's own name is neither. */
const VIRTUAL_HOST = String.raw`(?:([\w.-]*[a-zA-Z]\.?)(?::\d+ (?=\S+ \S+ \S+ \[)| (?=[\da-f]*[.:][\da-f.:]+ - )))?`;
/** Digits are written out, since V8 matches `\d\d` faster than `\d{2}`. */
export const TIME = String.raw`\[(\d\d/\w\w\w/\d\d\d\d):\d\d:\d\d:\d\d [+-]\d\d\d\d\]`;
/** An IPv4 address comes first in most lines, and spares the search for a virtual host. */
const START = String.raw`^(?:[\d.]+ |${VIRTUAL_HOST})[^[]+${TIME} "`;
/** Most lines: a path and perhaps a query, all printable and with nothing escaped. */
const PLAIN_LINE = new RegExp(
  String.raw`${START}([A-Z-]+) (/[!#->@-[\]-~]*)(?:\?([!#-[\]-~]*))? HTTP/[\d.]+" (\d\d\d) `,
);
const ANY_LINE = new RegExp(String.raw`${START}((?:[^"\\]|\\.)*)" (\d{3}) `);
/** Captures the method, the host of a whole URL, the path and the query. */
const REQUEST_LINE = /^([A-Z-]+) +(?:https?:\/\/([^/?\s]+)|(?=\/))([^?]*?)(?:\?(.*?))?(?: HTTP\/[\d.]+)?$/s;
const BACKSLASH_ESCAPE = /\\(?:x([\da-f]{2})|(.))/gi;
const CONTROLS: Record<string, string> = { b: '\b', n: '\n', r: '\r', t: '\t', v: '\v' };
const MONTHS = ['Jan', 'Feb', 'Mar', 'Apr', 'May', 'Jun', 'Jul', 'Aug', 'Sep', 'Oct', 'Nov', 'Dec'];

export const dayOf = rememberingLast((date) => {
  const [dayOfMonth, month, year] = date.split('/');
  const day = [year, String(MONTHS.indexOf(month) + 1).padStart(2, '0'), dayOfMonth].join('-');
  return isDay(day) ? day : undefined;
});

function withoutBackslashes(text: string): string {
  return text.replace(BACKSLASH_ESCAPE, (_, hex, letter) =>
    hex ? String.fromCharCode(parseInt(hex, 16)) : (CONTROLS[letter] ?? letter),
  );
}

/** `line` is a request's first line, such as "GET /a HTTP/1.1". A host in it wins over the one in `logged`. */
export function requestIn(line: string, logged: Pick<LoggedRequest, 'day' | 'host' | 'status'>): Reading {
  const [, method, host = logged.host, path, query = ''] = REQUEST_LINE.exec(line) ?? [];
  if (!method) return NoRequest.NO_URL;
  const wholePath = escapeUnprintable(path.startsWith('/') ? path : '/');
  const { day, status } = logged;
  return { day, host, method, path: wholePath, query: escapeUnprintable(query), country: undefined, status };
}

function readUnusualLine(line: string): Reading {
  const [, host, date, request, status] = ANY_LINE.exec(line) ?? [];
  const day = date && dayOf(date);
  return day ? requestIn(withoutBackslashes(request), { day, host, status: +status }) : NoRequest.DAMAGED;
}

export function readServerLine(line: string): Reading {
  const found = PLAIN_LINE.exec(line);
  if (!found) return readUnusualLine(line);
  const day = dayOf(found[2]);
  if (!day) return NoRequest.DAMAGED;
  return {
    day,
    host: found[1],
    method: found[3],
    path: found[4],
    query: found[5] ?? '',
    country: undefined,
    status: +found[6],
  };
}
