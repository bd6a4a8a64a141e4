import cf from 'cloudfront';
import { Most } from './format';
import { respond } from './respond';
import { splitTarget, Url } from './routes';
import { replaceEach } from './spelling';
import type { Request, Response } from './types';
import { visit } from './visit';

/** The path in lower case, with each escaped dot as a dot. */
function withDotsDecoded(path: string): string {
  return replaceEach(path.toLowerCase(), '%2e', '.');
}

/** Whether an origin might read a path as going up a level, however it treats escapes, backslashes and `;`. */
function climbs(sent: string): boolean {
  const path = withDotsDecoded(sent);
  return path.includes('..') && /(\/|\\|%2f|%5c)\.\.($|[/\\;]|%2f|%5c|%3b)/.test(path);
}

/** CloudFront may remove `.` and `..` before it chooses a behaviour. A regex for those would stop at every segment. */
function mayBeCached(): boolean {
  const path = withDotsDecoded(visit.uri) + '/';
  return path.includes('/./') || path.includes('/../') || !(CONFIG.forwardable as RegExp).test(visit.uri);
}

/** Makes the URL's host the request's origin, and gives the URL's path. */
function useOrigin(url: string[]): string {
  const host = url[Url.HOST];
  const secure = url[Url.SCHEME] !== 'http://';
  const port = +url[Url.AUTHORITY].slice(host.length + 1) || (secure ? 443 : 80);
  const origin: Record<string, unknown> = {
    domainName: host,
    customOriginConfig: { port: port, protocol: secure ? 'https' : 'http', sslProtocols: ['TLSv1.2'] },
  };
  if (CONFIG.hasOrigin) {
    // What is left out is inherited from the assigned origin, whose path, secret headers and signature must not travel.
    // AWS does not say that an empty path is valid, so it is given only where it is needed.
    if (CONFIG.hasOriginPath) origin.originPath = '';
    origin.customHeaders = {};
    origin.originAccessControlConfig = { enabled: false };
  }
  cf.updateRequestOrigin(origin);
  return url[Url.PATH];
}

/** Serves the request from `to`, a path on the assigned origin or a URL, without a redirect. */
export function forward(to: string, query: string): Request | Response {
  if (climbs(to)) return respond(400);
  // The cache key has neither host nor origin, so another host's response would be cached as the site's own page.
  if (CONFIG.forwardable && to[0] !== '/' && mayBeCached()) return respond(404);
  if (to.length + query.length >= Most.URL_BYTES - 1) return respond(414);
  if (query !== visit.query) visit.request.querystring = query;
  visit.request.uri = to[0] === '/' ? to : useOrigin(splitTarget(to));
  return visit.request;
}
