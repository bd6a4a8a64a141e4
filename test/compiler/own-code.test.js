const { createHmac } = require('node:crypto');
const { CfnParameter } = require('aws-cdk-lib');
const { Distribution, FunctionCode } = require('aws-cdk-lib/aws-cloudfront');
const { HttpOrigin } = require('aws-cdk-lib/aws-cloudfront-origins');
const fc = require('fast-check');
const { RedirectFunction } = require('../../dist/lib');
const { Edge } = require('../../dist/lib/simulator/edge');
const { toWire } = require('../../dist/lib/simulator/event');
const { cli, cliJson } = require('../support/commands');
const { runInNjs } = require('../support/njs');
const { filler, newStack, programOf } = require('../support/stacks');
const { testWith } = require('../support/tools');

const SITE = 'https://www.bulls.example';
const PASS = 'function handler(event) { return event.request; }';
const answering = (text) => `function handler(event) { return { statusCode: 200, body: ${text} }; }`;

function siteWith(code, props = {}, stack = newStack()) {
  const passThroughCode = FunctionCode.fromInline(code);
  const site = new RedirectFunction(stack, 'Site', { target: 'www.bulls.example', passThroughCode, ...props });
  return Object.assign(site, { stack });
}

/** The outcomes in the simulator, which must be those under njs. */
function outcomes({ stack }, requests) {
  const program = programOf(stack);
  const edge = new Edge(program);
  const simulated = requests.map(({ url, method, headers }) => edge.request(toWire(url, method, headers)));
  expect(simulated).toEqual(runInNjs(program, requests));
  return simulated;
}

const BASIC_AUTH = `
const expected = 'Basic ' + Buffer.from('cow:hay').toString('base64');
function handler(event) {
  const sent = event.request.headers.authorization;
  if (!sent || sent.value !== expected) return { statusCode: 401 };
  delete event.request.headers.authorization;
  return event.request;
}`;
const SIGNED = `
import hashes from 'crypto';
async function sign(text) { return hashes.createHmac('sha256', 'key').update(text).digest('base64url'); }
async function handler(event) {
  const signature = await sign(event.request.uri);
  return event.request.querystring.s.value === signature ? event.request : { statusCode: 403 };
} // the end`;
const EDITS = `
function handler(event) {
  const request = event.request;
  delete request.querystring.drop;
  request.querystring.a.value = '0';
  request.querystring.b = { value: 'x', multiValue: [{ value: '1' }, { value: '2' }] };
  request.cookies.seen = { value: 'yes' };
  request.headers['true-client-ip'] = { value: event.viewer.ip };
  return request;
}`;
const COOKIES = `function handler() {
  return { statusCode: 200, cookies: { a: { value: '1', attributes: 'Secure' } }, body: { encoding: 'base64', data: 'bW9v' } };
}`;
const OUR_NAMES = [...'abcdefghijklmnopqrstuvwxyz', 'cf', 'crypto', 'ownCode', 'input', 'execution', 'invoke'];
const SAME_NAMES = `import edge from 'cloudfront'; import hashes from 'crypto';
${OUR_NAMES.map((name) => `const ${name}='${name}';`).join('')}
${answering(`[${OUR_NAMES}, typeof edge.updateRequestOrigin, typeof hashes.createHash].join()`)}`;
const MODULES = `const crypto = require('crypto'); import qs from 'querystring';
${answering(`[crypto.createHash('md5').update('').digest('hex'), qs.stringify(qs.parse('a=b+c')), atob(btoa('x')), new TextEncoder().encode('é').length].join()`)}`;
const ORIGIN = `import cf from 'cloudfront';
function handler(event) { cf.updateRequestOrigin({ domainName: 'eu.example' }); return event.request; }`;
const signature = createHmac('sha256', 'key').update('/a').digest('base64url');

