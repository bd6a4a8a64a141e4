const fs = require('node:fs');
const { gzipSync } = require('node:zlib');
const { MostFrequent } = require('../../dist/lib/cli/usage/most-frequent');
const { withPage } = require('../support/browser');
const { cliHere, cliJson } = require('../support/commands');
const { logOf, VISITOR } = require('../support/logs');
const { times } = require('../support/rule-sets');
const { answersOf, apache, nginxServerAnswers } = require('../support/servers');
const { scratch, testWith } = require('../support/tools');

const HOSTS = 'target: www.bulls.example\ndomainNames: [cows.example, calves.example]\n';
const CONFIG = `${HOSTS}rules:
  - { source: /café, target: /cafe }
  - { source: /blog/*, target: /news/:splat }
  - { source: "/item?id=7", target: /seven }
  - { source: /never, target: /ever }
  - { source: /de, target: /deutsch, languages: [de] }
`;
const project = (files) => ({ cwd: scratch({ 'redirect.yaml': CONFIG, ...files }) });
const usageOf = (files, ...flags) => cliJson(['usage', 'logs', ...flags], project(files));
const hitsOf = (rules) => Object.fromEntries(rules.map(({ source, hits }) => [source, hits]));

test.each(['w3c', 'json', 'combined'])('a %s log gives hits, unused rules and uncovered URLs', async (format) => {
  const log = logOf(format, [
    '/caf%C3%A9',
    '/blog/a',
    '/blog/b?x=1',
    '/item?id=7',
    '/a%2520b',
    '/item?id=8',
    '/a%2520b',
  ]);
  const report = await usageOf({ 'logs/a': log, 'logs/deep/b.gz': gzipSync(log) });
  expect(hitsOf(report.rules)).toEqual({ '/blog/*': 4, '/café': 2, '/item?id=7': 2 });
  expect(hitsOf(report.unusedRules)).toEqual({ '/never': 0 });
  expect(hitsOf(report.unknownRules)).toEqual({ '/de': 0 });
  expect(report.uncovered.urls).toEqual([
    { url: 'https://cows.example/a%2520b', hits: 4 },
    { url: 'https://cows.example/item?id=8', hits: 2 },
  ]);
  expect(report.days).toEqual([{ day: '2026-03-01', hits: 14, covered: 8 }]);
});

test('rules that cannot be deployed are counted all the same, so that the unused ones can be found', async () => {
  const rules = [
    { source: '/a', target: 'https://cows.example/b' },
    { source: '/b', target: 'https://cows.example/a' },
  ];
  const cwd = scratch({
    'redirect.yaml': JSON.stringify({ target: 'www.bulls.example', domainNames: ['cows.example'], rules }),
    'access.log': logOf('combined', ['/a']),
  });
  expect((await cliJson(['check'], { cwd })).status).toBe(1);
  expect(await cliJson(['usage', 'access.log'], { cwd })).toMatchObject({ status: 0, unusedRules: [{ source: '/b' }] });
});

test('hosts and days come from any subset of fields, a virtual host, or --host', async () => {
  const files = {
    'logs/a': '#Fields: x-host-header\tcs-uri-stem\ttimestamp(ms)\r\nCOWS.example:443\t/blog/a\t1772668800000\r\n',
    'logs/b': `other.example:80 ${logOf('combined', ['/blog/a'])}${logOf('combined', ['/x', '/y'])}`,
  };
  const { hosts, period } = await usageOf(files, '--host', 'calves.example');
  expect(hosts).toEqual([
    { host: 'calves.example', served: true, hits: 2, covered: 0 },
    { host: 'cows.example', served: true, hits: 1, covered: 1 },
    { host: 'other.example', served: false, hits: 1, covered: 0 },
  ]);
  expect(period).toEqual({ first: '2026-03-01', last: '2026-03-05', daysWithoutRequests: 3 });
});

test('a log that an editor saved reads the same', async () => {
  const log = logOf('w3c', ['/blog/a', '/blog/b']);
  const { requests } = await usageOf({
    'logs/bom': `\ufeff${log}`,
    'logs/cr': log.replaceAll('\n', '\r'),
    'logs/utf16': Buffer.from(`\ufeff${log}`, 'utf16le'),
  });
  expect(requests).toMatchObject({ total: 6, covered: 6 });
});

test('damage is reported without an address, and loses nothing else', async () => {
  const good = logOf('combined', ['/blog/a']);
  const many = times(2000, (i) => `/x${i}`);
  const report = await usageOf({
    'logs/a': `${good.slice(0, 50)}\n${'x'.repeat(900_000)}\n${good}`,
    'logs/b.gz': gzipSync(logOf('w3c', many)).subarray(0, -200),
    'logs/notes.txt': 'Remember the hay.',
  });
  expect(report.logs.damaged).toEqual({ lines: 2, places: ['logs/a:1', 'logs/a:2'] });
  expect(report.logs.problems.map(({ file }) => file)).toEqual(['logs/b.gz', 'logs/notes.txt']);
  expect(report.requests.covered).toBe(1);
  expect(report.requests.uncovered).toBeGreaterThan(1800);
  expect(JSON.stringify(report)).not.toContain(VISITOR);
});

