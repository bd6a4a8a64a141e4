// What a browser does with a redirect.
import { HTTP_SCHEME } from '../rules/targets';

/** The redirects after which browsers give up. */
export const MOST_HOPS = 20;

export function methodAfter(status: number, method: string): string {
  return status >= 307 || method === 'HEAD' ? method : 'GET';
}

/** `passThroughCode` may give a relative Location, or one that is not for HTTP. */
export function nextUrl(location: string, from: string): string | undefined {
  if (HTTP_SCHEME.test(location)) return location;
  const url = URL.canParse(location, from) ? new URL(location, from).href : '';
  return HTTP_SCHEME.test(url) ? url : undefined;
}
