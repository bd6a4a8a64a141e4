const fs = require('node:fs');
const http = require('node:http');
const path = require('node:path');
const fc = require('fast-check');
const { testDamage } = require('../support/damage');
const { runInNjs } = require('../support/njs');
const { built, errorsOf, expectAnswers, summary, warningsOf, withFile } = require('../support/programs');
const { MAPS, scratch, testWith, testWithMaps } = require('../support/tools');

const file = (hosting) => withFile('firebase.json', JSON.stringify({ hosting }, null, 1));
const REDIRECTS = [
  { source: '/a{,/**}', destination: '/one' },
  { source: '/b/**', destination: '/two?x=1', type: 302 },
  { source: '/c/:rest*', destination: 'https://c.example:8443/d/:rest*' },
  { source: '/d/:id', destination: '/list#:id' },
  { source: '**/*.@(jpg|png)', destination: '/images' },
  { source: '/e/!(keep)', destination: '/three' },
  { regex: '^/f/(?P<post>\\d+)/(.+)$', destination: '/posts/:post/:2' },
];

test('globs, captures and regexes are read', () => {
  expectAnswers(file({ redirects: REDIRECTS }), {
    '/a': '301 /one',
    '/a/x/y.png': '301 /one',
    '/b': '301 /b',
    '/b/x?x=2': '302 /two?x=1&x=2',
    '/c': '301 https://c.example:8443/d',
    '/c/x/y%20z': '301 https://c.example:8443/d/x/y%20z',
    '/d/7': '301 /list#7',
    '/x/y.png': '301 /images',
    '/e/keep': '301 /e/keep',
    '/e/other': '301 /three',
    '/f/12/x': '301 /posts/12/x',
  });
});

test.each([
  ['a capture may have text after it', '/a/:id.html', '/b/:id', { '/a/7.html': '301 /b/7', '/a/7': '301 /a/7' }],
  [
    'a capture with "*" may have segments after it',
    '/a/:x*/end',
    '/b/:x*',
    { '/a/1/2/end': '301 /b/1/2', '/a/end': '301 /b' },
  ],
  [
    'an absent capture that is the whole destination leaves the home page',
    '/a/:x?',
    '/:x?',
    { '/a': '301 /', '/a/b': '301 /b' },
  ],
  ['a colon within a segment is text', '/a:b/:id', '/c/:id', { '/a:b/7': '301 /c/7', '/ax/7': '301 /ax/7' }],
  ['a rule may remove a final slash', '/a/', '/a', { '/a/': '301 /a', '/a': '301 /a' }],
])('%s', (_, source, destination, answers) => expectAnswers(file({ redirects: [{ source, destination }] }), answers));

test.each([
  [{ source: '/[[:digit:]]' }, 'has a named character class'],
  [{ source: '/:a-:b' }, 'has more than one capture'],
  [{ source: '/a', regex: '/a' }, 'has both "source" and "regex"'],
  [{}, '"source" is missing'],
  [{ source: '' }, 'The source or the destination is empty'],
])('a redirect from %j is an error', (from, words) =>
  expect(errorsOf(file({ redirects: [{ ...from, destination: '/b' }] }))).toEqual([expect.stringContaining(words)]),
);

test('of two redirects from one path the first wins, and the second gets a warning', () => {
  const options = file({ redirects: ['/b', '/c'].map((destination) => ({ source: '/a', destination })) });
  expectAnswers(options, { '/a': '301 /b' });
  expect(warningsOf(options)).toEqual([expect.stringMatching(/^firebase.json:8: .*firebase.json:4/)]);
});

test('a file of another name is recognised by the keys of "hosting"', () =>
  expectAnswers(withFile('site.json', JSON.stringify({ hosting: { redirects: REDIRECTS } })), { '/a/x': '301 /one' }));

test('a file with no "hosting" is an error, and one with no sites gets a warning', () => {
  expect(errorsOf(withFile('firebase.json', '{"functions": {}}', { format: 'firebase' }))).toEqual([
    expect.stringContaining('has no "hosting"'),
  ]);
  expect(warningsOf(file([]))).toEqual([expect.stringContaining('No redirects were found')]);
});

test('a site with no target is named by its "site", or else by its position', () => {
  const to = (destination) => ({ redirects: [{ source: '/a', destination }] });
  expect(errorsOf(file([{ site: 'blog', ...to('/b') }, to('/c')]))).toEqual([expect.stringContaining('("blog", 2)')]);
});

test('a glob that starts with "!" matches every other path', () => {
  const redirects = [{ source: '!/@(a|b)/**', destination: 'https://c.example/' }];
  expectAnswers(file({ redirects }), { '/a/x': '301 /a/x', '/c/x': '301 https://c.example/' });
});

test('of several sites, the one with redirects is read, and two that differ are an error', () => {
  const site = (target, destination) => ({ target, redirects: [{ source: '/a', destination }] });
  expectAnswers(file([{ target: 'app' }, site('blog', '/b'), site('staging', '/b')]), { '/a': '301 /b' });
  expect(errorsOf(file([site('app', '/b'), site('blog', '/c')]))).toEqual([expect.stringContaining('"app", "blog"')]);
});

