const DynamicRedirects = require('@tryghost/express-dynamic-redirects');
const express = require('express');
const fc = require('fast-check');
const { once } = require('node:events');
const { testDamage } = require('../support/damage');
const { built, errorsOf, expectAnswers, simulate, warningsOf, withFile } = require('../support/programs');
const { runsOf, seedOr } = require('../support/random');
const { differences, UNMATCHED_OPTIONS } = require('../support/server-answers');
const { ask } = require('../support/servers');

const json = (redirects, options) => withFile('redirects.json', JSON.stringify(redirects, null, 1), options);
const YAML = `301:
  /old/: /new/
  ^/tag/(.*)$: /topics/$1
302:
  ^/tag/hay/: https://hay.example/
`;

/** The answers of Ghost's own middleware. */
async function ghostAnswers(redirects, urls) {
  const manager = new DynamicRedirects({ permanentMaxAge: 0, getSubdirectoryURL: (path) => path });
  for (const { from, to, permanent } of redirects) manager.addRedirect(from, to, { permanent });
  const server = express().use(manager.handleRequest).listen(0, '127.0.0.1');
  await once(server, 'listening');
  try {
    return await Promise.all(urls.map((url) => ask(server.address().port, url)));
  } finally {
    server.close();
  }
}

const PATHS = '/ /a /a/ /A/ /a/x /a/x/ /b/7/ /b/7/amp/ /x/b/7 /c.html /x/c.html/ /ab/ /d/d/'.split(' ');
const URLS = PATHS.flatMap((path) => ['', '?id=1'].map((query) => `https://cows.example${path}${query}`));
const SOURCES = String.raw`^/$ ^/a/ ^/a$ ^/a/(.*) ^\/a\/(\w+)\/$ /^\/a\//i /b/(\d+) /amp/$ \.html$ (.*)\.html ^/a|^/b/7 /(\w)/\1/`;

test("random redirects answer as Ghost's middleware does", () =>
  fc.assert(
    fc.asyncProperty(
      fc.uniqueArray(fc.constantFrom(...SOURCES.split(' ')), { minLength: 1, maxLength: 4 }),
      fc.infiniteStream(fc.nat(99)),
      async (sources, numbers) => {
        const pick = (choices) => choices[numbers.next().value % choices.length];
        const redirects = sources.map((from, i) => {
          const origin = pick(from[0] === '^' ? ['', 'https://else.example'] : ['']);
          const ending = pick(['', '/', '?k=v', ...(from.includes('(') ? ['/v$1'] : [])]);
          return { from, to: `${origin}/t${i}${ending}`, permanent: pick([true, false]) };
        });
        const { program } = built({ ...UNMATCHED_OPTIONS, ...json(redirects, { format: 'ghost' }) });
        const inOrder = ({ status, location }) => ({ status, location: location?.replace('id=1&k=v', 'k=v&id=1') });
        const theirs = (await ghostAnswers(redirects, URLS)).map(inOrder);
        expect(differences(URLS, theirs, simulate(program, URLS))).toEqual([]);
      },
    ),
    { seed: seedOr(21), numRuns: runsOf(15, 100) },
  ));

test('in YAML, the key is the status, and 302 goes first', () => {
  const file = withFile('redirects.yaml', YAML);
  expectAnswers(file, {
    '/old': '301 /new/',
    '/tag/cud/': '301 /topics/cud/',
    '/tag/hay/': '302 https://hay.example/',
  });
  expect(warningsOf(file)).toEqual([]);
});

test('a source with no regex syntax is a whole path', () =>
  expectAnswers(json([{ from: '/a.html', to: '/b' }], { format: 'ghost' }), {
    '/a.html': '302 /b',
    '/x/a.html': '301 /x/a.html',
  }));

test.each([
  ['no regex', [{ from: '/a/1', to: '/b/1' }], {}],
  ['a group that the target uses', [{ from: '^/a/(\\d)$', to: '/b/$1' }], {}],
  ['other keys', [{ from: '^/a/1$', to: '/b/1', regex: true }], {}],
  ['the match option', [{ from: '^/a/1$', to: '/b/1' }], { match: 'regex' }],
])('a list with %s is plain data, with the status of the construct', (_, redirects, options) =>
  expectAnswers({ status: 308, ...json(redirects, options) }, { '/a/1': '308 /b/1' }),
);

test('a source with a query, which Ghost never matches, is skipped with a warning', () =>
  expect(warningsOf(json([{ from: '^/a\\?id=1', to: '/b' }]))).toEqual([expect.stringMatching(/:2: .*only the path/)]));

test.each([
  ['redirects.json', '[\n{"from": "^/a$"}]', /:2: The redirect from "\^\/a\$" has no target/],
  ['redirects.json', '[{"from": "^/a$", "to": "/b"},\nnull]', /:2: The redirect has no "from"/],
  ['redirects.yaml', '301:\n  /a: /b\n307:\n  /c: /d', /:3: "307" is not a status/],
])('a faulty %s is refused at its line', (name, content, message) =>
  expect(errorsOf(withFile(name, content))).toEqual([expect.stringMatching(message)]),
);

testDamage(
  { 'redirects.yaml': YAML, 'redirects.json': '[{"from":"/a/(.*)","to":"/b/$1","permanent":true}]' },
  { format: 'ghost' },
);
