const fs = require('node:fs');
const path = require('node:path');
const { runInNjs } = require('../support/njs');
const { built, errorsOf, expectAnswers, summary, tryBuild, warningsOf, withFile } = require('../support/programs');
const { MAPS, testWithMaps } = require('../support/tools');

const redirects = (text, more) => withFile('_redirects', text, more);
const many = (line) => Array.from({ length: 2000 }, (_, i) => line(i)).join('\n');

describe("Netlify's unforced rules", () => {
  test.each([
    '/* /index.html 200',
    '/* /404.html 404',
    '/app/* /app/ 200',
    '/:lang/* /:lang/404.html 404',
    '* index.html 200',
  ])('the fallback %s is left out', (line) => {
    expect(warningsOf(redirects(line))).toEqual([expect.stringMatching(/^_redirects:1: .*fallback.* \d{3}!/)]);
    expectAnswers(redirects(line), { '/app/x': '301 /app/x' });
  });

  test('forced rules, proxies and 410s stay', () =>
    expectAnswers(redirects('/a/* /404.html 404!\n/b/* https://api.example/x 200\n/c/* /gone 410'), {
      '/a/1': '404',
      '/b/1': 'pass api.example/x',
      '/c/1': '410',
    }));

  test('a catch-all redirect gets a warning, which following its advice ends', () => {
    const toml = '[[redirects]]\nfrom = "/*"\nto = "/en/:splat"\n';
    expect(warningsOf(withFile('netlify.toml', toml))).toEqual([expect.stringContaining('set force = true')]);
    expect(warningsOf(withFile('netlify.toml', `${toml}force = true`))).toEqual([]);
    expect(warningsOf(redirects('/* /en/:splat'))).toEqual([expect.stringContaining('301!')]);
    expect(warningsOf(redirects('/* /en/:splat 301!'))).toEqual([]);
  });
});

test('a missing leading slash is added, unless a host could be meant', () => {
  expectAnswers(redirects('a/b c/d\nold.html new.html\ncows.example/h /i'), {
    '/a/b': '301 /c/d',
    '/old.html': '301 /new.html',
    '/h': '301 /i',
  });
  expect(errorsOf(redirects('/a other.example/b'))).toEqual([expect.stringContaining('neither')]);
});

describe("Mintlify's star", () => {
  const docs = (name, ...pairs) =>
    withFile(
      name,
      JSON.stringify({ name: 'Docs', redirects: pairs.map(([source, destination]) => ({ source, destination })) }),
    );

  test.each(['docs.json', 'mint.json'])('captures in %s', (name) =>
    expectAnswers(
      docs(name, ['/a/*', '/b/*'], ['/c-*', '/d-*x'], ['/e/*/f/*', '/g/*/*'], ['/h/((?!x).*)', '/i/$1'], ['j', 'k']),
      {
        '/a/1/2': '308 /b/1/2',
        '/c-1': '308 /d-1x',
        '/e/1/f/2': '308 /g/1/2',
        '/h/1': '308 /i/1',
        '/j': '308 /k',
      },
    ),
  );

  test('a named parameter keeps its own star', () =>
    expectAnswers(docs('docs.json', ['/a/:id/*', '/b/:id*/c/*']), { '/a/1/2/3': '308 /b/1/c/2/3' }));

  test('one too many is an error', () =>
    expect(errorsOf(docs('docs.json', ['/a/*', '/*/*']))).toEqual([expect.stringContaining('has more "*" than')]));

  testWithMaps('njs')('mintlify-docs.json answers as its first matching entry says', () => {
    const file = path.join(MAPS, 'mintlify-docs.json');
    const entries = JSON.parse(fs.readFileSync(file, 'utf8'));
    const wildcard = /(\*|:\w+\*?)$/;
    const answerTo = (request) => {
      for (const { source, destination } of entries) {
        const prefix = source.replace(wildcard, '');
        if (source === request) return destination;
        if (prefix !== source && request.startsWith(prefix))
          return destination.replace(wildcard, request.slice(prefix.length));
        if (source.endsWith('*') && prefix === `${request}/`) return destination.replace(wildcard, '');
      }
    };
    const paths = entries.map(({ source }) => source.replace(wildcard, 'hay'));
    const { program } = built({ ruleFiles: [{ path: file }] });
    const answers = runInNjs(
      program,
      paths.map((one) => ({ url: `https://cows.example${one}` })),
    );
    expect(answers.map(summary)).toEqual(
      paths.map((one) => `308 ${new URL(answerTo(one), 'https://www.bulls.example')}`),
    );
  });
});

test('a target on a host with no dot gets a warning, in files and in props', () => {
  for (const options of [redirects('/a //guide/a'), { rules: [{ source: '/a', target: '//guide/a' }] }])
    expect(warningsOf(options, 'dotless-host')).toEqual([expect.stringContaining('"//guide/a"')]);
  expect(warningsOf({ target: 'guide/a' }, 'dotless-host')).toEqual([expect.stringContaining('"guide/a"')]);
  expect(warningsOf(redirects('/a //guide.example/a\n/b /c'))).toEqual([]);
});

