import cf from 'cloudfront';
import crypto from 'crypto';
import { answer, refuse } from './answer';
import { Layout, Mark, Route, Separator, Tag } from './format';
import { routeOf } from './hosts';
import { rebuildQuery } from './query';
import { advance } from './search';
import { canonical, fold } from './spelling';
import { expand, inlineNode } from './tables';
import type { Match, Request, Response, Search, Value } from './types';

/** The viewer-request handler. It is the only async function, as each one costs a third of a whole plain redirect. */
export async function handler(event: { request: Request }): Promise<Request | Response> {
  const request = event.request;
  const uri = request.uri[0] === '/' ? request.uri : '/' + request.uri;
  const query = request.rawQueryString ? request.rawQueryString() || '' : rebuildQuery(request.querystring as Record<string, Value>);
  // Without this header the scheme is unknown. Taking it as HTTPS can never loop.
  const scheme = request.headers['cloudfront-forwarded-proto'];
  const plainHttp = scheme ? scheme.value === 'http' : false;
  let host = request.headers.host ? request.headers.host.value.toLowerCase() : '';
  // A port and a final dot both end in a character that sorts before the letters.
  if (host[host.length - 1] < 'a') host = host.replace(/\.?(:\d*)?$/, '');

  let route: string = Route.UNLISTED;
  let match: Match | undefined;
  let varies = false;
  if (USES.routes) route = routeOf(host, USES.namedHosts ? inlineNode(CONFIG.hosts, host) : '');

  if (USES.lookups) {
    let text = canonical(uri);
    if (text[text.length - 1] !== '/') text += '/';
    const folded = USES.fold ? fold(text) : text;
    let exactKey = '';
    if (USES.exact) exactKey = USES.foldExact ? folded : text;
    if (USES.exactByHost) exactKey = host + exactKey;

    let key = USES.hostsInStore ? Mark.HOST_KEY + host : exactKey;
    let search: Search | undefined;
    try {
      for (;;) {
        let node = '';
        if (USES.inline && (USES.store ? CONFIG.inlineLengths[key.length] === '1' : key)) node = inlineNode(CONFIG.inline, key);
        if (USES.store && key && !node) {
          // Every bucket exists, so a read that throws is a failure of the store and never a miss.
          const digest = crypto.createHash('md5').update(key).digest('hex');
          const bucket = await cf.kvs().get('' + (parseInt(digest.slice(0, Layout.BUCKET_DIGITS), 16) % CONFIG.buckets));
          const at = bucket.indexOf(digest.slice(Layout.FINGERPRINT_START));
          if (at >= 0) node = bucket.slice(at + Layout.FINGERPRINT_LENGTH, bucket.indexOf(Separator.NODE, at + Layout.FINGERPRINT_LENGTH));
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
        } else if (USES.exact && !search && (node[0] === Mark.PLAIN_TARGET || node[0] > '9')) {
          if (USES.dictionary && node[0] === Tag.ABBREVIATED) node = expand(node);
          if (USES.asItIs ? route !== Route.AS_IT_IS : true) {
            match = { to: node };
            break;
          }
          key = '';
        } else if (USES.items && (USES.root || node || search)) {
          if (!search) {
            search = { request: request, host: host, uri: uri, query: query, text: text, folded: folded, pending: CONFIG.root, rank: Layout.NO_RANK };
            if (USES.asItIs) search.asItIs = route === Route.AS_IT_IS;
          }
          key = advance(search, node);
          if (!key) {
            match = search.match;
            if (USES.varies) varies = search.varies! <= search.rank;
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
  return answer(request, host, uri, query, plainHttp, route, match, varies);
}
