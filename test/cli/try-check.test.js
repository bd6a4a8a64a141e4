const path = require('node:path');
const { pathToFileURL } = require('node:url');
const { gzipSync } = require('node:zlib');
const { withPage } = require('../support/browser');
const { cli, cliHere, cliJson } = require('../support/commands');
const { scratch, testWith } = require('../support/tools');

const CONFIG = `target: www.bulls.example
domainNames: [cows.example]
hostTargets: { old.example: cows.example }
rules:
  - { source: /form, methods: [POST], languages: [de], target: /formular }
ruleFiles: [map.csv]
`;
const MAP = 'from,to,status\n/a,/b\n/b,/café\n/docs/*,/manual/:splat\n/gone,,410\n';
const inFolder = (files) => ({ cwd: scratch({ 'redirect.yaml': CONFIG, 'map.csv': MAP, ...files }) });

test('try shows each hop on our hosts, with its rule, file and line', async () => {
  const { status, stdout } = await cliHere(['try', 'http://old.example/a?q=1'], inFolder());
  expect([status, stdout.trim().split('\n')]).toEqual([
    0,
    [
      'GET http://old.example/a?q=1',
      '  301 https://cows.example/b?q=1',
      '  rule "/a" at map.csv:2',
      '  cache-control: max-age=3600',
      'then GET https://cows.example/b?q=1',
      '  301 https://www.bulls.example/caf%C3%A9?q=1',
      '  rule "/b" at map.csv:3',
      '  cache-control: max-age=3600',
      '  strict-transport-security: max-age=31536000',
    ],
  ]);
});

test('try takes a method and headers', async () => {
  const { requests } = await cliJson(
    ['try', '/form', 'cows.example/other', '-X', 'post', '-H', 'Accept-Language: de'],
    inFolder(),
  );
  expect(requests.map(({ hops }) => hops)).toMatchObject([
    [{ status: 308, rule: { place: 'redirect.yaml:5 (rules[0])' } }],
    [{ reason: expect.stringContaining('no rule matches') }],
  ]);
});

test('check reports counts, sizes, cost and warnings, which fail it only with --strict', async () => {
  expect(await cliJson(['check'], inFolder())).toMatchObject({
    status: 0,
    constructs: [
      {
        rules: { total: 5, exact: 4, patterns: 1, regexes: 0 },
        function: { limit: 10_000 },
        store: { bytes: 0 },
        dollarsPerMillion: 1.1,
        errors: [],
        warnings: [{ id: 'cdk-domain-redirect:chain' }],
      },
    ],
  });
  expect((await cliHere(['check', '--strict'], inFolder())).status).toBe(1);
  expect(
    (await cliHere(['check', '--strict'], inFolder({ 'redirect.yaml': `${CONFIG}acknowledge: [chain]` }))).status,
  ).toBe(0);
});

test('what stands in the way of a deploy fails check, but not try', async () => {
  const folder = inFolder({
    'redirect.yaml': `${CONFIG}hostedZones: [{ zoneName: cows.example, hostedZoneId: Z1 }]\nlogFilePrefix: x`,
  });
  expect((await cliJson(['check'], folder)).constructs[0].errors.map(({ message }) => message)).toEqual([
    expect.stringContaining('no log bucket'),
    expect.stringContaining('"old.example" is in none of the zones'),
  ]);
  expect((await cliHere(['try', '/a'], folder)).status).toBe(0);
});

test('check reports errors in rules and in names together', async () => {
  const names = Array.from({ length: 11 }, (_, i) => `n${i}.example`);
  const { status, stdout } = await cliHere(
    ['check'],
    inFolder({ 'redirect.yaml': CONFIG.replace('[cows.example]', `[${names}]`), 'map.csv': `${MAP}/bad,relative` }),
  );
  expect([status, stdout]).toEqual([
    1,
    expect.stringMatching(
      /error map.csv:6: [^]*error redirect.yaml:2 \(domainNames\): .*maxNamesPerCertificate[^]*2 errors/,
    ),
  ]);
});

const URLS = [
  'https://cows.example/docs/x?a=1&b=2',
  'https://cows.example/lost,too',
  'https://other.example/a',
  '/gone',
];
const ENTRIES = URLS.map((url) => `<url><loc>${url.replace('&', '&amp;')}</loc></url>`);
const SITEMAP = `<?xml version="1.0"?><urlset>${ENTRIES.join('')}</urlset>`;

test.each([
  ['old.txt', `\ufeff# old\r\n${URLS.join('\r\n')}`],
  ['sitemap.xml', SITEMAP],
  ['sitemap.xml.gz', gzipSync(SITEMAP)],
  ['crawl.csv', `Hits,Address\n${URLS.map((url) => `7,"${url}"`).join('\n')}`],
])('check says which URLs in %s no rule covers', async (name, content) => {
  expect(await cliJson(['check', '--urls', name], inFolder({ [name]: content }))).toMatchObject({
    status: 1,
    coverage: {
      total: 4,
      failed: [
        { url: URLS[1], reason: 'no rule; it goes to https://www.bulls.example/lost,too' },
        { url: URLS[2], reason: 'other.example is not served' },
      ],
    },
  });
});

test.each(['URL,Status,Location\n', ''])('check tests expected answers under the header %j', async (header) => {
  const rows = `${header}https://cows.example/b,301,https://www.bulls.example/café\n/gone,410,\n/a,301,/b\n`;
  expect(await cliJson(['check', '--expect', 'e.csv'], inFolder({ 'e.csv': rows }))).toMatchObject({
    status: 0,
    expectations: { total: 3, failed: [] },
  });
  expect(
    (
      await cliJson(['check', '--expect', 'e.csv'], inFolder({ 'e.csv': `${rows}/a,302,/b\n/a,301,/c` }))
    ).expectations.failed.map(({ reason }) => reason),
  ).toEqual([
    'expected 302 /b, got 301 https://www.bulls.example/b',
    'expected 301 /c, got 301 https://www.bulls.example/b',
  ]);
});

testWith('chromium')(
  "the page holds 50,000 rules, searches them, asks for nothing else, and shows users' text as text",
  async () => {
    const markup = '/</script><img src=x onerror=document.title=1>';
    const folder = inFolder({
      'map.csv': `${MAP}${markup},/x\n${Array.from({ length: 50_000 }, (_, i) => `/page-${i},/new-${i}`).join('\n')}`,
    });
    expect((await cli(['check', '--html', 'report.html'], folder)).status).toBe(0);
    await withPage(undefined, async (page) => {
      const events = [];
      page
        .on('request', (request) => events.push(request.url()))
        .on('pageerror', (error) => events.push(error.message));
      const url = pathToFileURL(path.join(folder.cwd, 'report.html')).href;
      await page.goto(url);
      expect(await page.textContent('#position')).toBe('1 to 100 of 50,006');
      expect(await page.locator('#rows tr').count()).toBe(100);
      await page.click('#next');
      expect(await page.textContent('#position')).toBe('101 to 200 of 50,006');
      await page.fill('#search', 'PAGE-49999');
      expect(await page.locator('#rows td').allTextContents()).toEqual([
        'map.csv:50006',
        '/page-49999',
        '301',
        '/new-49999',
      ]);
      await page.fill('#search', 'onerror');
      expect(await page.locator('#rows td').nth(1).textContent()).toBe(markup);
      await page.fill('#search', '');
      await page.check('#flagged');
      expect(await page.textContent('#rows')).toContain('redirects again');
      expect([await page.title(), events]).toEqual(['Redirect report', [url]]);
    });
  },
);
