const { cutPath } = require('../../dist/lib/lookup/discriminators');
const { Matcher } = require('../../dist/lib/lookup/match');
const { built } = require('../support/programs');
const { RULE_SETS, times } = require('../support/rule-sets');

test('the index finds the rule that trying each in turn finds', () => {
  let seed = 1;
  const pick = (items) => items[(seed = (seed * 48271) % 2147483647) % items.length];
  const segments = ['p', 'p', 'P', '%70', 'x', 'y', 'az', 'exact', 'page-3', 'r', '7', 'app', 'gone', '', '%C3%89'];
  const mixed = (more) => () => ({
    ...more,
    rules: [
      { source: 'cows.example/p/:a/x', target: '/1' },
      { source: '/p/x', target: '/2' },
      { source: '/*/y', target: '/3' },
      ...times(40, (i) => ({ source: `/r?id=${i}`, target: `/4/${i}` })),
      ...times(40, (i) => ({ source: `/x/*/${i}`, target: `/5/${i}` })),
      { source: '/p/*', target: '/6' },
    ],
  });
  let hits = 0;
  for (const options of [...Object.values(RULE_SETS), mixed({}), mixed({ caseSensitive: false })]) {
    const { table, settings } = built(options());
    const matcher = new Matcher(table, settings);
    const visits = times(1500, () => ({
      host: pick(['cows.example', 'a.cows.example', 'www.bulls.example']),
      path: times(pick([1, 2, 3]), () => `/${pick(segments)}`).join(''),
      query: pick(['', 'id=7', 'a=1&ID=7']),
      method: pick(['GET', 'POST']),
    }));
    const expected = visits.map((visit) => table.rules.find((rule) => matcher.matches(rule, visit))?.order);
    expect(visits.map((visit) => matcher.ruleFor(visit)?.order)).toEqual(expected);
    hits += expected.filter((order) => order !== undefined).length;
  }
  expect(hits).toBeGreaterThan(1000);
});

test('a path is cut as the function cuts it, from either end and past either end', () => {
  const bounds = times(11, (i) => i - 5);
  for (const text of ['', '/', '//', 'a', '/a/', 'a/b', '/ab//c/', '/a/b/c/d/e/f/']) {
    for (const [from, to] of bounds.flatMap((a) => bounds.map((b) => [a, b]))) {
      const segments = text.split('/').slice(from, to || undefined);
      const cut = cutPath(text, { kind: 'path', cut: [from, to, 0, 0] });
      expect([text, from, to, cut]).toEqual([text, from, to, segments.join('/')]);
    }
  }
});
