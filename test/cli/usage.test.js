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

const FORMATS = ['w3c', 'json', 'combined', 's3'];

test.each(FORMATS)('a %s log gives hits, unused rules and uncovered URLs', async (format) => {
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

describe.each(FORMATS)('in a %s log', (format) => {
  const answered = (status, ...resources) => resources.map((resource) => ({ resource, status }));
  const log = logOf(format, [
    ...answered(404, '/wp-login.php', '/wp-login.php', '/wp-login.php', '/wp-login.php', '/moved'),
    ...answered(200, '/a.PNG?v=1', '/a.PNG?v=1', '/a.PNG?v=1', '/blog/app.js'),
    ...answered(304, '/report.pdf', '/report.pdf'),
    ...answered(301, '/moved', '/font.woff2', '/font.woff2', '/blog/a'),
  ]);
  const pathsOf = (urls) => urls.map(({ url, hits }) => `${url.replace('https://cows.example', '')} ${hits}`);

  test('the URLs that were redirected come first, also within --top', async () => {
    const { uncovered } = await usageOf({ logs: log }, '--top', '3');
    expect(pathsOf(uncovered.redirected)).toEqual(['/font.woff2 2', '/moved 1']);
    expect(pathsOf(uncovered.urls)).toEqual(['/font.woff2 2', '/moved 2', '/wp-login.php 4']);
    const { stdout } = await cliHere(['usage', 'logs'], project({ logs: log }));
    expect(stdout).toMatch(
      /\n\nURLs that were redirected.*\n.*woff2\n.*moved\n\nRules with hits[^]*other URLs.*\n.*wp-login/,
    );
  });

  test.each([
    [['--status', '301, 404'], ['/font.woff2 2', '/moved 2', '/wp-login.php 4'], 6],
    [['--pages'], ['/moved 2', '/wp-login.php 4', '/report.pdf 2'], 6],
    [['--status', '3XX', '--pages'], ['/moved 1', '/report.pdf 2'], 11],
  ])('%j leaves out the rest, and says how many', async (flags, paths, leftOut) => {
    const { uncovered, logs, requests } = await usageOf({ logs: log }, ...flags);
    expect([pathsOf(uncovered.urls), logs.leftOut.requests, requests.total]).toEqual([paths, leftOut, 15 - leftOut]);
  });
});

test("S3's older lines, which end before the host, are read, and a line that is cut off is damaged", async () => {
  const line = logOf('s3', ['/a']);
  const { logs, requests } = await usageOf({ logs: `${line.replace(/" - \w+=.*/, '" -')}${line.slice(0, 160)}\n` });
  expect([requests.total, logs.withoutHost, logs.damaged.places]).toEqual([1, 1, ['logs:2']]);
});

test("S3's log gives visitors' requests, with the host only where a visitor sent it", async () => {
  const { uncovered, logs } = await usageOf({
    logs: logOf('s3', [
      { resource: '/own', host: 'calves.example', agent: 'a "quoted" 404 agent' },
      { resource: '/cdn', host: 'cows.example.s3-website-eu-west-1.amazonaws.com' },
      { resource: '/rest', host: 'cows.example.s3.amazonaws.com', operation: 'REST.GET.OBJECT' },
      { resource: '/cows.example/by-path', host: 's3.eu-west-1.amazonaws.com', operation: 'REST.GET.OBJECT' },
      { resource: '/upload', operation: 'REST.PUT.OBJECT' },
      { resource: '/?acl', operation: 'REST.GET.ACL' },
    ]).concat(
      '0a1b cows.example [01/Mar/2026:12:00:00 +0000] - AmazonS3 7F S3.EXPIRE.OBJECT a.html "-" - - - 5 - - "-" "-" -\n',
    ),
  });
  expect(uncovered.urls.map(({ url }) => url)).toEqual([
    'https://calves.example/own',
    ...['/cdn', '/rest', '/by-path'].map((path) => `https://cows.example${path}`),
  ]);
  expect(logs).toMatchObject({ withoutHost: 3, withoutUrl: 3, damaged: { lines: 0 } });
});

test.each([
  [[], '/a'],
  [['--host', 'calves.example'], 'https://calves.example/a'],
])('from a log with no host, the table with %j has the source %s', async (flags, source) => {
  const options = project({ log: logOf('combined', ['/a']) });
  await cliHere(['usage', 'log', '--csv', 't.csv', ...flags], options);
  expect(fs.readFileSync(`${options.cwd}/t.csv`, 'utf8')).toBe(`source,target,hits\n${source},,1\n`);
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
  [['log', '--status', '3xx,gone'], 'such as 3xx,404, not "gone"'],
  [['log', '--status', '404'], 'leaves out all'],
  [['bare', '--status', '301'], 'do not record the status'],
])('usage %j is a clear error', async (args, message) => {
  const files = {
    empty: '',
    bare: '#Fields: cs-uri-stem\n/a\n',
    log: logOf('w3c', ['/']),
    'filled.csv': 'source,target,hits\n/a,/b,1\n',
  };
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
