import { place } from './captures';
import { firstLanguage, testRegex } from './conditions';
import { Packed, QueryMode, Separator, Slash, Subject, Tag } from './format';
import { comparable, findParameter, valueOf } from './query';
import { rawIndex, rawSlice } from './spelling';
import { expand } from './tables';
import type { Extras, Search } from './types';

/**
 * Runs the steps of the item from `start` to `end`. A rule that holds becomes the search's match; a probe gives the key
 * to look up next. This is one long branch because the linker removes the arms that no step needs, and calls are dear.
 */
function runItem(fields: string[], start: number, end: number, rank: number, search: Search): string | void {
  const captures: string[] = [];
  let extras: Extras | undefined;
  const uri = search.uri;
  let text = search.text;
  // Whether a place in `text` is another place in `uri`.
  let escaped = search.path !== uri;
  let at = 0;
  let written = '';
  let everywhere = false;
  let name = '';
  let parameter: string | undefined;
  for (let i = start; i < end; i += 2) {
    const tag = fields[i];
    const argument = fields[i + 1];
    if (tag === Tag.WRITE) {
      written += USES.dictionary ? expand(argument) : argument;
    } else if (USES.captures && tag === Tag.WRITE_CAPTURE) {
      const capture = captures[argument.codePointAt(0)! - 48];
      written += USES.placing ? place(capture, argument[1]) : capture;
    } else if (USES.probePath && tag === Tag.PROBE_PATH) {
      if (USES.settled && search.settled) return;
      if (!search.segments) search.segments = (USES.foldPatterns ? search.folded! : text).split('/');
      const piece = search.segments.slice(+fields[i + 2], +fields[i + 3] || undefined).join('/');
      return argument + (i + 4 < end ? piece.slice(+fields[i + 4], +fields[i + 5] || undefined) : piece);
    } else if (USES.probeParameter && tag === Tag.PROBE_PARAMETER) {
      parameter = findParameter(search, fields[i + 2]);
      return parameter && argument + comparable(valueOf(parameter));
    } else if (USES.text && tag === Tag.TEXT) {
      if (!text.startsWith(argument, at)) return;
      at += argument.length;
    } else if (USES.skip && tag === Tag.SKIP) {
      at += +argument;
    } else if (USES.last && tag === Tag.LAST) {
      // This step comes after every test.
      search.ended = USES.asItIs ? !search.asItIs || everywhere : true;
    } else if (USES.settled && tag === Tag.SETTLED) {
      search.settled = USES.asItIs ? !search.asItIs || everywhere : true;
    } else if (USES.remainder && tag === Tag.REMAINDER) {
      if (text.slice(at) !== argument) return;
    } else if (USES.splat && tag === Tag.SPLAT) {
      captures.push(argument && at === text.length - 1 ? '' : uri.slice(escaped ? rawIndex(uri, at) : at));
    } else if (USES.segment && tag === Tag.SEGMENT) {
      let to = text.indexOf('/', at);
      if (to < 0) to = text.length;
      if (to <= at) return;
      captures.push(escaped ? rawSlice(uri, at, to) : uri.slice(at, to));
      at = to;
    } else if (USES.subject && tag === Tag.SUBJECT) {
      escaped = escaped && argument === Subject.DECODED_PATH;
      text = escaped ? search.path : uri;
      captures.push('');
    } else if (USES.character && tag === Tag.CHARACTER) {
      if (++at > text.length) return;
    } else if (USES.boundary && tag === Tag.BOUNDARY) {
      if (at < text.length && text[at] !== '/') return;
    } else if (USES.status && tag === Tag.STATUS) {
      (extras = extras || {}).status = +argument;
    } else if (USES.queryMode && tag === Tag.QUERY_MODE) {
      (extras = extras || {}).queryMode = argument as QueryMode;
    } else if (USES.parameters && (tag === Tag.PARAMETER || tag === Tag.KEPT_PARAMETER)) {
      name = argument;
      parameter = findParameter(search, name);
      if (!parameter) return;
      if (tag === Tag.PARAMETER)
        (extras = extras || {}).matched = extras.matched ? extras.matched.concat(name) : [name];
    } else if (USES.tails && tag === Tag.TAKE_FRAGMENT) {
      (extras = extras || {}).fragment = written;
      written = '';
    } else if (USES.tails && tag === Tag.TAKE_QUERY) {
      (extras = extras || {}).query = written;
      written = '';
    } else if (USES.regex && tag === Tag.REGEX) {
      if (!testRegex(argument, search, captures)) return;
    } else if (USES.innerSplat && tag === Tag.INNER_SPLAT) {
      const suffix = argument.split('/');
      const to =
        text
          .split('/')
          .slice(0, 1 - suffix.length)
          .join('/').length - suffix[0].length;
      if (to < at) return;
      captures.push(rawSlice(uri, at, to));
      at = to;
    } else if (USES.parameters && tag === Tag.VALUE) {
      if (comparable(valueOf(parameter!)) !== argument) return;
    } else if (USES.anyValue && tag === Tag.ANY_VALUE) {
      if (!search.pieces!.some((piece, n) => search.names![n] === name && comparable(valueOf(piece)) === fields[i + 1]))
        return;
    } else if (USES.captureValue && tag === Tag.CAPTURE_VALUE) {
      captures.push(valueOf(parameter!));
    } else if (USES.fold && tag === Tag.FOLD) {
      text = search.folded!;
    } else if (USES.slash && tag === Tag.SLASH) {
      if (uri.endsWith('/') !== (argument === Slash.PRESENT)) return;
    } else if (USES.unescaped && tag === Tag.UNESCAPED) {
      if (escaped) return;
    } else if (USES.probeRange && tag === Tag.PROBE_RANGE) {
      if (USES.settled && search.settled) return;
      const piece = (USES.foldPatterns ? search.folded! : text)
        .split('/')
        .slice(+fields[i + 2])
        .join('/')
        .slice(+fields[i + 3]);
      let bound = i + 4;
      while (bound < end && piece >= fields[bound]) bound++;
      return argument + (bound - i - 4);
    } else if (USES.probeHost && tag === Tag.PROBE_HOST) {
      return (
        argument +
        (i + 2 < end
          ? search.host
              .split('.')
              .slice(-fields[i + 2])
              .join('.')
          : search.host)
      );
    } else if (USES.probeAlways && tag === Tag.PROBE_ALWAYS) {
      return argument;
    } else if (USES.hosts && tag === Tag.HOSTS) {
      if (
        !argument
          .split(' ')
          .some((host) => (host[0] === '*' ? search.host.endsWith(host.slice(1)) : search.host === host))
      )
        return;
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
      (extras = extras || {}).body = JSON.parse(argument);
    } else if (USES.body && tag === Tag.CONTENT_TYPE) {
      (extras = extras || {}).contentType = argument;
    }
  }
  if (USES.asItIs && search.asItIs && !everywhere) return;
  search.to = written;
  search.extras = extras;
  search.rank = rank;
}