describe.each([
  ['inline', [{ source: '/old', target: '/new' }]],
  ['from the store', [{ source: '/old', target: '/new' }, ...filler()]],
])('%s', (where, rules) => {
  testWith('njs').each([
    ['refuses a stranger', BASIC_AUTH, '/', {}, { status: 401 }],
    [
      'admits a user',
      BASIC_AUTH,
      '/',
      { authorization: `Basic ${btoa('cow:hay')}` },
      { passed: { removedHeaders: ['authorization'] } },
    ],
    ['accepts a signature', SIGNED, `/a?s=${signature}`, {}, { passed: { uri: '/a' } }],
    ['refuses a signature', SIGNED, `/b?s=${signature}`, {}, { status: 403 }],
    [
      'edits the request',
      EDITS,
      '/?a=1&a=2&drop=1',
      { cookie: 'id=7' },
      {
        passed: {
          query: 'a=0&a=2&b=1&b=2',
          setHeaders: { cookie: 'id=7; seen=yes', 'true-client-ip': '198.51.100.1' },
        },
      },
    ],
    ['answers with a cookie and base64', COOKIES, '/', {}, { cookies: ['a=1; Secure'], body: 'moo' }],
    ['keeps its names', SAME_NAMES, '/', {}, { body: `${OUR_NAMES},function,function` }],
    ['has the modules', MODULES, '/', {}, { body: 'd41d8cd98f00b204e9800998ecf8427e,a=b%20c,x,2' }],
    ['chooses an origin', ORIGIN, '/', {}, { passed: { origin: { domainName: 'eu.example' } } }],
  ])('code that %s', (_, code, path, headers, expected) => {
    const site = siteWith(code, { rules });
    expect(!!programOf(site.stack).store).toBe(where !== 'inline');
    const requests = [{ url: SITE + path, headers }, { url: `${SITE}/old` }];
    expect(outcomes(site, requests)).toMatchObject([expected, { status: 301 }]);
  });

  testWith('njs')('every request that would reach an origin meets the code, as it would have gone', () => {
    const props = {
      indexDocument: 'index.html',
      passThroughHosts: ['raw.example'],
      rules: [
        ...rules,
        { source: '/pass/*', passThrough: true },
        { source: '/app/*', target: '/shell.html', status: 200 },
        { source: '/hooks/*', target: 'https://callbacks.example/:splat', status: 200 },
        { source: 'bulls.example/*', target: `${SITE}/:splat` },
        { source: '/same/:a/:b', target: '/:a/same/:b' },
      ],
    };
    const request = fc.record({
      method: fc.constantFrom('GET', 'HEAD', 'POST', 'OPTIONS'),
      url: fc
        .tuple(
          fc.constantFrom('https://', 'https://', 'http://'),
          fc.constantFrom(
            'www.bulls.example',
            'WWW.bulls.example.',
            'raw.example',
            'bulls.example',
            'd1.cloudfront.net',
          ),
          fc.constantFrom('/', '/pass/', '/app/', '/hooks/', '/same/same/', '/old', '/.well-known/acme-challenge/'),
          fc.constantFrom('', 'x', 'x.js', 'y/'),
          fc.constantFrom('', '?', '?a=1&a=2'),
        )
        .map((parts) => parts.join('')),
    });
    const requests = fc.sample(request, { seed: 13, numRuns: 600 });
    const without = outcomes(siteWith(PASS, { ...props, passThroughCode: undefined }), requests);
    const seen = outcomes(siteWith(answering('event.request.uri + typeof event.request.querystring'), props), requests);
    const answerOf = ({ status, headers, body }) => ({ status, headers, body });
    const expected = without.map((one) =>
      one.passed ? { status: 200, headers: {}, body: `${one.passed.uri}object` } : one,
    );
    expect(seen.map(answerOf)).toEqual(expected.map(answerOf));
    const uris = without.map(({ passed }) => passed?.uri);
    expect(uris).toEqual(
      expect.arrayContaining(['/index.html', '/shell.html', '/pass/x', '/x.js', '/same/same/x/index.html']),
    );
  });
});

testWith('njs').each([
  [PASS, false],
  [`async ${PASS}`, true],
  ['const handler = async (event) => event.request;', true],
  ['async function later(request) { return request; } function handler(event) { return later(event.request); }', true],
  ['function handler(event) { return Promise.resolve(event.request); }', true],
])('our handler is async if theirs may give a promise: %s', (code, isAsync) => {
  const site = siteWith(code, { rules: [{ source: '/old/*', target: '/new/:splat' }] });
  expect(/^async function handler/m.test(programOf(site.stack).code.split('function ownCode')[0])).toBe(isAsync);
  expect(outcomes(site, [{ url: `${SITE}/a` }, { url: `${SITE}/old/a` }])).toMatchObject([
    { passed: { uri: '/a' } },
    { status: 301 },
  ]);
});

test('its bytes push rules to the store, and then are an error', () => {
  const padded = (letters) => siteWith(`${PASS} // ${'é'.repeat(letters)}`, { rules: filler(100) });
  expect(programOf(padded(0).stack).store).toBeUndefined();
  const { code, store } = programOf(padded(2700).stack);
  expect(store.size).toBeGreaterThan(0);
  expect(Buffer.byteLength(code)).toBeLessThan(10_000);
  expect(() => padded(5000)).toThrow(/passThroughCode: The function is/);
});

