// URLs with faulty escapes, and URLs that no real link has. docs/limits.md says what the latter get.
const fc = require('fast-check');
const { canonical } = require('../../../dist/lib/rules/spelling');
const { runInNjs } = require('../../support/njs');
const { built, expectAnswers, simulate, summary, warningsOf } = require('../../support/programs');
const { times } = require('../../support/rule-sets');
const { testWith } = require('../../support/tools');

const PIECES =
  'a A + % %2 %41 %2f %25 %20 %0A %0E %7F %C3 %a9 %E0 %80 %ED %A0 %F0 %9F %90 %84 %F4 %8f %D0%B6 %EF%BF%BD'.split(' ');
const odd = fc.array(fc.constantFrom(...PIECES), { minLength: 1, maxLength: 7 }).map((pieces) => pieces.join(''));
const samples = (seed) => fc.sample(odd, { seed, numRuns: 400 });

describe.each([
  ['in the simulator', simulate, test],
  ['under njs', runInNjs, testWith('njs')],
])('%s', (_, run, test) => {
  const answers = (options, paths) =>
    run(
      built(options).program,
      paths.map((path) => `https://cows.example${path}`),
    ).map((outcome) => summary(outcome).replace('301 https://www.bulls.example', ''));

  test('the function spells any text as the model does', () => {
    const texts = samples(1);
    const rules = texts.map((text, i) => ({ source: `/${text}`, match: 'literal', target: `/n/${i}` }));
    const firstAlike = (text) => texts.findIndex((other) => canonical(other) === canonical(text));
    expect(
      answers(
        { rules },
        texts.map((text) => `/${text}`),
      ),
    ).toEqual(texts.map((text) => `/n/${firstAlike(text)}`));
  });

  test('a capture within a segment goes out as it was sent, whatever stands around it', () => {
    const [before, within, after] = [2, 3, 4].map(samples);
    const rules = [{ source: '/:a/x*z/:b', target: '/:b/:splat/:a' }];
    const paths = within.map((text, i) => `/${before[i]}/%78${text}%7a/${after[i]}`);
    expect(answers({ rules }, paths)).toEqual(within.map((text, i) => `/${after[i]}/${text}/${before[i]}`));
  });

  test('past many faults the rest of a path is compared as sent, so its start and its captures still hold', () => {
    const faulty = '%E9%20'.repeat(200);
    const rules = [{ source: '/caf%E9/*.html', target: '/n/:splat' }];
    expect(answers({ rules }, [`/%63af%e9/${faulty}.html`, `/caf%E9/${faulty}%2Ehtml`])).toEqual([
      `/n/${faulty}`,
      `/caf%E9/${faulty}%2Ehtml`,
    ]);
  });

  test('a long path with no fault is decoded to its end', () => {
    const long = '%D0%B6%20'.repeat(500);
    expect(answers({ rules: [{ source: '/a*é', target: '/n/:splat' }] }, [`/a${long}%c3%a9`])).toEqual([`/n/${long}`]);
  });

  test('a capture crowded with separators has every reserved character escaped', () => {
    const rules = [{ source: '/p/*', target: '/q?v=:splat' }];
    expect(answers({ rules }, ['/p/a/&%20', `/p/a/${'&'.repeat(400)}%20`])).toEqual([
      '/q?v=a/%26%20',
      `/q?v=a%2F${'%26'.repeat(400)}%20`,
    ]);
  });

  test('a matched parameter is removed 24 times, and further repeats stay', () => {
    const query = times(26, (i) => `id=${i}`).join('&');
    expect(answers({ rules: [{ source: '/p?id=0', target: '/q' }] }, [`/p?${query}`])).toEqual(['/q?id=24&id=25']);
  });

  test('parameters named like the properties of an object are ordinary', () =>
    expectAnswers(
      {
        rules: [
          { source: '/p?constructor=:c', target: '/q/:c' },
          { source: '/a?x%26y=1%262', target: '/b' },
        ],
      },
      {
        '/p?a=1': '301 /p?a=1',
        '/p?constructor=2&toString': '301 /q/2?toString',
        '/a?x%26y=1%262': '301 /b',
        '/a?x&y=1&2': '301 /a?x&y=1&2',
      },
      run,
    ));

  test('a Location or a forwarded URL that would pass 8,192 bytes gets 414', () => {
    const rules = [
      { source: '/twice/*', target: '/:splat/:splat' },
      { source: '/f/*', target: 'https://app.example/:splat/:splat', status: 200 },
    ];
    const [long, short] = ['a'.repeat(4200), 'a'.repeat(4000)];
    expect(answers({ rules }, [`/twice/${long}`, `/f/${long}`, `/twice/${short}`])).toEqual([
      '414',
      '414',
      `/${short}/${short}`,
    ]);
    expect(answers({}, [`/${'a'.repeat(8190)}`])).toEqual(['414']);
  });
});

testWith('njs')('without rawQueryString, the first hundred parameters are carried over', () => {
  const url = `https://cows.example/a?${times(150, (i) => `k${i % 5}=1`).join('&')}`;
  const [{ headers }] = runInNjs(built({}).program, [{ url, withoutRawQuery: true }]);
  expect(headers.location.split('&')).toHaveLength(100);
});

test('synth warns of a target that leaves no room, and of a source with more faults than are decoded', () => {
  const rules = [
    { source: '/a', target: `/${'a'.repeat(7500)}` },
    { source: `/${'%E9%20'.repeat(11)}`, target: '/b' },
    { source: `/${'%E9-'.repeat(40)}`, target: '/c' },
  ];
  expect(warningsOf({ rules }, 'long-target')).toEqual([expect.stringMatching(/^rules\[0\]: .*7,526 bytes.*414/)]);
  expect(warningsOf({ rules }, 'faulty-source')).toEqual([expect.stringMatching(/^rules\[1\]: /)]);
});

testWith('njs')('letters that a client left unescaped among escapes do not shift a capture', () => {
  const { program } = built({ rules: [{ source: '/ж/*-x%20', target: '/n/:splat' }] });
  const request = { url: 'https://cows.example/', edit: (event) => (event.uri = '/ж/ж%20ж-x%20') };
  expect(summary(runInNjs(program, [request])[0])).toBe('301 https://www.bulls.example/n/%D0%B6%20%D0%B6');
});
