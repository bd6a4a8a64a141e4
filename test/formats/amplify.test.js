const fs = require('node:fs');
const path = require('node:path');
const { testDamage } = require('../support/damage');
const { runInNjs } = require('../support/njs');
const { built, errorsOf, expectAnswers, simulate, summary, warningsOf, withFile } = require('../support/programs');
const { MAPS, testWithMaps } = require('../support/tools');

const rule = (source, target, status = '301', condition = null) => ({ source, target, status, condition });
const file = (...rules) => withFile('rules.json', `[\n${rules.map((one) => JSON.stringify(one)).join(',\n')}\n]`);

const RULES = [
  rule('https://www.cows.example', 'https://shop.bulls.example', '302'),
  rule('/docs/one.html', '/first'),
  rule('docs/<*>', '/manual/<*>'),
  rule('/docs/two.html', '/never'),
  rule('/blog/<year>/<post-id>', '/posts/<post-id>/<year>'),
  rule('/v<n>/notes', '/notes/<n>'),
  rule('/item?id=<id>', '/items/<id>'),
  rule('</^\\/n\\/(\\d+)$/>', '/numbers/$1'),
  rule('/shop', '/shop/us', '302', '<US>'),
];

test('captures, regexes, query terms and whole domains are read, and the first rule wins', () => {
  expectAnswers(file(...RULES), {
    'https://www.cows.example/docs/a?b=1': '302 https://shop.bulls.example/docs/a?b=1',
    '/docs/one.html?a=1': '301 /first?a=1',
    '/docs/two.html': '301 /manual/two.html',
    '/blog/2020/hay': '301 /posts/hay/2020',
    '/v2/notes': '301 /notes/2',
    '/item?id=7&b=1': '301 /items/7',
    '/n/12': '301 /numbers/12',
  });
});

test.each([
  ['a rule with no status is a 301', rule('/a', '/b', null), { '/a': '301 /b' }],
  ['an upgrade to HTTPS is no loop', rule('http://cows.example', 'https://cows.example'), { '/a': '301 /a' }],
  ['a query term may have no value', rule('/a?print', '/b'), { '/a?print': '301 /b', '/a': '301 /a' }],
  [
    'a domain with "/<*>" keeps the path only where the target says',
    rule('https://cows.example/<*>', 'https://to.example/home'),
    { '/a': '301 https://to.example/home', 'https://www.cows.example/a': '301 /a' },
  ],
])('%s', (_, entry, answers) => expectAnswers(file(entry), answers));

test('a condition is a country', () => {
  const from = (country) => ({ url: 'https://cows.example/shop', headers: { 'cloudfront-viewer-country': country } });
  const answers = simulate(built(file(...RULES)).program, [from('US'), from('DE')]).map(summary);
  expect(answers).toEqual(['302 https://www.bulls.example/shop/us', '301 https://www.bulls.example/shop']);
});

test.each([
  [rule('/<*>', '/404.html', '404'), 'fallback'],
  [rule('/<*>', '/index.html', '404-200'), 'fallback'],
  [rule('/<*>', '/index.html', '200'), 'fallback'],
  [rule('</^[^.]+$|\\.(?!(css|js)$)([^.]+$)/>', 'index.html', '200'), 'fallback'],
  [rule('/<*>/b', '/c'), 'before its end'],
  [rule('https://cows.example/a/b', '/c'), 'both a domain and a path'],
])('%j is left out with a warning', (entry, words) => {
  expect(warningsOf(file(entry), 'no-effect')).toEqual([expect.stringMatching(`^rules.json:2: .*${words}`)]);
  expectAnswers(file(entry), { '/a/b': '301 /a/b' });
});

test('the output of get-app is read', () => {
  const output = JSON.stringify({
    app: { name: 'cows', customRules: [{ source: '/a', target: '/b', status: '302' }] },
  });
  expectAnswers(withFile('app.json', output), { '/a': '302 /b' });
});

test.each([
  ['a placeholder that the source lacks', rule('/a/<x>', '/b/<y>'), 'uses "<y>"'],
  ['a condition that is no country', rule('/a', '/b', '301', '<mobile>'), '"<mobile>" is not a country'],
  ['an empty target', rule('/a', ''), 'The source or the target is empty'],
])('%s is an error', (_, entry, words) => expect(errorsOf(file(entry))).toEqual([expect.stringContaining(words)]));

test('the output of get-app for an app with no rules is an error', () =>
  expect(errorsOf(withFile('app.json', '{"app": {"name": "cows"}}', { format: 'amplify' }))).toEqual([
    expect.stringContaining('no list of Amplify rules'),
  ]));

testDamage({ 'amplify.json': JSON.stringify(RULES, null, 1) }, { format: 'amplify' });

testWithMaps('njs')("each source of Amplify's own docs gets the answer of the first rule that matches it", () => {
  const map = path.join(MAPS, 'amplify-docs.json');
  const rules = JSON.parse(fs.readFileSync(map, 'utf8')).filter(({ status }) => status !== '404-200');
  const matchers = rules.map(({ source }) => {
    const text = decodeURI(source)
      .replace(/\/$/, '')
      .replace(/[.?[\]{}]/g, '\\$&');
    return new RegExp(`^${text.replace('/<*>', '(?:/(?<rest>.*))?').replace(/(?<!\?)<(\w+)>/g, '(?<$1>[^/]+)')}/?$`);
  });
  const paths = rules
    .filter(({ source }) => !source.includes('#'))
    .map(({ source }) => source.replace(/<\w+>/g, 'vue').replace('<*>', 'x/y/'));
  const expected = paths.map((one) => {
    const whole = decodeURI(one);
    const [bare, query] = whole.split('?');
    const inputOf = (i) => (rules[i].source.includes('?') ? whole : bare);
    const i = matchers.findIndex((matcher, n) => matcher.test(inputOf(n)));
    const groups = matchers[i].exec(inputOf(i)).groups ?? {};
    const fill = (written, name) => (name in groups ? (groups[name] ?? '') : written);
    const target = rules[i].target.replace(/<(\w+|\*)>/g, (written, name) => fill(written, name.replace('*', 'rest')));
    const kept = query && !rules[i].source.includes('?') ? `?${query}` : '';
    return `${rules[i].status} ${new URL(target + kept, 'https://www.bulls.example')}`;
  });
  const urls = paths.map((one) => `https://cows.example${one}`);
  expect(runInNjs(built({ ruleFiles: [{ path: map }] }).program, urls).map(summary)).toEqual(expected);
});
