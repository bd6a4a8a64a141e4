// Rules are filed by the text after a group such as `\d{4}`. No request may miss its rule because of that.
const fc = require('fast-check');
const { built, simulate, summary, withFile } = require('../support/programs');
const { runsOf, seedOr } = require('../support/random');

/** Each part of a regex, with texts for its place in a path. Some match it, and some do not. */
const GROUPS = {
  '\\d{2}': ['12', '1', '%312'],
  '[^/]{3}': ['abc', '%41', 'a%C3%A9c', 'ab'],
  '.{2}': ['a/', 'xy', '%20%20'],
  '(\\w){1}': ['a', '%61'],
  'x{0}': ['', 'x'],
};
const WORDS = ['ab', 'ac', '/ab', '/ba', 'b.b'];

const part = fc.tuple(fc.constantFrom(...Object.keys(GROUPS)), fc.constantFrom(...WORDS), fc.nat(3));
const rule = fc.tuple(fc.array(part, { minLength: 1, maxLength: 2 }), fc.constantFrom('', '$'));
const regexOf = ([parts, end]) => `^/p/${parts.map(([group, word]) => group + word).join('')}${end}`;
const pathOf = ([parts]) =>
  `/p/${parts.map(([group, word, n]) => GROUPS[group].at(n % GROUPS[group].length) + word).join('')}`;

const ON = {
  'the path as sent': {
    optionsFor: (regexes) => ({ rules: regexes.map((source, i) => ({ source, match: 'regex', target: `/t${i}` })) }),
    textOf: (path) => path,
  },
  'the decoded path': {
    optionsFor: (regexes) =>
      withFile('r.conf', regexes.map((one, i) => `rewrite "${one}" /t${i} permanent;`).join('\n')),
    textOf: decodeURIComponent,
  },
};

test.each(Object.keys(ON))('from the store, the first regex that matches %s answers', (on) => {
  const { optionsFor, textOf } = ON[on];
  const property = fc.property(fc.uniqueArray(rule, { minLength: 15, maxLength: 25, selector: regexOf }), (rules) => {
    const [regexes, paths] = [rules.map(regexOf), rules.map(pathOf)];
    const expected = paths.map((path) => {
      const first = regexes.findIndex((regex) => new RegExp(regex).test(textOf(path)));
      return `301 https://www.bulls.example${first < 0 ? path : `/t${first}`}`;
    });
    const urls = paths.map((path) => `https://cows.example${path}`);
    expect(simulate(built(optionsFor(regexes), 0).program, urls).map(summary)).toEqual(expected);
  });
  fc.assert(property, { seed: seedOr(21), numRuns: runsOf(15, 60) });
});
