const fs = require('node:fs');
const path = require('node:path');
const { testDamage } = require('../support/damage');
const { runInNjs } = require('../support/njs');
const { built, errorsOf, expectAnswers, summary, warningsOf, withFile } = require('../support/programs');
const { MAPS, testWithMaps } = require('../support/tools');

const csv = (content, options) => withFile('r.csv', content, options);
const REDIRECTION = `source,target,regex,code,type,hits,title,status
/a,/b,0,301,url,1,,active
^/old,/new,1,302,url,0,,active
^/item\\?id=(\\d+)$,/items/$1,1,301,url,0,,active
/off,/x,0,301,url,1,,disabled
/login,/unknown,0,301,url,1,,active
`;
const RANK_MATH = `id,source,matching,destination,type,category,status,ignore
1,shop/,start,/store,301,,active,
2,.cfm,end,/legacy,302,,active,
3,promo,contains,/offers,301,,active,
4,Cow,exact,/cow,301,,active,case
5,off,exact,/x,301,,inactive,
`;

test("Redirection's export keeps its meaning", () => {
  expectAnswers(csv(REDIRECTION), {
    '/old/page': '302 /new/page',
    '/item?id=7': '301 /items/7',
    '/off': '301 /off',
    '/login': '301 /login',
  });
  expect(warningsOf(csv(REDIRECTION))).toEqual([
    expect.stringMatching(/^r.csv:5: .*turned off/),
    expect.stringMatching(/^r.csv:6: .*"\/unknown"/),
  ]);
});

test("in Redirection's export, a target replaces only what its regex matches", () =>
  expectAnswers(csv('source,target,regex,code\n/amp/?$,/,1,301\n\\.htm$,/page,1,301\n/tag/(\\w+),/t/$1,1,301'), {
    '/hay/amp/': '301 /hay/',
    '/a/b.htm': '301 /a/b/page',
    '/tag/hay/2': '301 /t/hay/2',
    '/en/tag/hay': '301 /en/t/hay',
  }));

test("in Redirection's export, a target on another host does not get the start of the path", () =>
  expectAnswers(
    csv('source,target,regex,code\n/a/(.*),//else.example/$1,1,301\n/b/(.*),https://else.example/$1,1,301'),
    {
      '/a/x': '301 https://else.example/x',
      '/en/b/x': '301 https://else.example/x',
    },
  ));

test.each(['/u/:name,/p/:name', '/u?id=:id,/p/:id', '/u/{id},/p/{id}', '/u/<id>,/p/<id>', '/u/[id],/p/[id]'])(
  'the placeholder in %s gets a warning, unless the kind of match is given',
  (row) => {
    expect(warningsOf(csv(row))).toEqual([expect.stringMatching(/^r.csv:1: .* placeholder.* match option/)]);
    expect(warningsOf(csv(row, { match: 'literal' }))).toEqual([]);
    expect(warningsOf(csv(`source,target,regex\n${row},0`))).toEqual([]);
  },
);

test('a colon that the target does not repeat is plain text', () =>
  expect(warningsOf(csv('/css/:has,/css/:hash\n/css/:not,/not'))).toEqual([]));

test('under unknown headers, a status column of other words is no error', () =>
  expectAnswers(csv('Alt,Neu,Status,Aktiv\n/a,/b,fertig,302'), { '/a': '302 /b' }));

test('a table with no slashes may have a header', () =>
  expectAnswers(csv('new,old\ncattle,cows\nto,from'), { '/cows': '301 /cattle', '/from': '301 /to' }));

test('in a table with no slashes, a later row that looks like a header is a rule', () => {
  const file = csv('cows,cattle\nnews,new\nhay,feed,302');
  expectAnswers(file, { '/cows': '301 /cattle', '/news': '301 /new', '/hay': '302 /feed' });
  expect(warningsOf(file)).toEqual([expect.stringMatching(/^r.csv:1: The table has no header/)]);
});

test("Rank Math's export keeps its meaning", () =>
  expectAnswers(csv(RANK_MATH), {
    '/shop/hay': '301 /store',
    '/a/b.cfm': '302 /legacy',
    '/a/promos': '301 /offers',
    '/COW': '301 /cow',
    '/off': '301 /off',
  }));

test("Yoast's export has no first slashes", () =>
  expectAnswers(
    csv('Origin,Target,Type,Format\nold-page,new-page,301,plain\n^tag/(.*),topics/$1,302,regex\nx,,410,plain'),
    {
      '/old-page': '301 /new-page',
      '/tag/hay': '302 /topics/hay',
      '/x': '410',
    },
  ));

