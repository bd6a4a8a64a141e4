import { Layout, QueryMode, Route } from './format';
import { climbs, forward } from './forward';
import { splitTarget } from './hosts';
import { mergeQuery } from './query';
import { redirect, refuse } from './respond';
import type { Extras, Request, Response, Search } from './types';

/** Turns the winning rule, or the host's route if there is no `match`, into what CloudFront should do. */
export function answer(
  request: Request,
  host: string,
  uri: string,
  query: string,
  plainHttp: boolean,
  route: string,
  to: string,
  match: Extras | undefined,
  search: Search | undefined,
): Request | Response {
  const varies = USES.varies && !!search && search.varies! <= search.rank;
  const stays = USES.site && (route === Route.SITE || route === Route.AS_IT_IS);
  const method = request.method;
  const safe = method === 'GET' || method === 'HEAD';
  let status = USES.status && match && match.status ? match.status : CONFIG.status;
  let location: string;

  if (USES.subdomains && route === Route.INVALID) return refuse(400, plainHttp);
  if (USES.pass && status === Layout.PASS) return request;

  let upgrade = false;
  if (USES.upgrade && plainHttp) {
    const redirects = match ? status > 300 && status < 400 : !stays;
    const forwarded = status === 200 && !stays && to;
    upgrade = USES.preload ? !forwarded && (USES.site || !!route) : stays && !redirects;
  }

  if (USES.upgrade && upgrade) {
    if (!/^[\w.-]+$/.test(host)) return refuse(400, true);
    location = 'https://' + host + uri + (query ? '?' + query : '');
    status = safe ? 301 : CONFIG.nonGetUpgradeStatus;
  } else {
    if (USES.site && stays && !match) return request;
    if (USES.fixed && match && !to) {
      const response = refuse(status, plainHttp, status === 410 && !varies);
      if (USES.body && match.contentType) {
        response.headers['content-type'] = { value: match.contentType };
        response.body = { encoding: 'text', data: match.body! };
      }
      return response;
    }

    let origin = CONFIG.origin;
    let targetHost = CONFIG.targetHost;
    let path = CONFIG.targetPath;
    let own = CONFIG.targetQuery;
    let fragment = CONFIG.targetFragment;
    if (USES.ownTargets && (route.length > 1 || USES.lateTarget)) {
      const parts = splitTarget(route.length > 1 ? route : CONFIG.target);
      origin = ((parts[1] || 'https://') + parts[2]).toLowerCase();
      targetHost = parts[3].toLowerCase();
      path = USES.preservePath ? parts[4].replace(/\/$/, '') : parts[4] || '/';
      own = parts[5];
      fragment = parts[6];
    }
    if (USES.asItIs && route === Route.AS_IT_IS) {
      if (!/^[\w.-]+$/.test(host)) return refuse(400, plainHttp);
      origin = 'https://' + host;
    }

    if (USES.rules && match) {
      location = to[0] === '/' ? origin + to : to;
      if (USES.mergesQuery) own = match.query || '';
      if (USES.tails) fragment = match.fragment || '';
    } else {
      // Only a wildcard or a token can bring a request for the target here, and redirecting it would never end.
      if (host === targetHost) return refuse(404, plainHttp);
      location = USES.preservePath ? origin + path + uri : origin + path;
    }

    const queryMode = USES.queryMode && match && match.queryMode ? match.queryMode : CONFIG.queryMode;
    let kept = queryMode === QueryMode.DROP ? '' : query;
    if (USES.mergesQuery && (own || (match && match.matched))) {
      if (!kept) kept = own;
      else if (queryMode === QueryMode.APPEND) kept = own ? own + '&' + kept : kept;
      else kept = mergeQuery(own, kept, (match && match.matched) || [], search);
    }

    if (USES.proxy && status === 200) {
      if (climbs(location)) return refuse(400, plainHttp);
      if (kept !== query) request.querystring = kept;
      return forward(request, USES.site && to[0] === '/' && (stays || route.length < 2) ? to : location);
    }

    if (
      USES.rules &&
      match &&
      (USES.returns || host === targetHost) &&
      kept === query &&
      !plainHttp &&
      location === 'https://' + host + uri
    ) {
      return stays ? request : refuse(404, false);
    }
    if (kept) location += '?' + kept;
    if (USES.tails) location += fragment;
    if (!safe) {
      if (USES.status && status !== CONFIG.status) status = status === 301 ? 308 : status === 302 ? 307 : status;
      else status = CONFIG.nonGetStatus;
    }
  }
  return redirect(status, location, plainHttp, varies);
}
