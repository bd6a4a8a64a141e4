import cf from 'cloudfront';
import crypto from 'crypto';
import { answer } from './answer';
import { Layout, Mark, QueryMode, Route } from './format';
import { hostName, routeOf } from './hosts';
import { rebuildQuery } from './query';
import { redirect, refuse } from './respond';
import { advance } from './search';
import { fold, unescape } from './spelling';
import { expand, inlineNode } from './tables';
import type { Extras, Request, Response, Search, Value } from './types';

/** The viewer-request handler. It is the only async function, as each one costs about as much as a whole plain redirect. */
export async function handler(event: { request: Request }): Promise<Request | Response> {
  const request = event.request;
  const headers = request.headers;
  let uri = request.uri;
  if (uri[0] !== '/') uri = '/' + uri;
  const query = request.rawQueryString
    ? request.rawQueryString() || ''
    : rebuildQuery(request.querystring as Record<string, Value>);
  // Without this header the scheme is unknown. Taking it as HTTPS can never loop.
  const scheme = headers['cloudfront-forwarded-proto'];
  const plainHttp = scheme ? scheme.value === 'http' : false;
  const hostHeader = headers.host;
  let host = hostHeader ? hostHeader.value : '';
  if (USES.hostName) host = hostName(host);

  let route: string = Route.UNLISTED;
  // What the winning rule says, if there is one.
  let to = '';
  let extras: Extras | undefined;
  let search: Search | undefined;
  if (USES.routes) route = routeOf(host, USES.namedHosts ? inlineNode(CONFIG.hosts, host) : '');

  if (USES.lookups) {
    const path = uri.includes('%') ? unescape(uri) : uri;
    const text = path.endsWith('/') ? path : path + '/';
    let folded = text;
    if (USES.fold) folded = path === uri ? text.toLowerCase() : fold(text);
    let exactKey = '';
    if (USES.exact) exactKey = USES.foldExact ? folded : text;
    if (USES.exactByHost) exactKey = host + exactKey;

    let key = USES.hostsInStore ? Mark.HOST_KEY + host : exactKey;
    try {
      for (;;) {
        let node = '';
        if (USES.inline && (USES.store ? CONFIG.inlineLengths[key.length] === '1' : key))
          node = inlineNode(CONFIG.inline, key);
        if (USES.store && key && !node) {
          if (USES.probeRange && key.startsWith(Mark.DIRECT_KEY)) {
            const direct = await cf.kvs().get(key);
            node = direct;
          } else {
            // Every bucket exists, so a read that throws is a failure of the store and never a miss.
            const fingerprint = crypto.createHash('md5').update(key).digest('hex').slice(-Layout.FINGERPRINT_LENGTH);
            const bucket = await cf.kvs().get('' + (parseInt(fingerprint, 16) % CONFIG.buckets));
            const at = bucket.indexOf(fingerprint) + Layout.FINGERPRINT_LENGTH;
            if (at >= Layout.FINGERPRINT_LENGTH)
              node = bucket.substr(at + Layout.LENGTH_DIGITS, +bucket.substr(at, Layout.LENGTH_DIGITS));
          }
          if (USES.spills && node[0] === Mark.SPILLED) {
            const pieces = node.split(' ');
            node = '';
            for (let i = 0; i < pieces.length; i++) {
              const piece = await cf.kvs().get(pieces[i]);
              node += piece;
            }
          }
        }

        if (USES.hostsInStore && key !== exactKey && key[0] === Mark.HOST_KEY) {
          route = routeOf(host, node);
          key = exactKey;
        } else if (USES.exact && !search && (node[0] === '/' || node > Mark.AFTER_DIGITS)) {
          if (USES.asItIs && route === Route.AS_IT_IS) {
            key = '';
          } else {
            to = USES.dictionary ? expand(node) : node;
            break;
          }
        } else if (USES.items && (USES.root || node || search)) {
          if (!search) {
            search = {
              uri: uri,
              path: path,
              text: text,
              waiting: { fields: CONFIG.root, at: 0 },
              rank: Layout.NO_RANK,
              to: '',
            } as Search;
            if (USES.fold) search.folded = folded;
            if (USES.readsHost) search.host = USES.hostName ? host : hostName(host);
            if (USES.readsQuery) search.query = query;
            if (USES.readsRequest) search.request = request;
            if (USES.asItIs) search.asItIs = route === Route.AS_IT_IS;
          }
          key = advance(search, node);
          if (!key) {
            to = search.to;
            extras = search.extras;
            break;
          }
        } else {
          break;
        }
      }
    } catch (unreadable) {
      return refuse(503, plainHttp);
    }
  }

  if (
    USES.oneTarget &&
    !extras &&
    host !== CONFIG.targetHost &&
    (USES.returns ? to !== 'https://' + host + uri : true)
  ) {
    // What `answer` comes to for most requests, at half its cost.
    const method = request.method;
    let location = USES.preservePath ? CONFIG.originAndPath + uri : CONFIG.originAndPath;
    if (USES.rules && to) location = to[0] === '/' ? CONFIG.origin + to : to;
    if (query && CONFIG.queryMode !== QueryMode.DROP) location += '?' + query;
    return redirect(
      method === 'GET' || method === 'HEAD' ? CONFIG.status : CONFIG.nonGetStatus,
      location,
      plainHttp,
      false,
    );
  }
  return USES.answer
    ? answer(request, host, uri, query, plainHttp, route, to, extras || (to ? {} : undefined), search)
    : refuse(404, plainHttp);
}
