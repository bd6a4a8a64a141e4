const { built, errorsOf, simulate, warningsOf } = require('../support/programs');

const headersOf = (options, url, functionBytes) => simulate(built(options, functionBytes).program, [url])[0].headers;

test.each([undefined, 0])("a rule's headers add to the construct's, and replace in any case (room: %s)", (room) => {
  const options = {
    headers: { 'X-Frame-Options': 'DENY', Vary: ' Origin ' },
    rules: [{ source: '/a', target: '/b', headers: { 'x-frame-OPTIONS': 'SAMEORIGIN', Link: '<"{{\\>' } }],
  };
  expect(headersOf(options, 'https://cows.example/a', room)).toMatchObject({
    'x-frame-options': 'SAMEORIGIN',
    vary: 'Origin',
    link: '<"{{\\>',
  });
  const other = headersOf(options, 'https://cows.example/c', room);
  expect([other['x-frame-options'], other.link]).toEqual(['DENY', undefined]);
});

test('they are on an upgrade and on a 503 too', () => {
  const options = { site: true, headers: { Vary: 'Origin' }, rules: [{ source: '/a', target: '/b' }] };
  expect(headersOf(options, 'http://www.bulls.example/').vary).toBe('Origin');
  const [failed] = simulate({ ...built(options, 0).program, store: new Map() }, ['https://cows.example/a']);
  expect([failed.status, failed.headers.vary]).toEqual([503, 'Origin']);
});

test.each([
  [{ 'X-Amz-Cf-Id': '1' }, /502 if a function sets "X-Amz-Cf-Id"/],
  [{ 'Client-Cert-Chain': '1' }, /502 if a function sets "Client-Cert-Chain"/],
  [{ 'CloudFront-Viewer-Cert-PEM': '1' }, /502 if a function sets "CloudFront-Viewer-Cert-PEM"/],
  [{ Via: '1' }, /502 if a function sets "Via"/],
  [{ 'Set-Cookie': 'a=1' }, /"Set-Cookie"/],
  [{ 'Cache-Control': 'no-store' }, /sets "Cache-Control" itself. Use maxAge/],
  [{ Location: '/' }, /sets "Location" itself/],
  [{ 'X-A:': '1' }, /"X-A:" is not a header name/],
  [JSON.parse('{"__proto__":"1"}'), /"__proto__" is not a header name/],
  [{ 'X-A': 'é' }, /"X-A" is "é", which is not a valid header value/],
  [{ 'X-A': 1 }, /"X-A" is 1. Use a string/],
  [{ 'X-A': '1', 'x-a': '2' }, /"x-a" is set twice/],
  [{ 'X-A': 'a'.repeat(4000) }, /4,003 bytes/],
  [['X-A: 1'], /names and values/],
])('%j is refused on the construct and on a rule', (headers, message) => {
  expect(errorsOf({ headers, rules: [{ source: '/a', status: 204, headers }] })).toEqual([
    expect.stringMatching(new RegExp(`^headers: .*${message.source}`)),
    expect.stringMatching(new RegExp(`^rules\\[0\\]: .*${message.source}`)),
  ]);
});

test.each([
  [{ passThrough: true, headers: { Vary: 'Origin' } }, /its response comes from an origin/],
  [{ status: 200, target: 'https://hooks.example/', headers: { Vary: 'Origin' } }, /its response comes from an origin/],
  [{ status: 204, target: '/b' }, /204 has no content/],
  [{ status: 204, body: 'ok' }, /204 has no content/],
])('a rule with %j is refused', (fields, message) => {
  expect(errorsOf({ hasOrigin: true, rules: [{ source: '/a', ...fields }] })).toEqual([expect.stringMatching(message)]);
});

test('an empty map of headers is the same as none', () => {
  const rule = { source: '/a', target: '/b' };
  const codeOf = (options) => built(options).program.code;
  expect(codeOf({ headers: {}, rules: [{ ...rule, headers: {} }] })).toBe(codeOf({ rules: [rule] }));
});

test('two rules that differ only in their headers are reported', () => {
  const rules = ['1', '2'].map((value) => ({ source: '/a', status: 204, headers: { 'X-A': value } }));
  expect(warningsOf({ rules }, 'duplicate-source')).toEqual([expect.stringContaining('{"x-a":"2"}')]);
});
