import type { Response } from './types';

export function redirect(status: number, location: string, plainHttp: boolean, varies: boolean): Response {
  const cacheControl = { value: (status === 301 || status === 308) && !varies ? CONFIG.cacheControl : 'no-store' };
  return {
    statusCode: status,
    headers:
      USES.hsts && !plainHttp
        ? {
            location: { value: location },
            'cache-control': cacheControl,
            'strict-transport-security': { value: CONFIG.hsts },
          }
        : { location: { value: location }, 'cache-control': cacheControl },
  };
}

/** An answer other than a redirect. */
export function refuse(status: number, plainHttp: boolean, cacheable?: boolean): Response {
  const response: Response = {
    statusCode: status,
    headers: { 'cache-control': { value: cacheable ? CONFIG.cacheControl : 'no-store' } },
  };
  if (USES.hsts && !plainHttp) response.headers['strict-transport-security'] = { value: CONFIG.hsts };
  return response;
}
