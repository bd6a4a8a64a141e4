// Turns the rule that won, or the host's route if none did, into what CloudFront should do.
import { fill } from './captures';
import { Detail, type Details, QueryMode, Route, Special } from './format';
import { forward } from './forward';
import { remainingQuery } from './query';
import { respond } from './respond';
import { splitTarget, Url } from './routes';
import { expand } from './store';
import type { Request, Response } from './types';
import { visit } from './visit';

/** Whether the host is served by the distribution's own origin. */
function stays(): boolean {
  return visit.route === Route.SITE || visit.route === Route.AS_IT_IS;
}

/** A Host header may go into a Location only if it is a host name. */
function isHostName(host: string): boolean {
  return /^[\w.-]+$/.test(host);
}

/** Whether plain HTTP must first go to the same URL over HTTPS. Otherwise a redirect corrects the scheme in its own hop. */
function needsUpgrade(status: number): boolean {
  if (!CONFIG.preload) return stays() && !(visit.found && status > 300 && status < 400);
  else {
    const isForwarded = status === 200 && !stays() && visit.target;
    return !isForwarded && visit.route !== Route.UNLISTED;
  }
}

function upgrade(): Response {
  if (!isHostName(visit.host)) return respond(400);
  const method = visit.request.method;
  const status = method === 'GET' || method === 'HEAD' ? 301 : CONFIG.nonGetUpgradeStatus;
  return respond(status, 'https://' + visit.host + visit.uri + (visit.query && '?' + visit.query));
}

function answerWithBody(status: number): Response {
  const details = visit.details;
  const response = respond(status);
  const contentType = details && details[Detail.CONTENT_TYPE];
  if (contentType) {
    response.headers['content-type'] = { value: contentType };
    response.body = { encoding: 'text', data: (details as Details)[Detail.BODY] || '' };
  }
  return response;
}

/** The target's own query, and what is carried over from the request's. */
function queryFor(own: string): string {
  const details = visit.details;
  const mode = (details && details[Detail.QUERY_MODE]) || CONFIG.queryMode;
  let kept = mode === QueryMode.DROP ? '' : visit.query;
  if (USES.mergesQuery) {
    const matched = details && details[Detail.MATCHED];
    if (kept && mode === QueryMode.MERGE && (own || matched)) kept = remainingQuery(own, matched || []);
  }
  return own && kept ? own + '&' + kept : own || kept;
}

/** Redirects to the target, or serves it if the status is 200. */
function sendToTarget(status: number): Request | Response {
  // Where this host's requests go.
  let origin = CONFIG.origin;
  let host = CONFIG.targetHost;
  let path = CONFIG.targetPath;
  let query = CONFIG.targetQuery;
  let fragment = CONFIG.targetFragment;
  if (USES.ownTargets) {
    const target = visit.route && visit.route.length > 1 ? visit.route : CONFIG.lateTarget;
    if (target) {
      const url = splitTarget(target);
      origin = ((url[Url.SCHEME] || 'https://') + url[Url.AUTHORITY]).toLowerCase();
      host = url[Url.HOST].toLowerCase();
      path = CONFIG.preservePath ? url[Url.PATH].replace(/\/$/, '') : url[Url.PATH] || '/';
      query = url[Url.QUERY];
      fragment = url[Url.FRAGMENT];
    }
  }
  if (USES.asItIs && visit.route === Route.AS_IT_IS) {
    if (!isHostName(visit.host)) return respond(400);
    origin = 'https://' + visit.host;
  }

  // Where this request goes.
  if (USES.rules && visit.found) {
    path = USES.captures ? fill(visit.target) : (visit.target as string);
    if (CONFIG.dictionary) path = expand(path);
    if (path[0] !== '/') origin = '';
    if (USES.queries) {
      query = fragment = '';
      const details = visit.details;
      if (details) {
        query = USES.captures ? fill(details[Detail.QUERY]) : (details[Detail.QUERY] as string) || '';
        fragment = USES.captures ? fill(details[Detail.FRAGMENT]) : (details[Detail.FRAGMENT] as string) || '';
      }
    }
  } else {
    // Only a wildcard or a token can bring a request for the target here, and redirecting it would never end.
    if (visit.host === host) return respond(404);
    if (CONFIG.preservePath) path += visit.uri;
  }
  query =
    USES.queries && (query || visit.details || CONFIG.queryMode === QueryMode.DROP) ? queryFor(query) : visit.query;

  if (USES.forward && status === 200) {
    const isRewrite = USES.site && visit.route.length === 1;
    return forward(isRewrite ? path : origin + path, query);
  }
  if (USES.rules && (USES.returns ? visit.found : visit.host === host)) {
    const isSameUrl =
      !visit.plainHttp && query === visit.query && origin + path === 'https://' + visit.host + visit.uri;
    if (isSameUrl) return USES.site && stays() ? visit.request : respond(404);
  }

  const method = visit.request.method;
  if (method !== 'GET' && method !== 'HEAD') status = USES.statuses ? nonGetStatus(status) : CONFIG.nonGetStatus;
  const location = query ? origin + path + '?' + query : origin + path;
  return respond(status, USES.queries ? location + fragment : location);
}

/** The status that keeps a request's method and body. */
function nonGetStatus(status: number): number {
  if (status === CONFIG.status) return CONFIG.nonGetStatus;
  if (status === 301) return 308;
  return status === 302 ? 307 : status;
}

export function answer(): Request | Response {
  const status = USES.statuses && visit.details ? visit.details[Detail.STATUS] || CONFIG.status : CONFIG.status;
  if (USES.wildcards && visit.route === Route.INVALID) return respond(400);
  if (USES.fixed && status === Special.PASS) return visit.request;
  if (USES.upgrade && visit.plainHttp && needsUpgrade(status)) return upgrade();
  if (USES.site && !visit.found && stays()) return visit.request;
  if (USES.fixed && visit.found && !visit.target) return USES.bodies ? answerWithBody(status) : respond(status);
  return sendToTarget(status);
}
