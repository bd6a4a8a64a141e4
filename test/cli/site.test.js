const fs = require('node:fs');
const { FunctionCode } = require('aws-cdk-lib/aws-cloudfront');
const { RedirectFunction } = require('../../dist/lib');
const { startBackend } = require('../support/backend');
const { withPage } = require('../support/browser');
const { cli, cliJson, curlThrough, startServe } = require('../support/commands');
const { newStack } = require('../support/stacks');
const { scratchFile, testWith } = require('../support/tools');

const ANY_ORIGIN = { 'access-control-allow-origin': '*' };
const PREFLIGHT = { ...ANY_ORIGIN, 'access-control-allow-headers': 'x-herd', 'access-control-allow-methods': 'PUT' };

function configWith({ onRedirect, onPreflight, ...more }) {
  const rules = [
    { source: 'www.bulls.example/*', passThrough: true },
    { source: 'cows.example/api/*', methods: ['OPTIONS'], status: 204, headers: onPreflight },
  ];
  const config = {
    target: 'www.bulls.example',
    domainNames: ['cows.example', '*.bulls.example'],
    origin: 'app.example',
  };
  return scratchFile('c.json', JSON.stringify({ ...config, rules, headers: onRedirect, ...more }));
}

function appWith(props) {
  const stack = newStack();
  new RedirectFunction(stack, 'Site', { target: 'www.bulls.example', ...props });
  return stack.node.root.synth().directory;
}

let backend, server;
const serve = async (...args) => (server = await startServe([...args, '--origin', `http://127.0.0.1:${backend.port}`]));
const via = () => ['--via', `127.0.0.1:${server.port}`, '--ca', server.certificate];

beforeEach(async () => {
  backend = await startBackend((_, response) =>
    response.writeHead(200, { ...PREFLIGHT, 'content-type': 'text/html' }).end('moo'),
  );
});
afterEach(() => Promise.all([backend.stop(), server?.stop()]));

testWith('chromium').each([
  ['works with headers on both answers', { onRedirect: ANY_ORIGIN, onPreflight: PREFLIGHT }, 'moo', ['3 bales']],
  ['fails with none on the redirect', { onPreflight: PREFLIGHT }, 'Failed to fetch', []],
  ['fails with none on the preflight', { onRedirect: ANY_ORIGIN }, 'Failed to fetch', []],
])("a page's preflighted call to an old address %s", async (_, headers, expected, bodies) => {
  await serve('-c', configWith(headers));
  await withPage(server.port, async (page) => {
    await page.goto('https://www.bulls.example/');
    const call = () =>
      fetch('https://cows.example/api/hay', { method: 'PUT', headers: { 'x-herd': '1' }, body: '3 bales' }).then(
        (response) => response.text(),
        (error) => error.message,
      );
    expect(await page.evaluate(call)).toBe(expected);
  });
  expect(backend.received.filter(({ method }) => method === 'PUT').map(({ body }) => body)).toEqual(bodies);
});

test('verify compares headers, preflights and tidying', async () => {
  const served = { onRedirect: ANY_ORIGIN, onPreflight: PREFLIGHT };
  await serve('-c', configWith(served));
  const messages = async (change) => {
    const { problems } = await cliJson(['verify', '-c', configWith({ ...served, ...change }), ...via()]);
    return problems.map(({ message }) => message).join('\n');
  };
  expect(await messages({})).toBe('');
  expect(await messages({ onPreflight: { 'access-control-max-age': '60' } })).toContain(
    'Expected access-control-max-age',
  );
  expect(await messages({ lowercasePath: true })).toContain('/domain-redirect/case');
});

test('try names the props that tidy a URL, and shows added headers', async () => {
  const app = appWith({ trailingSlash: 'add', lowercasePath: true, headers: ANY_ORIGIN });
  const { stdout } = await cli(['try', '--app', app, 'https://www.bulls.example/Hay']);
  expect(stdout).toMatch(/tidied by lowercasePath and trailingSlash[^]*access-control-allow-origin: \*/);
});

testWith('curl')('serve sends on what passThroughCode did, and verify agrees', async () => {
  const passThroughCode = FunctionCode.fromInline(`function handler(event) {
    const request = event.request;
    const cookies = { a: { value: '1' }, b: { value: '2' } };
    if (request.uri === '/') return { statusCode: 200, cookies, body: 'at ' + Math.random() };
    request.querystring.q = { value: '1' };
    request.headers['x-herd'] = { value: '2' };
    delete request.headers.accept;
    return request;
  }`);
  const app = appWith({ passThroughCode });
  await serve('--app', app);
  const stdout = await curlThrough(server, '-i', 'https://www.bulls.example/', 'https://www.bulls.example/x');
  expect(stdout).toMatch(/set-cookie: a=1\r\nset-cookie: b=2[^]*at 0/);
  expect(backend.received).toMatchObject([{ url: '/x?q=1', headers: { 'x-herd': '2' } }]);
  expect(backend.received[0].headers.accept).toBeUndefined();
  expect((await cliJson(['verify', '--app', app, ...via()])).problems).toEqual([]);
});

testWith('curl')('serve sends 204 with its headers and no length', async () => {
  await serve('-c', configWith({ onPreflight: PREFLIGHT }));
  const stdout = await curlThrough(server, '-i', '-X', 'OPTIONS', 'https://cows.example/api/x');
  expect(stdout).toMatch(/^HTTP\/1.1 204[^]*access-control-allow-methods: PUT/);
  expect(stdout).not.toContain('content-length');
});

test("check's report says that a 204 has no content", async () => {
  const report = scratchFile('report.html', '');
  await cli(['check', '-c', configWith({}), '--html', report]);
  expect(fs.readFileSync(report, 'utf8')).toContain('"204","no content"');
});