test.each([
  ['var = 1;', 'It is not valid JavaScript'],
  ['import fs from "fs";', 'It imports "fs"'],
  ['import { createHash } from "crypto";', 'The runtime can import'],
  ['export default handler;', 'It has "export"'],
  ['for (const a of []) {}', 'It has "for...of"'],
  ['await 1;', 'It has "await" outside'],
  ['const store = cf.kvs();', 'It reads a KeyValueStore'],
  ['} function escaped() {', 'It is not valid JavaScript'],
])('%s is refused with its line', (line, message) => {
  expect(() => siteWith(`${PASS}\n${line}`)).toThrow(`passThroughCode:2: ${message}`);
});

test('code with no handler is refused', () => expect(() => siteWith('var a;')).toThrow('It declares no handler'));

test('a rule may not change the query under code that reads it', () => {
  const rules = [{ source: '/a', target: '/b?c=1', status: 200 }];
  expect(() => siteWith(EDITS, { rules })).toThrow('could not read request.querystring');
});

test('simulate shows logs and errors, and the code sees nothing of Node or the simulator', () => {
  const site = siteWith('function handler() { console.log(typeof process + typeof readStore); require("fs"); }');
  expect(site.simulate(SITE)).toMatchObject({
    status: 503,
    logs: ['undefinedundefined'],
    failure: 'Error: Cannot load module "fs"',
  });
});

describe('a token within quotes', () => {
  function guarded() {
    const stack = newStack();
    const secret = new CfnParameter(stack, 'Secret').valueAsString;
    const code = `function handler(event) { // a lone "
      const request = event.request;
      if (request.uri === '/loop/index.html') for (;;);
      request.headers['x-key'] = { value: '${secret}' };
      return request.uri === '/out/index.html' ? { statusCode: 302, headers: { location: { value: "/in/" } } } : request;
    }`;
    const site = siteWith(code, { indexDocument: 'index.html' }, stack);
    new Distribution(stack, 'Cdn', { defaultBehavior: site.behavior({ origin: new HttpOrigin('app.example') }) });
    return { site, secret, app: stack.node.root.synth().directory };
  }

  test('is resolved by CloudFormation, and stands for itself in simulate', () => {
    const { site, secret } = guarded();
    expect(programOf(site.stack).code['Fn::Join'][1]).toContainEqual({ Ref: 'Secret' });
    expect(site.simulate(SITE).passed.setHeaders).toEqual({ 'x-key': secret });
  });

  test('has room for its value', () => {
    const sizeWith = (value) => {
      try {
        siteWith(`${answering(`'${value}'`)} // ${'x'.repeat(10_000)}`);
      } catch ({ message }) {
        return +/The function is ([\d,]+)/.exec(message)[1].replace(',', '');
      }
    };
    const { secret } = guarded();
    expect(sizeWith(secret) - sizeWith('x'.repeat(secret.length))).toBe(256);
  });

  test('does not hinder try, which tells what the code did and stops an endless loop', async () => {
    const { app } = guarded();
    const { stdout } = await cli(['try', '--app', app, `${SITE}/out`]);
    expect(stdout).toMatch(/passThroughCode answers it[^]*indexDocument[^]*changes it\n {2}sends x-key: UNRESOLVED/);
    const { requests } = await cliJson(['try', '--app', app, `${SITE}/loop`, SITE]);
    expect(requests.map(({ hops }) => hops[0])).toMatchObject([
      { status: 503, reason: expect.stringContaining('an infinite loop') },
      { passed: { uri: '/index.html' } },
    ]);
  });
});

test.each([
  'for (;;) await 0',
  'do { try { while (true); } catch (error) {} } while (true)',
  'const again = () => Promise.resolve().then(again); await again()',
])('"%s" is stopped after a store read, and the next request is answered', (loop) => {
  const code = `async function handler(event) { if (event.request.uri !== '/a') { await 0; ${loop} } return event.request; }`;
  const site = siteWith(code, { rules: filler() });
  expect(site.simulate(`${SITE}/filler/x`).failure).toContain('an infinite loop');
  expect(site.simulate(`${SITE}/a`).passed.uri).toBe('/a');
});

test('code that forgets to import cloudfront fails in the simulator too', () => {
  const forgetful = ORIGIN.replace("import cf from 'cloudfront';", '');
  expect(siteWith(forgetful).simulate(SITE).status).toBe(503);
});