test('keys that decide answers and are not read each get a warning at their line', () => {
  const hosting = { cleanUrls: true, trailingSlash: false, rewrites: [{ source: '**', destination: '/index.html' }] };
  const places = (site) => warningsOf({ site, ...file(hosting) }, 'no-effect').map((line) => line.split(' is ')[0]);
  expect(places(false)).toEqual(['firebase.json:3: "cleanUrls"', 'firebase.json:4: "trailingSlash"']);
  expect(places(true)).toEqual([...places(false), 'firebase.json:5: "rewrites"']);
});

test.each(['/{1..999999999}', '/{a,b}'.repeat(40), '/:a?'.repeat(40), `/${'!(a)'.repeat(40)}`])(
  'outsized glob %# is refused and not expanded',
  (source) => {
    const errors = errorsOf(file({ redirects: [{ source, destination: '/b' }] }));
    expect(errors).toEqual([expect.stringContaining('too many alternatives')]);
  },
);

testDamage({ 'firebase.json': JSON.stringify({ hosting: [{ redirects: REDIRECTS }] }) }, { format: 'firebase' });

/** What Firebase's own server answers on loopback. A path that it does not redirect goes to our target as it is. */
async function superstaticAnswers(redirects, paths) {
  const handle = require('superstatic').default({ config: { public: '.', redirects }, cwd: scratch() });
  const server = http.createServer((request, response) => handle(request, response, () => response.end()));
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  const answers = [];
  try {
    for (const one of paths) {
      const { statusCode, headers } = await new Promise((resolve, reject) => {
        const options = { host: '127.0.0.1', port: server.address().port, path: one, agent: false };
        http.get(options, (response) => resolve(response.resume())).on('error', reject);
      });
      // It leaves a bare "&" after a destination's own query, and encodes a destination's escapes again.
      const mended = (headers.location ?? one).replace(/&$/, '').replace(/%25(?=[\dA-F]{2})/g, '%');
      const location = new URL(mended, 'https://www.bulls.example');
      answers.push(`${one} ${headers.location ? statusCode : 301} ${location}`);
    }
  } finally {
    server.close();
  }
  return answers;
}

function ourAnswers(options, paths) {
  const urls = paths.map((one) => `https://cows.example${one}`);
  return runInNjs(built(options).program, urls).map((outcome, i) => `${paths[i]} ${summary(outcome)}`);
}

testWith('njs')('random rules answer as in superstatic', async () => {
  const joined = (...segments) =>
    fc.array(fc.constantFrom(...segments), { minLength: 1, maxLength: 3 }).map((some) => `/${some.join('/')}`);
  const globs = joined(
    'a',
    'b',
    'ab',
    '*',
    'a*',
    '?',
    '{a,b}',
    '@(a|ab)',
    '!(a)',
    '+(a|b)',
    '[ab]',
    'a[!b]b',
    '*.html',
  );
  const folders = joined('a', 'b', 'ab');
  const rules = fc.oneof(
    fc.tuple(globs, fc.constantFrom('', '/**', '{,/**}', '/**/b')).map((parts) => [{ source: parts.join('') }, '']),
    fc.tuple(folders, fc.constantFrom('/:x', '/:x*', '/:x+', '/:x?')).map(([a, b]) => [{ source: a + b }, b]),
    folders.map((folder) => [{ regex: `^${folder}/([ab]+)$` }, '/:1']),
  );
  const requests = fc.tuple(joined('a', 'b', 'ab', 'c', 'a.html'), fc.constantFrom('', '?q=1'));
  const paths = fc.sample(requests, { seed: 1, numRuns: 40 }).map((parts) => parts.join(''));
  for (const list of fc.sample(fc.array(rules, { minLength: 3, maxLength: 6 }), { seed: 2026, numRuns: 15 })) {
    const redirects = list.map(([from, tail], i) => ({ ...from, destination: `/to${i}${tail}`, type: 302 }));
    const expected = await superstaticAnswers(redirects, paths);
    expect({ redirects, answers: ourAnswers(file({ redirects }), paths) }).toEqual({ redirects, answers: expected });
  }
});

testWithMaps('njs')("dart.dev's redirects answer as in superstatic", async () => {
  const map = path.join(MAPS, 'dart-dev.firebase.json');
  const { redirects } = JSON.parse(fs.readFileSync(map, 'utf8')).hosting;
  // Unlike the documentation, superstatic sees captures only if a segment of the destination starts with one.
  const isBeyondIt = ({ source = '', destination }) => source.includes('/:') && !destination.includes('/:');
  const hasQueryAndCapture = ({ destination }) => /\/:.*\?./.test(destination);
  const paths = redirects
    .filter((one) => one.source && !isBeyondIt(one) && !hasQueryAndCapture(one))
    .flatMap(({ source }) => require('minimatch').braceExpand(source))
    .map((glob) => glob.replace(/:\w+\*?|\*+/g, 'x').replaceAll('\\', ''))
    .concat('/a/b.html', '/a/b.', '/nothing');
  expect(ourAnswers({ ruleFiles: [{ path: map }] }, paths)).toEqual(await superstaticAnswers(redirects, paths));
});

test('a rule after a list of headers keeps its own line', () => {
  const headers = [{ source: '**', headers: [{ key: 'X-Farm', value: 'open' }] }];
  const text = JSON.stringify(
    { hosting: { headers, redirects: [{ source: '/a', destination: '/b', type: 999 }] } },
    null,
    1,
  );
  const line = text.split('\n').findIndex((one) => one.includes('"redirects"')) + 2;
  expect(errorsOf(withFile('firebase.json', text))).toEqual([expect.stringMatching(`^firebase.json:${line}: `)]);
});
