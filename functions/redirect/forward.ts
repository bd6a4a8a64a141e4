import cf from 'cloudfront';
import { splitTarget } from './hosts';
import type { Request } from './types';

/** Whether an origin might read a path as going up a level, however it treats escapes, backslashes and `;`. */
export function climbs(path: string): boolean {
  return /(\/|\\|%2f|%5c)(\.|%2e){2}($|[/\\;]|%2f|%5c|%3b)/i.test(path);
}

/** Serves the request from `to`, a path on the assigned origin or a URL, without a redirect. */
export function forward(request: Request, to: string): Request {
  if (to[0] === '/') {
    request.uri = to;
  } else {
    const parts = splitTarget(to);
    const host = parts[3];
    const secure = parts[1] !== 'http://';
    const port = +parts[2].slice(host.length + 1) || (secure ? 443 : 80);
    const origin: Record<string, unknown> = {
      domainName: host,
      hostHeader: host,
      sni: host,
      customOriginConfig: { port: port, protocol: secure ? 'https' : 'http', sslProtocols: ['TLSv1.2'] },
    };
    if (USES.usersOrigin) {
      // What is left out is inherited from the assigned origin, whose path, secret headers and signature must not travel.
      origin.originPath = '';
      origin.customHeaders = {};
      origin.originAccessControlConfig = { enabled: false };
    }
    cf.updateRequestOrigin(origin);
    request.uri = parts[4];
  }
  return request;
}
