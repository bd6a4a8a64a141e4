const { errorsOf, warningsOf } = require('../support/programs');

test.each([
  [{ domainNames: [] }, 'domainNames: There is no host'],
  [{ domainNames: 'cows.example' }, 'is not a list'],
  [{ rules: { source: '/a' } }, /^rules: .* is not a list/],
  [{ domainNames: ['https://cows.example'] }, /domainNames\[0\]: "https:\/\/cows.example".*no scheme/],
  [{ domainNames: ['a.*.example'] }, 'whole first label'],
  ...[
    'cows',
    '-a.example',
    'a_b.example',
    'a..example',
    '10.0.0.1',
    `${'a'.repeat(64)}.example`,
    'a b.example',
    '',
  ].map((name) => [{ domainNames: [name] }, 'not a valid domain name']),
  ...['ftp://a.example', '/path', '', undefined, 'javascript:alert(1)'].map((target) => [
    { target },
    'neither a host nor an http(s) URL',
  ]),
  [{ target: 'https://user@a.example' }, 'not a valid host'],
  [{ target: 'a.example:70000' }, 'port'],
  [{ target: 'a.example/\r\nSet-Cookie: x' }, 'control character'],
  [{ hostTargets: { 'a.example': '*.b.example' } }, 'Only a wildcard'],
  [{ hostTargets: { 'a.example': 'b.example', 'A.example': 'c.example' } }, 'says otherwise'],
  [{ target: 'https://cows.example/new', domainNames: ['cows.example'] }, '"cows.example" redirects to itself'],
  [
    { hostTargets: { 'a.example': 'b.example', 'b.example': 'c.example', 'c.example': 'a.example' } },
    'a.example -> b.example -> c.example -> a.example',
  ],
  [{ hostTargets: { '*.a.example': '*.x.a.example' } }, '*.a.example -> *.x.a.example -> *.x.x.a.example'],
  [{ nonGetStatus: 200 }, 'nonGetStatus: 200 is not a redirect status'],
  [{ maxAge: 0.5 }, 'whole number'],
  [{ hsts: { preload: true, includeSubdomains: false } }, 'includeSubDomains'],
  [{ hsts: { preload: true, maxAge: 60 } }, 'at least a year'],
  [{ ruleFiles: [{ path: 'missing.csv' }] }, 'ruleFiles[0]: There is no file "missing.csv"'],
])('%j is refused', (options, message) => {
  expect(errorsOf(options).join('\n')).toMatch(message);
});

test.each([
  [{ source: 'about', target: '/b' }, 'neither a path nor a URL'],
  [{ source: '/a', target: 'b' }, 'neither an http(s) URL nor a path'],
  [{ source: '/a' }, 'no target'],
  [{ source: '/a', to: '/b' }, 'no field "to"'],
  [{ source: '/a', target: '/b', status: '301' }, 'Give a number'],
  [{ source: '/a', target: '/b', status: 410 }, 'status 410 and a target'],
  [{ source: '/a', status: 500 }, 'status 500'],
  [{ source: '/a', status: 200 }, 'neither a target nor a body'],
  [{ source: '/a', body: '', contentType: 'text/plain\r\nX: y' }, 'media type'],
  [{ source: '/a/*/b/*', target: '/b' }, 'at most one "*"'],
  [{ source: '/:a.html', target: '/b' }, 'one whole segment'],
  [{ source: '/a', target: '/b/:splat' }, 'The source has no captures'],
  [{ source: '/a/:id', target: '/b/:ids' }, 'capture "ids", which the source lacks. The source has :id'],
  [{ source: '/a/*', target: '/b/$1' }, 'The source has :splat'],
  [{ source: '^/(a)', match: 'regex', target: '/$2' }, 'The source has $1'],
  [{ source: '^/a(.*)', match: 'regex', target: 'https://b.example$1' }, 'choose the host'],
  [{ source: '/:a', target: 'https://:a.b.example/' }, 'choose the host'],
  [{ source: '/*', target: '//:splat' }, 'choose the host'],
  [{ source: '^/(a', match: 'regex', target: '/b' }, 'Unterminated group'],
  [{ source: 'other.example/a', target: '/b' }, '"other.example", which is not served'],
  [{ source: 'cows.example/a', hosts: ['www.cows.example'], target: '/b' }, 'one place only'],
  [{ source: '/a', target: '/b', methods: ['FETCH'] }, 'CloudFront accepts'],
  [{ source: '/a', target: '/b', methods: [] }, 'can never match'],
  [{ source: `/${'a'.repeat(9000)}`, target: '/b' }, 'at most 8192 bytes'],
])('the rule %j is refused', (rule, message) => {
  expect(errorsOf({ rules: [{ source: '/ok', target: '/fine' }, rule] })).toEqual([
    expect.stringMatching(/^rules\[1\]: /),
  ]);
  expect(errorsOf({ rules: [rule] })[0]).toContain(message);
});

test('a wildcard that covers its own target is allowed, with a warning', () => {
  expect(warningsOf({ domainNames: ['*.bulls.example'] })).toEqual([expect.stringContaining('DNS record of its own')]);
});
