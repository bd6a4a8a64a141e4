import cf from 'cloudfront';
import crypto from 'crypto';
import { answer } from './answer';
import { Bucket, Mark, type Node } from './format';
import { readRequest } from './request';
import { respond } from './respond';
import { routeHost } from './routes';
import { firstKey, nextKey } from './search';
import { nodeInBucket } from './store';
import type { Event, Request, Response } from './types';

/** Runs the user's `passThroughCode` last, and only for a request that goes to an origin. */
function handOn(outcome: Request | Response, event: Event): Request | Response {
  return (outcome as Response).statusCode ? outcome : ownCode()(event);
}

/**
 * The viewer-request handler: read the request, route its host, find its rule, and answer. The store is read here
 * because a second async function would cost about as much as a whole plain redirect.
 */
export async function handler(event: Event): Promise<Request | Response> {
  readRequest(event.request);
  if (USES.inlineRoutes) routeHost();

  if (USES.rules) {
    for (let key = firstKey(); key;) {
      let node: Node | undefined = USES.inline ? inlineNode(key) : '';
      if (USES.store && !node) {
        // Every key that is read exists, so a read that throws is a failure of the store and never a miss.
        try {
          if (USES.pieces && key[0] === Mark.DIRECT_KEY) node = key + ' ';
          else {
            const fingerprint = crypto.createHash('md5').update(key).digest('hex').slice(-Bucket.FINGERPRINT_LENGTH);
            const bucket = await cf.kvs().get('' + (+('0x' + fingerprint) % CONFIG.buckets));
            node = nodeInBucket(bucket, fingerprint);
          }
          if (USES.pieces) {
            while (node[0] === Mark.DIRECT_KEY) {
              const keyEnd: number = node.indexOf(' ');
              const piece = await cf.kvs().get(node.slice(0, keyEnd));
              node = piece + node.slice(keyEnd + 1);
            }
          }
        } catch (unreadable) {
          return respond(503);
        }
      }
      key = nextKey(node);
    }
  }

  return USES.ownCode ? handOn(answer(), event) : answer();
}
