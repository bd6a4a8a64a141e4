// Random options and requests that reach every feature. They draw on few words, so that requests meet rules.
const fc = require('fast-check');

const TOKEN = '${Token[TOKEN.1]}';

const oneOf = fc.constantFrom;
const some = (item, minLength, maxLength) => fc.array(item, { minLength, maxLength, size: 'max' });
const joined = (...parts) => fc.tuple(...parts).map((texts) => texts.join(''));
const rarely = (...values) => fc.oneof({ arbitrary: oneOf(undefined), weight: 4 }, oneOf(...values));
const pathOf = (...words) => some(oneOf(...words), 1, 3).map((parts) => `/${parts.join('/')}`);

const WORDS = ['a', 'a', 'b', 'A', 'a.b', 'é', 'Ж', '🐄'];
const plainPath = pathOf(...WORDS);
const regex = joined(
  oneOf('^', '^', '^', ''),
  pathOf('a', 'a', 'b', 'A', 'a.b', 'é', '([^/]+)', '(a|b)', 'a([^/]*)', '((a)|(b))', '(a(\\.b)?)', '(x)?b', '(\\w+)'),
  oneOf('$', '/?$', '/$', '', '(.*)$', '/(.*)$', '(/.*)?$', '(?:/(b))?$'),
);
const groupsOf = (source) => (source.match(/\((?!\?)/g) ?? []).map((_, i) => `$${i + 1}`);
const namesOf = (source) => [...(source.match(/:[a-z]+/g) ?? []), ...(source.includes('*') ? [':splat'] : [])];

/** Each makes a target from a name that tells the rules apart, and the captures on offer. */
const target = oneOf(
  (name) => `/to/${name}`,
  (name) => `https://new.example/${name}?k=1&id=2#top`,
  (name, captures) => `/to/${name}/${captures.join('/')}`,
  (name, captures) => `https://new.example/${name}/${captures.join('-')}`,
  (name, captures) => `https://new.example/${captures.at(-1) ?? name}`,
  (name, captures) => `/to/${name}?${captures.map((capture, i) => `c${i}=${capture}&`).join('')}k=1`,
  (name, captures) => `https://new.example/${name}#at-${captures.join('-')}`,
);

const terms = oneOf('', '', '', '', '?id=7', '?id=:id', '?id=:id&k=a', '?é=a b', '?k=', '?k', '?id=7&id=8', '?K=:k');
const pattern = joined(
  plainPath,
  oneOf('', '', '/', '/*', '/*', '*', '/:x', '/:x/:y', '/:x/*', '/*/b', '/*/:y'),
  terms,
);
const rule = fc.record({
  from: fc.oneof(
    { arbitrary: pattern.map((source) => ({ source, captures: namesOf(source) })), weight: 5 },
    { arbitrary: regex.map((source) => ({ source, match: 'regex', captures: groupsOf(source) })), weight: 2 },
    pathOf('a', 'b', ':x', '*', 'a%2Fb', 'a%20b', '%E9').map((source) => ({ source, match: 'literal', captures: [] })),
  ),
  target,
  status: rarely(302, 303, 307, 308),
  preserveQuery: rarely(true, false),
  otherAnswer: rarely('gone', 'missing', 'body', 'pass', 'forward', 'forward'),
  conditions: fc.record({
    hosts: rarely(['cows.example'], ['*.cows.example'], ['a.cows.example', 'cows.example']),
    methods: rarely(['GET'], ['POST', 'PUT']),
    countries: rarely(['DE'], ['US', 'FR']),
    languages: rarely(['de'], ['fr-CA', 'en']),
  }),
});

function ruleOf({ from: { captures, ...from }, target, status, preserveQuery, otherAnswer, conditions }, n) {
  const others = {
    gone: { status: 410 },
    missing: { status: 404 },
    body: { body: `Moo "${n}" é\n`, contentType: n % 2 ? 'text/html' : undefined },
    pass: { passThrough: true },
    forward: { status: 200, target: `https://app.example/r${n}/${captures.join('/')}${n % 2 ? '?k=1' : ''}` },
  };
  const redirect = { target: target(`r${n}`, captures), status, preserveQuery };
  return { ...from, ...conditions, ...(others[otherAnswer] ?? redirect) };
}

/** A file's text, from up to eight entries. `write` takes an entry, and a name for its target. */
const fileOf = (entry, write, whole = (lines) => lines.join('\n')) =>
  some(fc.record({ ...entry, target }), 1, 8).map((entries) => whole(entries.map((one, n) => write(one, `f${n}`))));

const CONDITIONS = [
  '%{QUERY_STRING} (?:^|&)id=([^&]*)',
  '%{QUERY_STRING} ^id=7$',
  '%{QUERY_STRING} !k=',
  '%{QUERY_STRING} ^K=(a) [NC]',
  '%{HTTP_HOST} ^cows\\.example$',
  '%{HTTP_HOST} !^a\\. [NC]',
  '%{HTTP_HOST} ^(\\w+)\\.cows',
  '%{REQUEST_URI} !^/a/b',
];

function rewriteRule({ source, target, condition, flags }, name) {
  const captures = [...groupsOf(source), ...(condition && groupsOf(condition).length ? ['%1'] : [])];
  const line = `RewriteRule ${source.replace('^/', '^')} ${target(name, captures)} [${flags}]`;
  return condition ? `RewriteCond ${condition}\n${line}` : line;
}

const FILES = {
  'rewrite.htaccess': fileOf(
    {
      source: regex,
      condition: oneOf('', '', ...CONDITIONS),
      flags: oneOf('R=301,L', 'R,L,NC', 'R=301,L,QSA', 'R=301,L,QSD', 'R=301,L,NE'),
    },
    rewriteRule,
    (lines) => ['RewriteEngine On', ...lines].join('\n'),
  ),
  'alias.htaccess': fileOf(
    { source: fc.oneof(plainPath, regex) },
    ({ source, target }, name) =>
      `Redirect${/[$^(]/.test(source) ? 'Match' : ''} 301 ${source} ${target(name, groupsOf(source))}`,
  ),
  'redirects.map': fileOf(
    { source: fc.oneof(joined(plainPath, oneOf('', '/', '?id=7')), joined(oneOf('~', '~*'), regex)) },
    ({ source, target }, name) => `"${source}" "${target(name, groupsOf(source))}";`,
  ),
  _redirects: fileOf(
    {
      source: joined(plainPath, oneOf('', '/*', '/:x', '/:x/*'), oneOf('', '', ' id=:id')),
      rest: oneOf('', '302', '301!', '302 Country=de', '302 Language=de'),
    },
    ({ source, target, rest }, name) => `${source} ${target(name, namesOf(source))} ${rest}`,
  ),
  'vercel.json': fileOf(
    {
      source: joined(plainPath, oneOf('', '/:x', '/:x*', '/:x+', '/:x?', '/:x(a|b)/:y*')),
      permanent: fc.boolean(),
      has: rarely(
        [{ type: 'query', key: 'id' }],
        [{ type: 'query', key: 'id', value: '7' }],
        [{ type: 'host', value: 'cows.example' }],
      ),
    },
    ({ source, target, ...rest }, name) => ({
      source,
      destination: target(name, source.match(/:[xy]/g) ?? []),
      ...rest,
    }),
    (redirects) => JSON.stringify({ redirects }),
  ),
};

const DOMAIN_NAMES = ['cows.example', '*.cows.example'];
const construct = oneOf(
  { domainNames: DOMAIN_NAMES },
  { domainNames: DOMAIN_NAMES, hasOrigin: true },
  { domainNames: DOMAIN_NAMES, target: 'https://www.bulls.example:8443/base?k=0#home' },
  { domainNames: DOMAIN_NAMES, target: 'http://www.bulls.example/base/' },
  { domainNames: DOMAIN_NAMES, target: TOKEN, lateTarget: true },
  { site: true, domainNames: undefined },
  { site: true, domainNames: undefined, forceHttps: false, hsts: undefined },
  { site: true, domainNames: DOMAIN_NAMES, passThroughHosts: ['*.api.example'] },
);
const settings = fc.record({
  target: oneOf('www.bulls.example'),
  hostTargets: rarely({ '*.calves.example': '*.oxen.example' }, { 'a.calves.example': 'https://oxen.example/in?k=2' }),
  includeWww: rarely(true),
  status: rarely(302, 303, 307, 308),
  nonGetStatus: rarely(301, 307),
  preservePath: rarely(false),
  preserveQuery: rarely(false),
  caseSensitive: oneOf(undefined, undefined, false),
  flattenChains: rarely(true),
  maxAge: rarely(0, 60),
  hsts: rarely({ preload: true }, { preload: true }, { enabled: false }, { maxAge: 60, includeSubdomains: true }),
});

const HOSTS = [
  'a.cows.example',
  'COWS.example.:443',
  'www.bulls.example',
  'bulls.example',
  'a.calves.example',
  'b.c.calves.example',
  'a.api.example',
];
const SPELLINGS = [
  'B',
  'axb',
  '%61',
  '%c3%a9',
  '%C3%89',
  'ж',
  'a%2Fb',
  'a%20b',
  'a+b&c=d',
  '',
  '%E9',
  'a%',
  'a%E7%89',
  '%2561',
  'aé%3F',
  '..',
];
const PARAMETERS = [
  'id=7',
  'id=7',
  'id=8',
  'id=%37',
  '%69d=7',
  'ID=7',
  'id',
  'id=',
  'id=a+b/c%2F?',
  'id=%FF',
  'k=a',
  'K=A',
  'k',
  'k=',
  'é=a+b',
  '%c3%a9=a%20b',
  'c0=x',
  '',
  '=',
  'u=1=2',
  '__proto__=1',
];
const query = some(oneOf(...PARAMETERS), 1, 4).map((parameters) => `?${parameters.join('&')}`);
const request = fc.record({
  url: joined(
    oneOf('https://', 'https://', 'https://', 'http://'),
    fc.oneof(oneOf('cows.example'), oneOf(...HOSTS)),
    fc.oneof(plainPath, pathOf(...WORDS, ...SPELLINGS), joined(plainPath, pathOf(...SPELLINGS), oneOf('', '/b'))),
    oneOf('', '', '/'),
    fc.oneof(oneOf('', '', '', '?'), query),
  ),
  method: oneOf('GET', 'GET', 'GET', 'HEAD', 'POST'),
  headers: fc.record(
    {
      'accept-language': oneOf('de', 'DE-ch,en;q=0.5', 'fr-CA', 'fr', 'en;q=0.1, de', 'den', '*', ''),
      'cloudfront-viewer-country': oneOf('DE', 'US', 'JP'),
    },
    { requiredKeys: [] },
  ),
});

/** `files` holds the text of the rule files, by name. */
const randomCase = fc
  .record({
    construct,
    settings,
    rules: some(rule, 0, 14),
    files: fc.record(FILES, { requiredKeys: [] }),
    kept: fc.subarray(Object.keys(FILES), { maxLength: 2 }),
    requests: some(request, 120, 120),
  })
  .map(({ construct, settings, rules, files, kept, requests }) => ({
    options: { ...settings, ...construct, rules: rules.map(ruleOf) },
    files: Object.fromEntries(Object.entries(files).filter(([name]) => kept.includes(name))),
    requests,
  }));

module.exports = { randomCase };
