// Every kind of condition, through every part of the product that must know of it.
const { diff } = require('../../dist/lib/cli/diff');
const { exampleOf } = require('../../dist/lib/lookup/examples');
const { CONDITION_KINDS, CONDITION_NAMES, showConditions } = require('../../dist/lib/rules/conditions');
const { headersFor } = require('../../dist/lib/simulator/event');
const { runInNjs } = require('../support/njs');
const { BASE, built, errorsOf, simulate, summary, warningsOf } = require('../support/programs');
const { scratchFile, testWith } = require('../support/tools');

/** For each kind: a value, one that it covers, one that shares nothing with it, and one that is not valid. */
const VALUES = {
  methods: { wide: ['PUT', 'post'], narrow: ['POST'], other: ['DELETE'], invalid: ['MOO'] },
  countries: { wide: ['DE', 'at'], narrow: ['AT'], other: ['FR'], invalid: ['UK'] },
  languages: { wide: ['fr', 'DE'], narrow: ['de-CH'], other: ['den'], invalid: ['german'] },
};

test('every kind has values to be tested with', () => expect(Object.keys(VALUES)).toEqual(CONDITION_NAMES));

describe.each(Object.entries(VALUES))('%s', (name, { wide, narrow, other, invalid }) => {
  const rule = (value, target = '/b', source = '/a') => ({ source, target, [name]: value });

  function requestFor(value) {
    const { table, settings } = built({ rules: [rule(value)] });
    const example = exampleOf(table.rules[0], settings);
    return { url: 'https://cows.example/a', method: example.method, headers: Object.fromEntries(headersFor(example)) };
  }

  function expectMatching(run) {
    const cacheControl = CONDITION_KINDS[name].visitorFact ? 'no-store' : 'max-age=3600';
    for (const functionBytes of [undefined, 0]) {
      const answers = run(built({ rules: [rule(wide)] }, functionBytes).program, [wide, narrow, other].map(requestFor));
      expect(answers.map((one) => summary(one).at(-1))).toEqual(['b', 'b', 'a']);
      expect(answers.map(({ headers }) => headers['cache-control'])).toEqual(Array(3).fill(cacheControl));
    }
  }

  test('matches its own samples, and is cached only if it is the same for every visitor', () =>
    expectMatching(simulate));
  testWith('njs')('does so under njs', () => expectMatching(runInNjs));

  test('a value that is not valid is an error', () => {
    expect(errorsOf({ rules: [rule(invalid)] })).toEqual([expect.stringMatching(new RegExp(`^rules.0.: .*${name}`))]);
  });

  test.each([
    ['a wider value', wide, narrow, 1],
    ['no condition', undefined, narrow, 1],
    ['a narrower value', narrow, wide, 0],
    ['another value', other, narrow, 0],
    ['a condition that it lacks', wide, undefined, 0],
  ])('whether a rule is shadowed by one with %s', (_, first, second, warnings) => {
    const rules = [rule(first, '/b', '/*'), rule(second, '/c')];
    expect(warningsOf({ rules }, 'shadowed-rule')).toHaveLength(warnings);
  });

  test('only the same value makes a duplicate', () => {
    expect(warningsOf({ rules: [rule(wide), rule(wide, '/c')] }, 'duplicate-source')).toHaveLength(1);
    expect(built({ rules: [rule(wide), rule(other, '/c')] }).table.rules).toHaveLength(2);
  });

  test('a chain is not flattened past a rule that some requests would meet first', () => {
    const chain = [
      { source: '/start', target: '/a' },
      { source: '/a', target: '/end' },
    ];
    const targetOfStart = (rules) => built({ rules, flattenChains: true }).table.rules.at(-2).target.path;
    expect([targetOfStart(chain), targetOfStart([rule(wide), ...chain])]).toEqual(['/end', '/a']);
  });

  test('a loop that only such requests would meet is found', () => {
    const rules = [{ source: '/b', target: 'https://cows.example/a' }, rule(wide, 'https://cows.example/b')];
    expect(errorsOf({ rules })).toEqual([expect.stringContaining('leads into a loop')]);
  });

  test('diff sees a value that is dropped', () => {
    const configOf = (value) => scratchFile('c.json', JSON.stringify({ ...BASE, rules: [rule(value)] }));
    expect(diff(configOf(wide), configOf(narrow), { json: true }).data.uncovered).not.toEqual([]);
  });

  test('it is shown in reports', () => {
    const [{ conditions }] = built({ rules: [rule(other)] }).table.rules;
    expect(showConditions(conditions)).toEqual([String(other)]);
  });
});
