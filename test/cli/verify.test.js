const { throwawayCertificate } = require('../../dist/lib/cli/serve/throwaway-certificate');
const { startBackend } = require('../support/backend');
const { CLI, cliJson, commandAsync, startServe } = require('../support/commands');
const { filler } = require('../support/stacks');
const { scratchFile, testWith } = require('../support/tools');

const RULES = [
  ...filler(300),
  { source: '/robots.txt', body: 'ok' },
  { source: '/hook', methods: ['DELETE'], target: '/x' },
  { source: '/jp', countries: ['JP'], target: '/ja' },
];
const configOf = (more) =>
  scratchFile(
    'c.json',
    JSON.stringify({
      target: 'www.bulls.example',
      domainNames: ['cows.example', '*.cows.example'],
      rules: RULES,
      ...more,
    }),
  );
const messages = ({ problems }) => problems.map(({ place, message }) => `${place}: ${message}`);

describe('against serve', () => {
  let server;
  beforeAll(async () => (server = await startServe(['-c', configOf()])));
  afterAll(() => server.stop());
  const argsFor = (config) => ['verify', '-c', config, '--via', `127.0.0.1:${server.port}`, '--ca', server.certificate];

  test('the same configuration is right on every host, scheme and rule that can be asked', async () => {
    expect(await cliJson([...argsFor(configOf()), '--all'])).toMatchObject({
      status: 0,
      requests: 8 + 301,
      skippedRules: 2,
      certificates: { 'any.cows.example': { coversHost: true } },
      problems: [],
    });
    expect((await cliJson([...argsFor(configOf()), '--sample', '10'])).requests).toBe(18);
  });

  test.each([
    [
      'a target',
      { rules: RULES.with(7, { ...RULES[7], target: '/other' }) },
      /page-7 \(.*rules\[7\]\)\): Expected 301 https:\/\/www.bulls.example\/other, got 301 .*filled\/page-7/,
    ],
    ['a body', { rules: RULES.with(300, { source: '/robots.txt', body: 'no' }) }, /Expected the body "no", got "ok"/],
    ['a header', { maxAge: 60, rules: [] }, /Expected cache-control to be "max-age=60"/],
    [
      'a name',
      { domainNames: ['cows.example', 'new.example'] },
      /new.example: The certificate is for .*not for this name/,
    ],
  ])('a difference in %s is found', async (_, more, message) => {
    const result = await cliJson([...argsFor(configOf(more)), '--all']);
    expect([result.status, messages(result)[0]]).toEqual([1, expect.stringMatching(message)]);
  });

  test('a certificate that is not trusted is found', async () => {
    expect(messages(await cliJson(argsFor(configOf()).slice(0, -2)))).toEqual(
      Array(2).fill(expect.stringContaining('is not trusted')),
    );
  });

  testWith('script')('a terminal gets a progress bar', async () => {
    expect(
      (await commandAsync('script', ['-qec', `node ${CLI} ${argsFor(configOf()).join(' ')}`, '/dev/null'])).stdout,
    ).toMatch(/\[#+-+\] 50\/100/);
  });
});

test('with --targets, a target that ends in 404 is found', async () => {
  const site = await startBackend(({ url }, response) =>
    response.writeHead({ '/moved': 301, '/lost': 404 }[url] ?? 200, { location: '/lost' }).end(),
  );
  const config = configOf({
    target: `http://127.0.0.1:${site.port}`,
    rules: [
      { source: '/a', target: '/fine' },
      { source: '/b', target: '/moved' },
    ],
  });
  const server = await startServe(['-c', config]);
  const result = await cliJson([
    'verify',
    '-c',
    config,
    '--via',
    `127.0.0.1:${server.port}`,
    '--ca',
    server.certificate,
    '--targets',
  ]);
  await Promise.all([server.stop(), site.stop()]);
  expect(messages(result)).toEqual([expect.stringMatching(/\/moved: The target answers 404 at .*\/lost/)]);
});

test('it keeps to its concurrency, retries, gives up on silence, and reports a certificate near its end', async () => {
  const certificate = await throwawayCertificate(['cows.example'], 10);
  const seen = new Set();
  let [open, most] = [0, 0];
  const flaky = await startBackend(({ url }, response) => {
    most = Math.max(most, ++open);
    const status = seen.has(url) ? 301 : 503;
    seen.add(url);
    setTimeout(() => {
      open--;
      response
        .writeHead(status, { location: `https://www.bulls.example${url}`, 'cache-control': 'max-age=3600' })
        .end();
    }, 20);
  }, certificate);
  const silent = await startBackend(() => {});
  const config = configOf({
    domainNames: ['cows.example'],
    hsts: { enabled: false },
    rules: filler(12).map(({ source }) => ({ source, target: source })),
  });
  const result = await cliJson([
    'verify',
    '-c',
    config,
    '--via',
    `127.0.0.1:${flaky.port}`,
    '--http-port',
    `${silent.port}`,
    '--ca',
    scratchFile('ca.pem', certificate.cert),
    '--concurrency',
    '3',
    '--timeout',
    '2',
    '--retries',
    '1',
  ]);
  await Promise.all([flaky.stop(), silent.stop()]);
  expect(messages(result)).toEqual([
    expect.stringMatching(/^cows.example: The certificate expires on/),
    expect.stringMatching(/^http:.*no answer within 2 s/),
  ]);
  expect(most).toBeLessThanOrEqual(3);
  expect(flaky.received).toHaveLength(28);
});
