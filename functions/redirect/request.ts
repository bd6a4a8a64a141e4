import { Most } from './format';
import type { Request, Value } from './types';
import { visit } from './visit';

/** The Host header without case, port or final dot. */
export function hostName(header: string): string {
  const host = header.toLowerCase();
  // A cheap test that avoids the regex: digits, `:` and `.` all sort before the letters.
  return host[host.length - 1] < 'a' ? host.replace(/\.?(:\d*)?$/, '') : host;
}

/** For a runtime without `rawQueryString`. Values are still escaped, but their order is not promised. */
function rebuildQuery(parameters: Record<string, Value>): string {
  const pieces: string[] = [];
  Object.keys(parameters).some((name) =>
    (parameters[name].multiValue || [parameters[name]]).some(
      (one) => pieces.push(one.value ? name + '=' + one.value : name) >= Most.REBUILT,
    ),
  );
  return pieces.join('&');
}

export function headerValue(name: string): string {
  const header = visit.request.headers[name];
  return header ? header.value : '';
}

/** The visitor's first choice of language, in lower case: the earliest of those with the highest weight. */
export function firstLanguage(acceptLanguage: string): string {
  const choices = acceptLanguage.toLowerCase().split(',', Most.REPEATS);
  let language = '';
  let highest = 0;
  choices.forEach((choice) => {
    const tagAndWeight = choice.split('q=', 2);
    const weight = +(tagAndWeight[1] || 1);
    if (weight > highest) {
      highest = weight;
      language = choice.split(';', 1)[0].trim();
    }
  });
  return language;
}

export function readRequest(request: Request): void {
  const headers = request.headers;
  const host = headers.host;
  const scheme = headers['cloudfront-forwarded-proto'];
  visit.request = request;
  const method = request.method;
  visit.isGet = method === 'GET' || method === 'HEAD';
  visit.host = host ? host.value : '';
  if (USES.hostName) visit.host = hostName(visit.host);
  visit.uri = request.uri;
  if (visit.uri[0] !== '/') visit.uri = '/' + visit.uri;
  visit.query = request.rawQueryString
    ? request.rawQueryString() || ''
    : rebuildQuery(request.querystring as Record<string, Value>);
  // Without the header the scheme is unknown. Taking it as HTTPS can never loop.
  visit.plainHttp = scheme ? scheme.value === 'http' : false;
}
