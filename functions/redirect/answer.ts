// Turns the rule that won, or the host's route if none did, into what CloudFront should do.
import { fill } from './captures';
import { Detail, type Details, Most, QueryMode, Route, Special } from './format';
import { forward } from './forward';
import { asFolder, isWellKnown } from './paths';
import { namesIn, queryWithout } from './query';
import { respond } from './respond';
import { splitTarget, stays, Url } from './routes';
import { expand } from './store';
import { tidyPage, tidyPath, tidyQuery } from './tidy';
import type { Request, Response } from './types';
import { visit } from './visit';

/** A Host header may go into a Location only if it is a host name. */
function isHostName(host: string): boolean {
  return /^[\w.-]+$/.test(host);
}

function redirectsByRule(status: number): boolean | undefined {
  return visit.found && status > 300 && status < 400;
}

/** Whether plain HTTP must first go to HTTPS on the same host. If not, the one redirect also fixes the scheme. */
function needsUpgrade(status: number): boolean | undefined {
  // With preload, all but a request that is forwarded to another host, or one for a host that has no certificate.
  return CONFIG.preload
    ? !(status === 200 && !stays() && visit.target) && visit.route !== Route.UNLISTED
    : stays() && !redirectsByRule(status);
}

/** Redirects to the request's own URL over HTTPS, as far as that has been tidied. */
function redirectOnHost(status: number): Response {
  if (!isHostName(visit.host)) return respond(400);
  return respond(status, 'https://' + visit.host + visit.uri + (visit.query && '?' + visit.query));
}

/** The path, and the index document if it is a folder. */
function withIndex(path: string): string {
  const folder = !isWellKnown(visit.uri) && (path + visit.query).length < Most.INDEXED_BYTES && asFolder(path);
  return folder ? folder + CONFIG.indexDocument : path;
}

/** Passes a request that no rule sends elsewhere to the origin. */
function passOn(): Request {
  visit.request.uri = withIndex(visit.uri);
  return visit.request;
}

function answerWithBody(status: number): Response {
  const response = respond(status);
  const contentType = visit.details && visit.details[Detail.CONTENT_TYPE];
  if (contentType) {
    response.headers['content-type'] = { value: contentType };
    response.body = { encoding: 'text', data: (visit.details as Details)[Detail.BODY] || '' };
  }
  return response;
}

/** The target's own query, and what is carried over from the request's. */
function queryFor(targetQuery: string): string {
  const details = visit.details;
  const mode = (details && details[Detail.QUERY_MODE]) || CONFIG.queryMode;
  let carriedOver = mode === QueryMode.DROP ? '' : visit.query;
  if (USES.mergesQuery) {
    const matched = details && details[Detail.MATCHED];
    if (carriedOver && mode === QueryMode.MERGE && (targetQuery || matched))
      carriedOver = queryWithout(namesIn(targetQuery).concat(matched || []));
  }
  return targetQuery && carriedOver ? targetQuery + '&' + carriedOver : targetQuery || carriedOver;
}

/** Whether a rule may need the path as it was sent, once the request has been redirected to it under `base`. */
function isNeededAsSent(base: string): boolean {
  if (USES.leavesToSite && visit.rewriteRank < visit.rank) return true;
  return CONFIG.needsPath ? CONFIG.needsPath.test(base + visit.uri) : false;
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
      if (visit.details) {
        query = USES.captures ? fill(visit.details[Detail.QUERY]) : (visit.details[Detail.QUERY] as string) || '';
        fragment = USES.captures
          ? fill(visit.details[Detail.FRAGMENT])
          : (visit.details[Detail.FRAGMENT] as string) || '';
      }
    }
  } else {
    // A request for the target host gets here only through a wildcard or a CDK token. Redirecting it would loop.
    if (visit.host === host) return respond(404);
    if (USES.tidiesPath && !isNeededAsSent(origin + path)) tidyPath();
    if (CONFIG.preservePath) path += visit.uri;
  }
  // A request that is served without a redirect keeps its query.
  if (USES.tidiesQuery && status !== 200) tidyQuery(CONFIG.needsQuery ? origin + path : '');
  query =
    USES.queries && (query || visit.details || CONFIG.queryMode === QueryMode.DROP) ? queryFor(query) : visit.query;

  if (USES.forward && status === 200) {
    const isRewrite = USES.site && visit.route.length === 1;
    if (CONFIG.indexDocument && isRewrite && path[0] === '/' && !(visit.details as Details)[Detail.SKIPS_INDEX]) {
      path = withIndex(path);
    }
    return forward(isRewrite ? path : origin + path, query);
  }
  if (USES.rules && (USES.returns ? visit.found : visit.host === host)) {
    const isSameUrl =
      !visit.plainHttp && query === visit.query && origin + path === 'https://' + visit.host + visit.uri;
    if (isSameUrl) {
      if (USES.site && stays()) return CONFIG.indexDocument ? passOn() : visit.request;
      return respond(404);
    }
  }

  if (!visit.isGet) status = USES.statuses ? nonGetStatus(status) : CONFIG.nonGetStatus;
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
  // On the site that rewrite comes first, so a later rule must not answer here, unless it is for this host by name.
  if (USES.leavesToSite && visit.rewriteRank < visit.rank && !visit.namesHost) visit.found = visit.details = undefined;
  const status = USES.statuses && visit.details ? visit.details[Detail.STATUS] || CONFIG.status : CONFIG.status;
  if (USES.wildcards && visit.route === Route.INVALID) return respond(400);
  if (USES.fixed && status === Special.PASS) return visit.request;
  const isUntidy =
    USES.tidiesSite && visit.isGet && visit.route === Route.SITE && !redirectsByRule(status) && tidyPage();
  if (USES.upgrade && visit.plainHttp && needsUpgrade(status)) {
    return redirectOnHost(visit.isGet ? 301 : CONFIG.nonGetUpgradeStatus);
  }
  if (USES.tidiesSite && isUntidy) return redirectOnHost(CONFIG.status);
  if (USES.site && !visit.found && stays()) return CONFIG.indexDocument ? passOn() : visit.request;
  if (USES.fixed && visit.found && !visit.target) return USES.bodies ? answerWithBody(status) : respond(status);
  return sendToTarget(status);
}
