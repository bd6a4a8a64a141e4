// The rules as the manual states them, tried one after another. It shares no code with the product.

/** A two-byte UTF-8 escape, any other escape, or a character. */
const UNIT = /%[c-d][\da-f]%[89ab][\da-f]|%[\da-f]{2}|./giu;
const PLACEHOLDER_OR_SPLAT = /((?<=\/):\w+|\*)/;
const PATH_QUERY_FRAGMENT = /^([^?#]*)(?:\?([^#]*))?(#.*)?$/;

/** A path as a list of characters: what each means, and how it was written. */
function units(raw, ignoreCase) {
  return (raw.match(UNIT) ?? []).map((text) => {
    let value = text;
    if (text.length > 2) {
      try {
        value = /%2f/i.test(text) ? 'escaped slash' : decodeURIComponent(text);
      } catch {
        value = text.toLowerCase();
      }
    }
    return { text, value: ignoreCase ? value.toLowerCase() : value };
  });
}

function matchUnits(pattern, path, captures = {}) {
  const written = (some) => some.map(({ text }) => text).join('');
  if (!pattern.length) return path.length ? undefined : captures;
  const [head, ...rest] = pattern;
  if (!head.name) return path[0]?.value === head.value ? matchUnits(rest, path.slice(1), captures) : undefined;
  for (let n = head.name === 'splat' ? 0 : 1; n <= path.length; n++) {
    if (head.name !== 'splat' && path[n - 1].value === '/') break;
    const found = matchUnits(rest, path.slice(n), { ...captures, [head.name]: written(path.slice(0, n)) });
    if (found) return found;
  }
  return undefined;
}

function matchPath(rule, source, path, ignoreCase) {
  if (rule.match === 'regex') {
    const groups = new RegExp(source, ignoreCase ? 'i' : '').exec(path);
    return groups && Object.fromEntries(groups.map((group, n) => [n, group ?? '']));
  }
  const trimmed = source.replace(/\/$/, '');
  const pattern =
    rule.match === 'literal'
      ? units(trimmed, ignoreCase)
      : trimmed
          .split(PLACEHOLDER_OR_SPLAT)
          .flatMap((part, i) => (i % 2 ? [{ name: part === '*' ? 'splat' : part.slice(1) }] : units(part, ignoreCase)));
  const bare = path.replace(/\/$/, '');
  if (pattern.at(-1)?.name !== 'splat') return matchUnits(pattern, units(bare, ignoreCase));
  if (pattern.at(-2).value === '/')
    return matchUnits(pattern, units(path, ignoreCase)) ?? matchUnits(pattern, units(`${bare}/`, ignoreCase));
  const found = matchUnits(pattern, units(path, ignoreCase));
  return found && { ...found, splat: found.splat === '/' ? '' : found.splat };
}

function reference({ rules, caseSensitive = true, hostTargets = {}, target }, { host, path, query, method }) {
  const origin = `https://${hostTargets[host] ?? target}`;
  const plain = (text) =>
    units(text.replace(/\+/g, ' ').replace(/%2f/gi, '/'), !caseSensitive)
      .map(({ value }) => value)
      .join('');
  const parameters = query
    ? query
        .split('&')
        .map((piece) => ({ piece, name: plain(piece.split('=')[0]), value: piece.split('=').slice(1).join('=') }))
    : [];
  const safe = (status) => (method === 'GET' ? status : { 301: 308, 302: 307 }[status]);

  for (const rule of rules) {
    if ((rule.hosts && !rule.hosts.includes(host)) || (rule.methods && !rule.methods.includes(method))) continue;
    const [source, terms] = rule.match === 'regex' ? [rule.source] : rule.source.split('?');
    const fromPath = matchPath(rule, source, path, !caseSensitive);
    if (!fromPath) continue;
    const fromQuery = {};
    const taken = [];
    const holds = (terms?.split('&') ?? []).every((term) => {
      const [name, value] = term.split('=');
      const found = parameters.find((parameter) => parameter.name === plain(name));
      taken.push(plain(name));
      if (found && value[0] === ':') fromQuery[value.slice(1)] = found.value;
      return found && (value[0] === ':' || plain(found.value) === plain(value));
    });
    if (!holds) continue;
    if (!rule.target) return `${rule.status}`;

    const [, to, own = '', fragment = ''] = PATH_QUERY_FRAGMENT.exec(rule.target);
    const fill = (text, inQuery) =>
      text.replace(/:([a-z]+)|\$(\d)/g, (_, name, n) => {
        if (name in fromQuery)
          return inQuery ? fromQuery[name] : fromQuery[name].replace(/\+/g, '%20').replace(/[/?]/g, encodeURIComponent);
        return inQuery ? fromPath[name ?? n].replace(/[&+=]/g, encodeURIComponent) : fromPath[name ?? n];
      });
    if (own) taken.push(plain(own.split('=')[0]));
    const kept =
      rule.preserveQuery === false
        ? ''
        : parameters
            .filter(({ name }) => !taken.includes(name))
            .map(({ piece }) => piece)
            .join('&');
    const search = [fill(own, true), kept].filter(Boolean).join('&');
    const location = (to[0] === '/' ? origin : '') + fill(to, false);
    return `${safe(rule.status ?? 301)} ${location}${search && `?${search}`}${fragment}`;
  }
  return `${safe(301)} ${origin}${path}${query && `?${query}`}`;
}

module.exports = { reference };
