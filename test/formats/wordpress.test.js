const { testDamage } = require('../support/damage');
const { errorsOf, expectAnswers, warningsOf, withFile } = require('../support/programs');

const GROUPS = [
  { id: 1, enabled: true },
  { id: 2, enabled: false },
  { id: '3', status: 'disabled' },
];

const redirect = (url, target, { flags, ...more } = {}) => ({
  url,
  action_code: 301,
  action_type: 'url',
  action_data: { url: target },
  match_type: 'url',
  match_data: flags ? { source: flags } : null,
  regex: false,
  group_id: 1,
  enabled: true,
  ...more,
});

/** Each redirect is on a line of its own, from line 2. */
const textOf = (redirects) =>
  `{"groups":${JSON.stringify(GROUPS)},"redirects":[\n${redirects.map((one) => JSON.stringify(one)).join(',\n')}]}`;
const file = (...redirects) => withFile('export.json', textOf(redirects));

const REDIRECTS = [
  redirect('/a', '/b', { action_code: 307 }),
  redirect('/a?id=1', '/one'),
  redirect('^/old/(\\d+)', '/new/$1', { regex: true, position: 2 }),
  redirect('^/old/1', '/first', { flags: { flag_regex: true }, position: 1 }),
  redirect('/Case', '/c', { flags: { flag_case: true, flag_query: 'ignore' } }),
  redirect('/pass', '/p?k=v', { flags: { flag_query: 'pass' } }),
  redirect('/gone', '', { action_type: 'error', action_code: 410, action_data: null }),
  redirect('/star/*', '/s'),
  redirect('/off', '/x', { enabled: false }),
  redirect('/off-by-status', '/x', { status: 'disabled' }),
  redirect('/off-by-group', '/x', { group_id: 2 }),
  redirect('/off-by-group-status', '/x', { group_id: 3, match_type: 'login' }),
];

test('an export keeps its order, flags and actions, and what is turned off stays off with no warning', () => {
  const untouched = ['/off', '/off-by-status', '/off-by-group', '/off-by-group-status', '/star/a'];
  expectAnswers(file(...REDIRECTS), {
    '/a': '307 /b',
    '/a?id=1': '301 /one',
    '/old/1/x': '301 /first/x',
    '/old/2/x': '301 /new/2/x',
    '/cASE?x=1': '301 /c',
    '/pass?x=1': '301 /p?k=v&x=1',
    '/gone': '410',
    ...Object.fromEntries(untouched.map((path) => [path, `301 ${path}`])),
  });
  expect(warningsOf(file(...REDIRECTS))).toEqual([]);
});

test.each([
  [{ match_type: 'referrer' }, /:3: .*match type "referrer"/],
  [{ action_type: 'random' }, /:3: .*action "random"/],
  [{ action_data: { url: '/[lower]a[/lower]' } }, /:3: .*shortcode "\[lower\]"/],
  [{ action_data: null }, /:3: "action_data" is null/],
])('%j is refused at its line', (fields, message) =>
  expect(errorsOf(file(redirect('/a', '/b'), redirect('/c', '/d', fields)))).toEqual([expect.stringMatching(message)]),
);

test('the action "nothing" is skipped with a warning, since it may have hidden a later rule', () =>
  expect(warningsOf(file(redirect('/a', '', { action_type: 'nothing' })))).toEqual([expect.stringMatching(/:2: /)]));

testDamage({ 'export.json': textOf(REDIRECTS.slice(0, 7)) }, { format: 'wordpress' });
