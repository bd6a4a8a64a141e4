// Synth runs sample requests through passThroughCode.
const { CfnParameter } = require('aws-cdk-lib');
const { Distribution, FunctionCode } = require('aws-cdk-lib/aws-cloudfront');
const { HttpOrigin } = require('aws-cdk-lib/aws-cloudfront-origins');
const { RedirectFunction } = require('../../dist/lib');
const { newStack, warningsOf } = require('../support/stacks');

const SITE = 'https://www.bulls.example';
const NO_INDEX = "if (uri.endsWith('/index.html')) return to(uri.slice(0, -10))";
const LOGIN = "if (!request.cookies.id) return to('/login')";

/** `TOKEN` in the statements is a CDK token. `patterns` are the behaviours; one that starts with "!" lacks the function. */
function siteWith(statements, props = {}, patterns = ['*']) {
  const stack = newStack();
  const token = new CfnParameter(stack, 'Value').valueAsString;
  const code = `function to(url, cookies) { return { statusCode: 302, headers: { location: { value: url } }, cookies }; }
    async function handler(event) { var request = event.request, uri = request.uri;
    ${statements.replaceAll('TOKEN', () => token)}; return request; }`;
  const site = new RedirectFunction(stack, 'Site', {
    target: 'www.bulls.example',
    passThroughCode: FunctionCode.fromInline(code),
    ...props,
  });
  const origin = new HttpOrigin('app.example');
  const behaviors = patterns.map((one) => [
    one.replace('!', ''),
    one[0] === '!' ? { origin } : site.behavior({ origin }),
  ]);
  const { '*': defaultBehavior, ...additionalBehaviors } = Object.fromEntries(behaviors);
  if (defaultBehavior) new Distribution(stack, 'Cdn', { defaultBehavior, additionalBehaviors });
  return site;
}

const warningsFor = (...site) => warningsOf(siteWith(...site), '');

describe('a loop is an error', () => {
  test.each([
    [NO_INDEX, { indexDocument: 'index.html' }],
    [`console.log(Date.now() + Math.random()); ${NO_INDEX}`, { indexDocument: 'index.html' }],
    ["if (uri.length > 1 && uri.endsWith('/')) return to(uri.slice(0, -1))", { trailingSlash: 'add' }],
    ["if (!request.querystring.v) return to(uri + '?v=1')", { dropQueryParameters: ['v'] }],
  ])('at once, for %s beside %j', (statements, props) => {
    expect(() => siteWith(statements, props)).toThrow(/passThroughCode: It leads into a loop:\n {4}"https:/);
    expect(warningsFor(statements)).toEqual([]);
  });

  test.each([
    ["if (uri === '/index.html') return to('/')", { indexDocument: 'index.html' }],
    ["if (uri === '/new') return to('/old')", { rules: [{ source: '/old', target: '/new' }] }],
    ["return to('/en' + uri)"],
    [
      "if (request.headers.host.value[0] === 'w') return to('https://cows.example/')",
      { domainNames: ['cows.example'] },
    ],
    [LOGIN],
    [LOGIN, {}, []],
    ["if (uri.includes('app')) return to(uri)", {}, ['/app/*', '!*']],
  ])('at synth, for %s', (...site) =>
    expect(() => warningsFor(...site)).toThrow('passThroughCode: It leads into a loop'),
  );

  test('whose fix for the index document works', () => {
    let source;
    try {
      siteWith(NO_INDEX, { indexDocument: 'index.html' });
    } catch ({ message }) {
      source = JSON.parse(/source: (".*"), match/.exec(message)[1]);
    }
    const site = siteWith('', { indexDocument: 'index.html', rules: [{ source, match: 'regex', target: '$1' }] });
    expect(warningsOf(site, '')).toEqual([]);
    expect(['/index.html', '/a/index.html', '/a/'].map((path) => site.simulate(SITE + path).location)).toEqual([
      `${SITE}/`,
      `${SITE}/a/`,
      undefined,
    ]);
  });
});

test.each([
  [LOGIN, {}, ['!/login', '*']],
  ["if (!request.cookies.id) return to('/')", {}, ['/members/*', '!*']],
  ["if (!request.cookies.id && uri !== '/login') return to('/login')"],
  ["if (!request.cookies.id) return to('https://login.example/')"],
  ["if (!request.cookies.id) return to(uri, { id: { value: '1', attributes: 'Secure' } })"],
  ["if (Date.now() < Date.UTC(2020, 0)) return to('/soon')"],
  ["if (JSON.parse('TOKEN').includes(uri)) return { statusCode: 403 }"],
  ["return to('mailto:a@cows.example')"],
  ["Promise.reject(new Error('not awaited'))"],
  ["var cf = require('cloudfront'); await cf.fetch('/check')"],
])('nothing is said of %s', (...site) => expect(warningsFor(...site)).toEqual([]));

test.each([
  "if (new Date().getFullYear() < 2030) return to('/soon')",
  'if (Math.random() > 0.9) return to(uri)',
  "if (uri !== 'TOKEN') return to('/login')",
])('a loop that may not happen is a warning: %s', (statements) => {
  expect(warningsFor(statements)).toEqual([expect.stringMatching(/Depending on[^]*partial-loop/)]);
});

test('a loop between two paths that only the code knows is a warning', () => {
  expect(warningsFor("if (uri === '/a') return to('b'); if (uri === '/b') return to('a')")).toEqual([
    expect.stringMatching(/For some requests[^]*\/a" \(passThroughCode\)[^]*\/b"[^]*partial-loop/),
  ]);
});

test.each([
  ['request.headers.authorization.value', `GET "${SITE}/", which gets 503: "TypeError`],
  ["if (request.method === 'POST') throw Object.create(null)", 'POST'],
  ["if (uri === '/deep/page') decodeURI('%')", `"${SITE}/deep/page"`],
  ["request.headers['client-cert'] = { value: 'TOKEN' }", '502'],
  ["request.headers.via = { value: 'a' }", 'read-only'],
  ['return', 'neither a request nor a response'],
  ['for (;;);', 'infinite loop'],
])('%s is a warning that shows the request', (statements, text) => {
  const warnings = warningsFor(statements);
  expect(warnings).toEqual([expect.stringContaining(text)]);
  expect(warnings[0].match(/It fails for/g)).toHaveLength(1);
});

test('the clock and chance are the same in every synth', () => {
  const warnings = () => warningsFor('throw [Date.now(), Date(), new Date().getHours(), Math.random()].join()');
  expect(warnings()).toEqual([expect.stringContaining('1799841600000,Wed, 13 Jan 2027 12:00:00 GMT,12,0.5')]);
});

test('a target that is a token does not stop the trial', () => {
  const stack = newStack();
  const site = new RedirectFunction(stack, 'Site', {
    target: new CfnParameter(stack, 'Host').valueAsString,
    passThroughCode: FunctionCode.fromInline('function handler() { throw 1; }'),
  });
  expect(warningsOf(site, 'own-code-fails')).toHaveLength(1);
});
