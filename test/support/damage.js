// Seeded damage to a rule file, which must end in a message and never in a stack trace or a hang.
const fc = require('fast-check');
const { tryBuild, withFile } = require('./programs');
const { runsOf, seedOr } = require('./random');

const edit = fc.tuple(
  fc.nat(1 << 20),
  fc.nat(12),
  fc.constantFrom(
    ...'"\'\\(){}[]<>$%:*?#;,=!^|/ \n\t',
    '',
    '',
    '',
    'null',
    '__proto__',
    '%{',
    '$9',
    '🐄',
    '\\ud800',
    '[]',
    '{}',
  ),
);

function damaged(text, [at, cut, insert]) {
  const start = at % (text.length + 1);
  return text.slice(0, start) + insert + text.slice(start + (cut > 6 ? 0 : cut));
}

/** `fileOptions` are the further fields of the `RuleFile`. */
function testDamage(samples, fileOptions) {
  test.each(Object.entries(samples))(
    'however %s is damaged, it is read or refused, and nothing throws',
    (name, sample) => {
      fc.assert(
        fc.property(fc.array(edit, { minLength: 1, maxLength: 4 }), fc.boolean(), (edits, site) => {
          const file = withFile(name, edits.reduce(damaged, sample), fileOptions);
          for (const { place, message, fix } of tryBuild({ site, ...file }).findings.errors)
            expect([place.includes(name), !!message, !!fix]).toEqual([true, true, true]);
        }),
        { seed: seedOr(2026), numRuns: runsOf(25, 100) },
      );
    },
  );
}

module.exports = { testDamage };
