// Only a map that overfills the store gets a dictionary. layout.test.js runs such a map.
const { Dictionary } = require('../../dist/lib/compiler/dictionary');
const { built } = require('../support/programs');

function dictionaryOf(targets, bytes = 1500) {
  const { table } = built({ rules: targets.map((target, i) => ({ source: `/${i}`, target })) });
  return new Dictionary(table.rules, 'https://www.bulls.example', bytes);
}

test("the target's own origin, which rules leave out, is not in it", () => {
  const pagesOn = (host) => [`https://${host}/publications/a`, `https://${host}/publications/b`];
  expect(dictionaryOf(pagesOn('www.bulls.example')).text).toBe('/publications/');
  expect(dictionaryOf(pagesOn('docs.example')).text).toBe('https://docs.example/publications/');
});

test('when there is no room for every prefix, it keeps the one that saves the most', () => {
  const targets = ['/departments/a', '/departments/b', '/publications/a', '/publications/b', '/publications/c'];
  expect(dictionaryOf(targets, 27).text).toBe('/publications//departments/');
  const small = dictionaryOf(targets, 26);
  expect(small.text).toBe('/publications/');
  expect(['/publications/a', '/departments/a'].map(small.abbreviate)).toEqual(['|000014a', '/departments/a']);
});

test('a prefix of text that it holds already takes no more room', () => {
  const dictionary = dictionaryOf(['/government/publications/a', '/government/publications/b', '/government/c']);
  expect(dictionary.text).toBe('/government/publications/');
  expect(['/government/publications/a', '/government/c'].map(dictionary.abbreviate)).toEqual(['|000025a', '|000012c']);
});