/** Takes in the node that was looked up last, and gives the next key to look up, if one could still matter. */
export function advance(search: Search, node: string): string {
  let waiting = search.waiting;
  const host = USES.host ? search.host : '';
  let best = search.rank;
  let fields = node ? node.split(Separator.FIELD) : undefined;
  while (fields || waiting) {
    let at = 0;
    if (!fields) {
      fields = waiting!.fields;
      at = waiting!.at;
      waiting = waiting!.outer;
    }
    for (const count = fields.length; at < count;) {
      const start = at + 2;
      const rank = +fields[at + 1];
      at += +fields[at];
      // A rule for another host, the commonest miss, is passed over without a call.
      if (
        rank >= best ||
        (USES.host &&
          fields[start] === Tag.HOST &&
          (USES.dictionary ? expand(fields[start + 1]) : fields[start + 1]) !== host)
      )
        continue;
      const packed =
        USES.packed && at - start === Packed.FIELDS && fields[start] === Tag.HOST
          ? fields[start + 2].split(Separator.FIELD)
          : undefined;
      const key =
        USES.packed && packed
          ? runItem(packed, 0, packed.length, rank, search)
          : runItem(fields, start, at, rank, search);
      if (key) {
        search.waiting = at < count ? { fields: fields, at: at, outer: waiting } : waiting;
        return key;
      }
      best = search.rank;
      if (!best || (USES.last && search.ended)) return '';
    }
    fields = undefined;
  }
  return '';
}
