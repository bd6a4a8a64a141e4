import { fill } from './captures';
import { firstLanguage, testRegex } from './conditions';
import { QueryMode, Separator, Slash, Tag } from './format';
import { comparable, findParameter, valueOf } from './query';
import { rawSlice } from './spelling';
import { expand } from './tables';
import type { Match, Search } from './types';

/**
 * Runs one item's fields. A rule that holds becomes the search's match; a probe gives the key to look up next.
 * This is one long branch because the linker removes the arms that no field needs, and calls are dear.
 */
function runItem(fields: string[], rank: number, search: Search): string | void {
  const captures: string[] = [];
  const match: Match = { to: '' };
  let text = search.text;
  let at = 0;
  let everywhere = false;
  let name = '';
  let parameter: string | undefined;
  for (let i = 1; i < fields.length; i++) {
    let field = fields[i];
    if (USES.dictionary && field[0] === Tag.ABBREVIATED) field = expand(field);
    const tag = field[0];
    if (tag === '/' || tag === 'h') {
      match.to = USES.captures && captures.length ? fill(field, captures) : field;
      continue;
    }
    const argument = field.slice(1);
    if (USES.host && tag === Tag.HOST) {
      if (argument !== search.host) return;
    } else if (USES.probePath && tag === Tag.PROBE_PATH) {
      if (!search.segments) search.segments = (USES.foldPatterns ? search.folded : text).split('/');
      const piece = search.segments.slice(+fields[i + 1], +fields[i + 2] || undefined).join('/');
      return field + ' ' + (fields[i + 3] ? piece.slice(+fields[i + 3], +fields[i + 4] || undefined) : piece);
    } else if (USES.probeHost && tag === Tag.PROBE_HOST) {
      return field + ' ' + (fields[i + 1] ? search.host.split('.').slice(-fields[i + 1]).join('.') : search.host);
    } else if (USES.probeParameter && tag === Tag.PROBE_PARAMETER) {
      parameter = findParameter(search, fields[i + 1]);
      return parameter && field + ' ' + comparable(valueOf(parameter));
    } else if (USES.probeAlways && tag === Tag.PROBE_ALWAYS) {
      return field;
    } else if (USES.text && tag === Tag.TEXT) {
      if (!text.startsWith(argument, at)) return;
      at += argument.length;
    } else if (USES.skip && tag === Tag.SKIP) {
      at += +argument;
    } else if (USES.remainder && tag === Tag.REMAINDER) {
      if (text.slice(at) !== argument) return;
    } else if (USES.splat && tag === Tag.SPLAT) {
      captures.push(argument && at === text.length - 1 ? '' : rawSlice(search.uri, at, text.length));
    } else if (USES.segment && tag === Tag.SEGMENT) {
      const end = text.indexOf('/', at);
      if (end <= at) return;
      captures.push(rawSlice(search.uri, at, end));
      at = end;
    } else if (USES.innerSplat && tag === Tag.INNER_SPLAT) {
      const end = text.split('/').slice(0, -argument - 1).join('/').length - fields[++i].length;
      if (end < at) return;
      captures.push(rawSlice(search.uri, at, end));
      at = end;
    } else if (USES.status && tag === Tag.STATUS) {
      match.status = +argument;
    } else if (USES.regex && tag === Tag.REGEX) {
      if (!testRegex(field, search, captures)) return;
    } else if (USES.tails && tag === Tag.TARGET_FRAGMENT) {
      match.fragment = USES.captures ? fill(field, captures) : field;
    } else if (USES.tails && tag === Tag.TARGET_QUERY) {
      match.query = USES.captures ? fill(argument, captures) : argument;
    } else if (USES.queryMode && tag === Tag.QUERY_MODE) {
      match.queryMode = argument as QueryMode;
    } else if (USES.parameters && (tag === Tag.PARAMETER || tag === Tag.KEPT_PARAMETER)) {
      name = argument;
      parameter = findParameter(search, name);
      if (!parameter) return;
      if (tag === Tag.PARAMETER) match.matched = (match.matched || []).concat(name);
    } else if (USES.parameters && tag === Tag.VALUE) {
      if (comparable(valueOf(parameter!)) !== argument) return;
    } else if (USES.anyValue && tag === Tag.ANY_VALUE) {
      if (!search.pieces!.some((piece, n) => search.names![n] === name && comparable(valueOf(piece)) === argument)) return;
    } else if (USES.captureValue && tag === Tag.CAPTURE_VALUE) {
      captures.push(valueOf(parameter!));
    } else if (USES.fold && tag === Tag.FOLD) {
      text = search.folded;
    } else if (USES.slash && tag === Tag.SLASH) {
      if (search.uri.endsWith('/') !== (argument === Slash.PRESENT)) return;
    } else if (USES.unescaped && tag === Tag.UNESCAPED) {
      if (search.uri.includes('%')) return;
    } else if (USES.hosts && tag === Tag.HOSTS) {
      if (!argument.split(' ').some((host) => (host[0] === '*' ? search.host.endsWith(host.slice(1)) : search.host === host))) return;
    } else if (USES.methods && tag === Tag.METHODS) {
      if (!argument.split(' ').includes(search.request.method)) return;
    } else if (USES.asItIs && tag === Tag.EVERYWHERE) {
      everywhere = true;
    } else if (USES.varies && (tag === Tag.COUNTRIES || tag === Tag.LANGUAGES)) {
      if (USES.asItIs && search.asItIs && !everywhere) return;
      if (!(search.varies! < rank)) search.varies = rank;
      if (USES.countries && tag === Tag.COUNTRIES) {
        const country = search.request.headers['cloudfront-viewer-country'];
        if (!country || !argument.split(' ').includes(country.value)) return;
      } else if (USES.languages) {
        const language = firstLanguage(search.request) + '-';
        if (!argument.split(' ').some((wanted) => language.startsWith(wanted + '-'))) return;
      }
    } else if (USES.body && tag === Tag.BODY) {
      match.body = JSON.parse(argument);
    } else if (USES.body && tag === Tag.CONTENT_TYPE) {
      match.contentType = argument;
    }
  }
  if (USES.asItIs && search.asItIs && !everywhere) return;
  search.match = match;
  search.rank = rank;
}

/** Takes in the node that was looked up last, and gives the next key to look up, if one could still matter. */
export function advance(search: Search, node: string): string {
  if (node) search.pending = search.pending.concat(node.split(Separator.ITEM));
  while (search.rank && search.pending.length) {
    const fields = search.pending.pop()!.split(Separator.FIELD);
    const rank = +fields[0];
    const key = rank < search.rank && runItem(fields, rank, search);
    if (key) return key;
  }
  return '';
}
