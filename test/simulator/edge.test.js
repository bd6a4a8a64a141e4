const { Edge } = require('../../dist/lib/simulator/edge');
const { toWire } = require('../../dist/lib/simulator/event');

const ask = (body, url = 'https://a.example/', ...rest) =>
  new Edge({ code: `function handler(event) { ${body} }` }).request(toWire(url, ...rest));

test("the event has CloudFront's shape, with raw escapes and multiValue", () => {
  const echo =
    'return { statusCode: 200, headers: {}, body: { data: JSON.stringify([event.request, event.request.rawQueryString()]) } };';
  const [request, raw] = JSON.parse(
    ask(echo, 'http://A.example:80/x/../%7e//é?t=a%20b&t=2&f#no', 'post', {
      'X-Forwarded-Proto': 'https',
      'CloudFront-Forwarded-Proto': 'https',
      Cookie: 'a=1; b=2',
    }).body,
  );
  expect(request).toEqual({
    method: 'POST',
    uri: '/x/../%7e//%C3%A9',
    querystring: { t: { value: 'a%20b', multiValue: [{ value: 'a%20b' }, { value: '2' }] }, f: { value: '' } },
    headers: { host: { value: 'A.example:80' }, 'cloudfront-forwarded-proto': { value: 'http' } },
    cookies: { a: { value: '1' }, b: { value: '2' } },
  });
  expect(raw).toBe('t=a%20b&t=2&f');
});

test.each([
  ['an exception', 'throw new Error("x");', 503],
  ['eval', 'return eval("event.request");', 503],
  ['a changed Host', 'event.request.headers.host.value = "b"; return event.request;', 502],
  ['a line break in a header', 'return { statusCode: 301, headers: { location: { value: "a\\nb" } } };', 502],
  ['no result', '', 502],
])("%s gets CloudFront's own error", (_, body, status) => expect(ask(body).status).toBe(status));

test('requests that CloudFront refuses never reach the function', () => {
  expect(ask('throw 1;', `https://a.example/${'x'.repeat(8192)}`).status).toBe(414);
  expect(ask('throw 1;', 'https://a.example/', 'PROPFIND').status).toBe(403);
  expect(() => toWire('a.example/x')).toThrow('not an http(s) URL');
});

test.each([
  ['function', { code: ' '.repeat(10_001) }],
  ['store key', { code: '', store: new Map([['k'.repeat(513), 'v']]) }],
  ['store value', { code: '', store: new Map([['k', 'é'.repeat(501)]]) }],
  ['store', { code: '', store: new Map(Array.from({ length: 5000 }, (_, i) => [`${i}`, 'v'.repeat(1000)])) }],
])('a %s over its limit is refused', (place, program) => expect(() => new Edge(program)).toThrow(`\n${place}: It is`));
