import { canonicalParameter, fold } from './spelling';
import type { Search, Value } from './types';

/** For a runtime without `rawQueryString`. Values are still escaped, but their order is not promised. */
export function rebuildQuery(parameters: Record<string, Value>): string {
  return Object.keys(parameters)
    .map((name) =>
      (parameters[name].multiValue || [parameters[name]])
        .map((one) => (one.value ? name + '=' + one.value : name))
        .join('&'),
    )
    .join('&');
}

export function comparable(raw: string): string {
  const plain = canonicalParameter(raw);
  if (USES.foldQuery) return plain === raw ? raw.toLowerCase() : fold(plain);
  else return plain;
}

export function nameOf(piece: string): string {
  const at = piece.indexOf('=');
  return comparable(at < 0 ? piece : piece.slice(0, at));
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
export function mergeQuery(own: string, query: string, matched: string[], search?: Search): string {
  const taken = own ? matched.concat(own.split('&').map(nameOf)) : matched;
  // The search may have taken the query apart already.
  const names = search && search.names;
  const kept = (names ? search.pieces! : query.split('&'))
    .filter((piece, i) => !taken.includes(names ? names[i] : nameOf(piece)))
    .join('&');
  return own && kept ? own + '&' + kept : own || kept;
}
