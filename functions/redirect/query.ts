import { canonicalParameter, fold } from './spelling';
import type { Search, Value } from './types';

/** For a runtime without `rawQueryString`. Values are still escaped, but their order is not promised. */
export function rebuildQuery(parameters: Record<string, Value>): string {
  return Object.keys(parameters)
    .map((name) => (parameters[name].multiValue || [parameters[name]]).map((one) => (one.value ? name + '=' + one.value : name)).join('&'))
    .join('&');
}

export function comparable(raw: string): string {
  return USES.foldQuery ? fold(canonicalParameter(raw)) : canonicalParameter(raw);
}

export function nameOf(piece: string): string {
  return comparable(piece.split('=', 1)[0]);
}

export function valueOf(piece: string): string {
  return piece.slice(piece.indexOf('=') + 1 || piece.length);
}

/** The first `name=value` piece with this name. */
export function findParameter(search: Search, name: string): string | undefined {
  if (!search.names) {
    search.pieces = search.query.split('&');
    search.names = search.pieces.map(nameOf);
  }
  return search.pieces![search.names.indexOf(name)];
}

/** The target's own query, then the request's parameters that neither it sets nor the source matched. */
export function mergeQuery(own: string, query: string, matched: string[]): string {
  const taken = own ? matched.concat(own.split('&').map(nameOf)) : matched;
  const kept = query.split('&').filter((piece) => !taken.includes(nameOf(piece))).join('&');
  return own && kept ? own + '&' + kept : own || kept;
}
