import cf from 'cloudfront';
import { Most } from './format';
import { respond } from './respond';
import { splitTarget, Url } from './routes';
import { replaceEach } from './spelling';
import type { Request, Response } from './types';
import { visit } from './visit';

/** Whether an origin might read a path as going up a level, however it treats escapes, backslashes and `;`. */
function climbs(path: string): boolean {
  const withDotsDecoded = replaceEach(path.toLowerCase(), '%2e', '.');
  return withDotsDecoded.includes('..') && /(\/|\\|%2f|%5c)\.\.($|[/\\;]|%2f|%5c|%3b)/.test(withDotsDecoded);
}

function useOrigin(url: string[]): void {
  const host = url[Url.HOST];
  const secure = url[Url.SCHEME] !== 'http://';
  const port = +url[Url.AUTHORITY].slice(host.length + 1) || (secure ? 443 : 80);
  const origin: Record<string, unknown> = {
    domainName: host,
    customOriginConfig: { port: port, protocol: secure ? 'https' : 'http', sslProtocols: ['TLSv1.2'] },
  };
  if (CONFIG.hasOrigin) {
    // What is left out is inherited from the assigned origin, whose path, secret headers and signature must not travel.
    origin.originPath = '';
    origin.customHeaders = {};
    origin.originAccessControlConfig = { enabled: false };
  }
  cf.updateRequestOrigin(origin);
}

/** Serves the request from `to`, a path on the assigned origin or a URL, without a redirect. */
export function forward(to: string, query: string): Request | Response {
  if (climbs(to)) return respond(400);
  // The cache key has neither host nor origin, so another host's response would be cached as the site's own page.
  if (CONFIG.forwardable && to[0] !== '/' && !CONFIG.forwardable.test(visit.uri)) return respond(404);
  if (to.length + query.length >= Most.URL_BYTES - 1) return respond(414);
  if (query !== visit.query) visit.request.querystring = query;
  if (to[0] === '/') visit.request.uri = to;
  else {
    const url = splitTarget(to);
    useOrigin(url);
    visit.request.uri = url[Url.PATH];
  }
  return visit.request;
}