test.each([
  [['redirect.yaml'], '"redirect.yaml" is not an access log'],
  [['empty'], 'contain no requests'],
  [['absent'], '"absent" cannot be read'],
  [['log', '--host', 'other.example'], '--host takes a name that is served'],
  [['log', '--csv', 'filled.csv'], 'would be lost'],
])('usage %j is a clear error', async (args, message) => {
  const files = { empty: '', log: logOf('w3c', ['/']), 'filled.csv': 'source,target,hits\n/a,/b,1\n' };
  const { status, stderr } = await cliHere(['usage', ...args], project(files));
  expect([status, stderr]).toEqual([2, expect.stringContaining(message)]);
});

test('with targets filled in, the table gives each URL its own rule and matches no others', async () => {
  const paths = [
    '/p',
    '/p?a=1',
    '/p?a=1&b=x+y',
    '/p?flag',
    '/s/*',
    '/(a|b)$',
    '/:id',
    '/a;=1+1,"b"',
    '/%FF%2F',
    '/q?v=:x',
  ];
  const odd = ['/', '//x/../y', '/a%20b', '/100%', '/r?a=1&a=2', '/r?u=/a?b=c', '/a\\b'];
  const wanted = [...paths, ...odd];
  const near = ['/s/x', '/a', '/7', '/q?v=1', '/r?a=1', { resource: '/p', host: 'calves.example' }];
  const options = project({ a: logOf('w3c', wanted), b: logOf('w3c', near), 'new.yaml': `${HOSTS}ruleFiles: [t.csv]` });
  await cliHere(['usage', 'a', '--csv', 't.csv'], options);
  const table = fs.readFileSync(`${options.cwd}/t.csv`, 'utf8');
  expect(table).toMatch(/^source,target,hits\n(https:[^,;"\t]+,,1\n)+$/);
  fs.writeFileSync(`${options.cwd}/t.csv`, table.replaceAll(',,', ',/new,'));
  expect((await cliHere(['check', '-c', 'new.yaml'], options)).stdout).toContain('0 errors, 0 warnings');
  const { rules, requests } = await cliJson(['usage', 'a', 'b', '-c', 'new.yaml'], options);
  expect(rules.map(({ hits }) => hits)).toEqual(wanted.map(() => 1));
  expect(requests.uncovered).toBe(near.length);
});

testWith('chromium')("the page has a chart, and strangers' URLs stay text there and in the terminal", async () => {
  const hostile = logOf('combined', ['/<img/src=x>\\x1b[2J']);
  const options = project({ a: hostile, b: logOf('w3c', [{ resource: '/blog/a', day: '2026-03-03' }]) });
  const { stdout, stderr } = await cliHere(['usage', 'a', 'b', '--html', 'u.html'], options);
  expect([stdout, stderr]).toEqual([expect.stringContaining('/<img/src=x>%1B[2J'), '']);
  await withPage(undefined, async (page) => {
    await page.goto(`file://${options.cwd}/u.html`);
    expect(await page.innerText('body')).toContain('/<img/src=x>%1B[2J');
    expect(await page.locator('img').count()).toBe(0);
    const heights = await page.$$eval('.chart .covered', (bars) => bars.map((bar) => bar.offsetHeight > 100));
    expect(heights).toEqual([false, false, true]);
    expect(await page.$eval('.totals', (totals) => totals.computedStyleMap().get('display').value)).toBe('grid');
  });
});

testWith('nginx', 'apache2')('it reads what nginx and Apache write', async () => {
  const options = project({});
  const urls = ['/caf%C3%A9', '/say"a\\b"?q=1'].map((resource) => `https://cows.example${resource}`);
  await nginxServerAnswers([`access_log ${options.cwd}/nginx combined; return 404;`], [...urls, urls[0]]);
  // A server logs after it answers, so the last request may be missing.
  await answersOf(apache(`TransferLog ${options.cwd}/apache`), [...urls, urls[0]]);
  const { rules, uncovered, logs } = await cliJson(['usage', 'nginx', 'apache'], options);
  expect(rules.map(({ source }) => source)).toEqual(['/café']);
  expect(uncovered.urls).toContainEqual({ url: urls[1], hits: 2 });
  expect(logs.damaged.lines).toBe(0);
});

test('when URLs are forgotten, common ones stay and the stated shortfall holds', () => {
  const counter = new MostFrequent(10_000);
  for (let i = 0; i < 5000; i++) counter.add('', i % 10 ? `/rare/${i}` : '/common', '');
  const [[url, hits]] = counter.top(1);
  expect(url).toBe('/common');
  expect(counter.shortfall).toBeGreaterThan(0);
  expect(hits).toBeLessThanOrEqual(500);
  expect(hits + counter.shortfall).toBeGreaterThanOrEqual(500);
});