test.each([
  ['Caddy', 'site.conf', 'cows.example {\n  redir /old /new\n}', 'r.csv', { '/old': '302 /new' }],
  [
    'IIS',
    'rules.xml',
    '<rules><rule><match url="^old/(.*)$"/></rule></rules>',
    '.htaccess',
    { '/Old/x': '301 /new/x' },
  ],
  [
    'MkDocs',
    'site.yml',
    'plugins:\n- redirects:\n    redirect_maps:\n      old.md: new.md',
    'r.csv',
    { '/old/': '301 /guide/new/' },
  ],
  ['rediraffe', 'redirects.txt', '"old.rst" "new.rst"\na.md b/c.md', 'r.csv', { '/old.html': '301 /guide/new.html' }],
  [
    'OpenPublishing',
    'r.json',
    '{"redirections":[{"source_path":"a.md","redirect_url":"/b"}]}',
    'r.csv',
    { '/docs/old': '301 /docs/new' },
  ],
  ['Azure', 'routes.json', '{"routes":[{"route":"/old/*","redirect":"/new"}]}', 'r.csv', { '/old/a': '302 /new' }],
  ['GitBook', '.gitbook.yaml', 'redirects:\n  old/page: guide/new.md', 'r.csv', { '/old/page': '301 /guide/new' }],
  [
    'Akamai',
    'policy.csv',
    '# Edge Redirector\nruleName,matchURL,result.redirectURL,result.statusCode\none,/old,/new,301',
    'r.csv',
    { '/old': '301 /new' },
  ],
  ['HAProxy', 'lb.cfg', 'frontend www\n  http-request redirect location /new if a', 'r.csv', { '/old': '302 /new' }],
])('%s is refused by name, and the file that the message describes loads', (product, name, text, newName, answers) => {
  for (const format of [undefined, 'netlify', product.toLowerCase()])
    expect(errorsOf(withFile(name, text, { format }))).toEqual([expect.stringContaining(product)]);
  const [{ fix }] = tryBuild(withFile(name, text)).findings.errors;
  const quoted = Array.from(fix.matchAll(/"(.*?)"/g), ([, line]) => line);
  expectAnswers(withFile(newName, quoted.join('\n')), answers);
});

test("a map with no semicolons is named as HAProxy's", () =>
  expect(errorsOf(withFile('r.map', '/a /b\n/c /d'))).toEqual([expect.stringMatching(/HAProxy.* nginx map/)]));

test.each([
  ['_redirects', () => '/a /b\n'.repeat(200_001)],
  ['r.map', () => '/a /b;\n'.repeat(200_001)],
  ['r.json', () => `{"redirects":[${Array(200_001).fill('["/a","/b"]')}]}`],
])('%s with too many rules is refused as a whole, before any is read', (name, text) =>
  expect(errorsOf(withFile(name, text()))).toEqual([
    expect.stringMatching(/^[\w.]+: The file has about 200,001 rules/),
  ]),
);

test('a GitBook file whose targets are URLs is read as data', () =>
  expectAnswers(withFile('.gitbook.yaml', 'redirects:\n  old/page: /guide/new'), { '/old/page': '301 /guide/new' }));

test('many warnings of one sort are one, with their count and lines, and other sorts stay apart', () => {
  const off = Array.from({ length: 30 }, (_, i) => `/a${i},/b,no`);
  const file = withFile('r.csv', ['source,target,enabled', '/on,/b,yes', '/odd,/b,maybe', ...off].join('\n'));
  expect(warningsOf(file)).toEqual([
    expect.stringMatching(/^r.csv:3: "maybe"/),
    expect.stringMatching(/^r.csv:4: The rule for "\/a0" .* 29 more cases of this, on lines 5, 6, .* 24 and others\./),
  ]);
});

test('each host that is not served is named, however many there are', () => {
  const hosts = ['a', 'b', 'c', 'd', 'e'].map((label) => `${label}.example`);
  const file = withFile('r.conf', hosts.map((host) => `server { server_name ${host}; return 301 /x; }`).join('\n'));
  expect(warningsOf(file, 'unserved-host')).toEqual(hosts.map((host) => expect.stringContaining(`"${host}"`)));
});

describe.each([false, true])('with skipInvalid %s', (skipInvalid) => {
  test.each(['netlify', 'vercel', 'apache', 'nginx', 's3'])(
    'a table that is said to be %s gives one error',
    (format) => {
      const options = withFile(
        'r.csv',
        many((i) => `/a${i},/b${i}`),
        { format, skipInvalid },
      );
      expect(errorsOf(options)).toEqual([expect.stringContaining('Set its format to "table"')]);
      expect(tryBuild(options).findings.warnings).toEqual([]);
    },
  );

  test('a wrong guess gives one error', () => {
    const options = redirects(
      many((i) => `move /a${i} to /b${i}`),
      { skipInvalid },
    );
    expect(errorsOf(options)).toEqual([expect.stringContaining('2,000 of its 2,000 rules fail')]);
    expect(tryBuild(options).findings.warnings).toEqual([]);
  });
});

test('only a rule in the props is advised to set match', () => {
  expect(errorsOf({ rules: [{ source: '/:a.b', target: '/c' }] })).toEqual([
    expect.stringContaining('match "literal"'),
  ]);
  const errors = errorsOf(redirects('/:a.b /c\n/d /:e'));
  expect(errors).toEqual([expect.stringContaining('%3A'), expect.stringContaining('%3A')]);
  expect(errors.join()).not.toContain('match "literal"');
  expectAnswers(redirects('/%3Aa.b /c\n/d /%3Ae'), { '/:a.b': '301 /c', '/d': '301 /%3Ae' });
});