test.each([
  ['Enabled', 'yes', 'no'],
  ['is_active', '1', '0'],
  ['active', '1.00E+00', '0.00E+00'],
  ['disabled', '', 'TRUE'],
  ['state', 'published', 'draft'],
  ['status', '301', 'disabled'],
])('a row is turned off under %s', (header, on, off) =>
  expectAnswers(csv(`from,to,${header}\n/a,/x,${on}\n/b,/x,${off}\n`), { '/a': '301 /x', '/b': '301 /b' }),
);

test.each(['$1', '${1}', '\\1', '%1'])('a target with %s makes its source a regex of the whole path', (reference) =>
  expectAnswers(csv(`/a/(.*),/b/${reference}\n/a/kept,/exact\n/c_(d),/e%1F\ncows.example/h/(\\d+),/i/${reference}`), {
    '/a/z': '301 /b/z',
    '/x/a/z': '301 /x/a/z',
    '/a/kept': '301 /exact',
    '/c_(d)': '301 /e%1F',
    '/h/1': '301 /i/1',
    '/h/1x': '301 /h/1x',
  }),
);

test('match says how every source is read', () => {
  expectAnswers(csv('/a/:id/*,/b/:id/:splat', { match: 'pattern' }), { '/a/1/z': '301 /b/1/z' });
  expectAnswers(csv('/a/*,/b/*\n/a/c,/d', { match: 'pattern' }), { '/a/z': '301 /b/z', '/a/c': '301 /d' });
  expectAnswers(csv('/a/*,/b', { match: 'literal' }), { '/a/z': '301 /a/z', '/a/*': '301 /b' });
  expectAnswers(csv('^/(a|b)$,/c', { match: 'regex' }), { '/b': '301 /c' });
});

test.each([
  ['from,to\n/a/.*,/b', /r.csv:2: .*looks like a regex/],
  ['from,to\n^/a$,/b', /r.csv:2: .*looks like a regex/],
  ['from,to,keep query\n/a,/b,true', /"keep query" is ignored, but/],
  ['from,to\n/a/*.html,/b/$1', /r.csv:2: .*or pattern/],
  ['from,to,action\n/a,/b,move\n/c,/d,skip', /"action" is ignored, but/],
  ['from,to,country\n/a,/b,JP', /"country" is ignored, but/],
  ['/a,/b,301,1\n/c,/d,301,0', /"column 4" is ignored, but/],
  ['from,to,enabled\n/a,/b,yes\n/c,/d,later', /r.csv:3: "later"/],
])('%j gets a warning', (content, message) =>
  expect(warningsOf(csv(content))).toEqual([expect.stringMatching(message)]),
);

test.each(['source,target,hits\n/a,/b,1\n/c,/d,0', 'from,to,regex\n/a/.*,/b,false', 'from,to,owner\n/a_(b),/c,web'])(
  '%j gets no warning',
  (content) => expect(warningsOf(csv(content))).toEqual([]),
);

test('a missing slash is supplied, but a note is no target', () => {
  expectAnswers(csv('team/a,/people\nold.html,new.html\n/c,guide/d\n/e,410'), {
    '/team/a': '301 /people',
    '/old.html': '301 /new.html',
    '/c': '301 /guide/d',
    '/e': '410',
  });
  expect(errorsOf(csv('from,to\n/a,n/a\n/b,remove\n/c,../d'))).toHaveLength(3);
});

test('a byte-order mark counts only where it tells two sources apart', () =>
  expectAnswers(csv('/a\ufeff,/marked\n/a,/plain\ufeff\n/b\ufeff,/plain\n'), {
    '/a': '301 /plain',
    '/a%EF%BB%BF': '301 /marked',
    '/b': '301 /plain',
  }));

testWithMaps()('mdn-en-us.tsv gets one warning for paths such as ":hover", and none with match: literal', () => {
  const warnings = (match) =>
    warningsOf({ ruleFiles: [{ path: path.join(MAPS, 'mdn-en-us.tsv'), match }] }, 'literal-source');
  expect(warnings()).toEqual([expect.stringMatching(/":active" .* looks like a placeholder.* 121 more cases/)]);
  expect(warnings('literal')).toEqual([]);
});

testWithMaps('njs')('adobe-analytics.csv answers as its rows say', () => {
  const file = path.join(MAPS, 'adobe-analytics.csv');
  const lines = fs.readFileSync(file, 'utf8').trim().split('\n').slice(1);
  const rows = lines.map((line) => line.split(',').map((cell) => cell.trim()));
  const firstTarget = (source) => rows.find((row) => row[0] === source)[1];
  const absolute = (target) => new URL(target, 'https://www.bulls.example/').href;
  const urls = rows.map(([source]) => `https://cows.example${source}`);
  expect(rows).toHaveLength(582);
  expect(runInNjs(built({ ruleFiles: [{ path: file }] }).program, urls).map(summary)).toEqual(
    rows.map(([source]) => `301 ${absolute(firstTarget(source))}`),
  );
});

testDamage({ 'redirection.csv': REDIRECTION, 'rank-math.csv': RANK_MATH });
