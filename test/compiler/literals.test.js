const fc = require('fast-check');
const { regexLiteral } = require('../../dist/lib/compiler/literals');
const { runInNjs } = require('../support/njs');
const { built, summary } = require('../support/programs');
const { testWith } = require('../support/tools');

const PIECES = [
  '/',
  '\\/',
  '[/]',
  '[^/"]',
  '"',
  "'",
  '`',
  '=',
  '\\\\',
  '\\*/',
  ';',
  '\\)',
  '\\$\\{',
  '\\{\\{',
  '{{resolve:',
  '{Token\\[',
  '<\\/script>',
  'é',
  'a',
];
const source = fc.array(fc.constantFrom(...PIECES), { minLength: 1, maxLength: 5 }).map((pieces) => pieces.join(''));

test("a user's regex becomes one regex literal with the same meaning, or none", () => {
  const staysARegex = (text) => {
    const code = regexLiteral(text, false);
    if (code === undefined) return expect(text).toMatch(/é|\{\{|\{Token\[/);
    const { body } = require('acorn').parse(code, { ecmaVersion: 5 });
    expect(body.map(({ expression }) => expression.regex.pattern.replace(/^\\=/, '='))).toEqual([
      new RegExp(text).source,
    ]);
    return expect(code).not.toMatch(/\{\{|\$\{Token\[/);
  };
  fc.assert(
    fc.property(source, (text) => void staysARegex(text)),
    { seed: 1, numRuns: 500 },
  );
});

testWith('njs')('njs reads such literals as Node does', () => {
  const sources = [...new Set(fc.sample(source, { seed: 2, numRuns: 60 }))];
  const rules = sources.map((text, i) => ({ source: `^/r${i}/\\d(?:${text}|-)$`, match: 'regex', target: `/n/${i}` }));
  const { program } = built({ rules: [...rules, { source: '=x/', match: 'regex', target: '/equals' }] });
  const outcomes = runInNjs(program, [
    ...sources.map((_, i) => `https://cows.example/r${i}/1-`),
    'https://cows.example/a=x/',
  ]);
  const paths = [...sources.map((_, i) => `/n/${i}`), '/equals'];
  expect(outcomes.map(summary)).toEqual(paths.map((path) => `301 https://www.bulls.example${path}`));
});
