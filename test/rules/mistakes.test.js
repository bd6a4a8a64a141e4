const path = require('node:path');
const { errorsOf, warningsOf } = require('../support/programs');
const { scratch, scratchFile } = require('../support/tools');

test.each([
  [{ domainNames: [] }, 'domainNames: There is no host'],
  [{ domainNames: 'cows.example' }, 'is not a list'],
  [{ rules: { source: '/a' } }, /^rules: .* is not a list/],
  [{ domainNames: ['https://cows.example'] }, /domainNames\[0\]: "https:\/\/cows.example".*no scheme/],
  [{ domainNames: ['a.*.example'] }, 'whole first label'],
  [{ domainNames: ['cows.example', 7] }, 'domainNames[1]: 7 is not a domain name'],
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
  [{ target: 'https://[bulls.example]' }, '"[bulls.example]" is not a valid host'],
  [{ target: 'a.example:70000' }, 'port'],
  [{ target: 'a.example/\r\nSet-Cookie: x' }, 'control character'],
  [{ hostTargets: { 'a.example': '*.b.example' } }, 'Only a wildcard'],
  [{ hostTargets: { 'a.example': 'b.example', 'A.example': 'c.example' } }, 'conflicts with this'],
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
  [{ hsts: { preload: true, enabled: false } }, 'hsts.enabled: false conflicts with hsts.preload'],
  [{ ruleFiles: ['a.csv'] }, 'ruleFiles[0]: "a.csv" has no path'],
  [{ ruleFiles: [null] }, 'ruleFiles[0]: null has no path'],
  [{ ruleFiles: [{ path: 'missing.csv' }] }, 'ruleFiles[0]: There is no file "missing.csv"'],
])('%j is refused', (options, message) => {
  expect(errorsOf(options).join('\n')).toMatch(message);
});

test.each([
  [null, 'null has no source'],
  [{ from: '/a', target: '/b' }, '{"from":"/a","target":"/b"} has no source'],
  [{ source: 'about', target: '/b' }, 'neither a path nor a URL'],
  [{ source: '/a', match: 'glob', target: '/b' }, '"glob" is not a valid match type'],
  [{ source: '/a?=1', target: '/b' }, 'a query parameter with no name'],
  [{ source: '/a', target: 'b' }, 'neither an http(s) URL nor a path'],
  [{ source: '/a' }, 'no target'],
  [{ source: '/a', to: '/b' }, 'no field "to"'],
  [{ source: '/a', target: '/b', status: '301' }, 'Use a number'],
  [{ source: '/a', target: '/b', status: 410 }, 'status 410 and a target'],
  [{ source: '/a', status: 500 }, 'status 500'],
  [{ source: '/a', status: 200 }, 'neither a target nor a body'],
  [{ source: '/a', status: 200, target: '/b', body: 'b' }, 'both a target and a body'],
  [{ source: '/a', target: '/b', body: 'b' }, 'redirects and has a body'],
  [{ source: '/a', status: 410, contentType: 'text/html' }, 'a contentType but no body'],
  ...[{ target: '/b' }, { body: 'b' }, { status: 200 }].map((field) => [
    { source: '/a', passThrough: true, ...field },
    'passes through and has a target, status or body too',
  ]),
  [{ source: '/a', status: 200, target: 'https://hooks.example/b#c' }, 'a fragment, which is never sent'],
  ...['/b/../c', '/b/%2E%2e'].map((rest) => [
    { source: '/a', status: 200, target: `https://hooks.example${rest}` },
    'contains ".."',
  ]),
  [{ source: '/a', status: 200, target: 'https://[2001:db8::1]/b' }, 'is on an IP address'],
  [{ source: '/a', body: '', contentType: 'text/plain\r\nX: y' }, 'media type'],
  [{ source: '/a/*/b/*', target: '/b' }, 'at most one "*"'],
  [{ source: '/:a.html', target: '/b' }, 'a whole path segment'],
  [{ source: '/a', target: '/b/:splat' }, 'The source has no captures'],
  [{ source: '/a/:id', target: '/b/:ids' }, 'capture "ids", which is not in the source. The source has :id'],
  [{ source: '/a/*', target: '/b/$1' }, 'The source has :splat'],
  [{ source: '^/(a)', match: 'regex', target: '/$2' }, 'The source has $1'],
  [{ source: '^/a(.*)', match: 'regex', target: 'https://b.example$1' }, 'choose the host'],
  [{ source: '/:a', target: 'https://:a.b.example/' }, 'choose the host'],
  [{ source: '/*', target: '//:splat' }, 'choose the host'],
  [{ source: '^/(a', match: 'regex', target: '/b' }, 'Unterminated group'],
  ...['(?<=/(a|bc))/x', '(?<=/(?:a+))/x', '(?<=/a{1,2})/x'].map((source) => [
    { source, match: 'regex', target: '/b' },
    'A lookbehind must have a fixed length',
  ]),
  [{ source: 'other.example/a', target: '/b' }, '"other.example", which is not served'],
  [{ source: 'cows.example/a', hosts: ['www.cows.example'], target: '/b' }, 'one place only'],
  [{ source: '/a', target: '/b', methods: ['FETCH'] }, 'CloudFront accepts'],
  [{ source: '/a', target: '/b', methods: [] }, 'can never match'],
  [{ source: '/a', target: '/b', hosts: [] }, 'hosts is empty'],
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

test('a target is measured once it is percent-encoded', () => {
  const errorsWith = (end) => errorsOf({ rules: [{ source: '/a', target: `/${'é'.repeat(1365)}${end}` }] });
  expect(errorsWith('x')).toEqual([]);
  expect(errorsWith('xx')).toEqual([expect.stringContaining('is 8193 bytes long once encoded')]);
});

test('a rule file that is a folder, or cannot be read, is refused with the reason', () => {
  const ruleFiles = [{ path: scratch() }, { path: path.join(scratchFile('a.csv', ''), 'b.csv') }];
  expect(errorsOf({ ruleFiles })).toEqual([
    expect.stringMatching(/^ruleFiles\[0\]: ".*" is not a file\./),
    expect.stringMatching(/^ruleFiles\[1\]: ".*" cannot be read \(ENOTDIR\)\./),
  ]);
});

test('a message escapes characters that would control a terminal or reverse its text', () => {
  expect(errorsOf({ rules: [{ source: 'a\u009b\u202eb', target: '/b' }] })).toEqual([
    expect.stringContaining(String.raw`The source "a\u009b\u202eb" is neither`),
  ]);
});

test.each([
  ['rules', 'source'],
  ['ruleFiles', 'path'],
])("an exception from the user's own code in %s is thrown as it is", (prop, field) => {
  const error = new TypeError('Not ready.');
  const get = () => {
    throw error;
  };
  expect(() => errorsOf({ [prop]: [Object.defineProperty({}, field, { get })] })).toThrow(error);
});

test.each(['$a', 'a'.repeat(33)])('a group named %s is refused, since the runtime cannot compile it', (name) => {
  const rules = [{ source: `^/(?<${name}>.+)`, match: 'regex', target: '/b' }];
  expect(errorsOf({ rules })).toEqual([expect.stringContaining('at most 32 characters')]);
});
