// Seeded random nginx servers, made of few words so that their parts collide.
const fc = require('fast-check');

const HOSTS = ['a.example', 'www.a.example', 'x.b.example'];
const PATHS = '/ /a /a/ /a/x /a/b /a/b/ /a/b/x.pdf /a/b/c/x /a/x.pdf /a/X.PDF /ab /b /b/ /b/7 /b/x.pdf /c/%61'.split(
  ' ',
);
const QUERIES = ['', '?id=1', '?z=2&ID=12&id=1'];
const CONDITIONS = [
  '$host = a.example',
  '$host != www.a.example',
  '$host ~* ^WWW\\.',
  '$arg_id',
  '$arg_id = 1',
  '$arg_id != "1"',
  '$arg_id ~ ^(\\d+)$',
  '$arg_z = ""',
  '$args ~ z=(\\d)',
  '$uri ~ /(x)',
  '$uri !~ ^/a/',
  '$request_uri = /a?id=1',
  '$scheme = ftp',
];
const PATTERNS = ['^', '^/(.*)$', '^/a/(.*)$', '^/a$', '\\.(pdf)$', '^/b/(\\d+)', '^/a/b', '(?i)/(x)'];
const ENDINGS = ['', '', '/$1', '?k=v', '?k=$arg_id', '$request_uri', '$uri', '$is_args$args'];
const REGEXES = ['~ \\.pdf$', '~* \\.(pdf)$', '~ ^/a/(.)', '~ /(b)/', '~ x'];

function randomServers(seed) {
  const numbers = fc.sample(fc.noBias(fc.nat(9999)), { seed, numRuns: 3000 });
  const pick = (choices) => choices[numbers.pop() % choices.length];
  const some = (counts, make) => Array.from({ length: pick(counts) }, make).join('\n');
  const target = () => `${pick(['/', '/', 'https://else.example/', '', '../'])}t${numbers.length}${pick(ENDINGS)}`;

  function rewrite() {
    const to = target();
    // Without the "?", nginx would send the query twice.
    const end = /request_uri|\$args/.test(to) ? '?' : pick(['', '', '?']);
    return `rewrite ${pick(PATTERNS)} ${to}${end} ${pick(['permanent', 'redirect'])};`;
  }
  const redirect = () => `return ${pick([301, 302, 307])} ${target()};`;
  const last = () =>
    pick([redirect, redirect, redirect, rewrite, () => pick(['return 410;', 'return 403;', 'break;'])])();
  const condition = () => `if (${pick(CONDITIONS)}) { ${last()} }`;

  function locations(parent, depth) {
    const under = ['/', '/a', '/a/', '/a/b', '/a/b/', '/a/b/c/', '/b/'].filter((path) => path.startsWith(parent));
    const paths = under.filter((path) => path !== parent && pick([true, false, false]));
    const heads = paths.map((path) => [pick(['', '', '^~', '=']), path]);
    for (let n = pick([0, 1, 2]); n > 0; n--) heads.splice(pick([0, 1, 9]), 0, pick(REGEXES).split(' '));
    return heads
      .map(([modifier, path]) => {
        const nests = depth < 2 && ['', '^~'].includes(modifier) && pick([true, false]);
        const lines = [some([0, 0, 1], () => pick([condition, rewrite])()), some([0, 1, 1], last)];
        return `location ${modifier} ${path} {\n${lines.join('\n')}\n${nests ? locations(path, depth + 1) : ''}\n}`;
      })
      .join('\n');
  }

  const names = pick([['a.example www.a.example'], ['.a.example', '*.example'], ['www.*', '~^x\\.', 'a.example']]);
  return ['first.test', ...names].map((name) => {
    const own = some([0, 0, 1, 2], () => pick([condition, condition, rewrite])());
    return `server_name ${name};\n${own}\n${locations('', 0)}`;
  });
}

const URLS = HOSTS.flatMap((host) => PATHS.flatMap((path) => QUERIES.map((query) => `https://${host}${path}${query}`)));

module.exports = { HOSTS, URLS, randomServers };
