const { runInNjs } = require('../support/njs');
const { built, errorsOf, simulate, summary, warningsOf, withFile } = require('../support/programs');
const { isLongRun } = require('../support/random');
const { testWith } = require('../support/tools');

const times = (n, make) => Array.from({ length: n }, (_, i) => make(i));
const word = (i) => ((i * 2654435761) % 2 ** 32).toString(36).slice(0, 3 + (i % 5)) + i;
const at = (path) => `https://cows.example${path}`;

/** `make` gives a rule, a path that it matches and the path that this should go to. */
function expectMap(n, make, mostReads, options = {}, run = simulate) {
  const rows = times(n, make);
  const { program, findings } = built({ rules: rows.map(([rule]) => rule), ...options });
  const tried = rows.filter((_, i) => i % Math.ceil(n / (isLongRun ? 1500 : 300)) === 0);
  const outcomes = run(
    program,
    tried.map(([, path]) => (path[0] === '/' ? at(path) : path)),
  );
  expect(outcomes.map(summary)).toEqual(tried.map(([, , to]) => `301 https://www.bulls.example${to}`));
  expect(Math.max(...outcomes.map(({ reads }) => reads))).toBeLessThanOrEqual(Math.min(mostReads, program.reads));
  expect(program.reads).toBeLessThanOrEqual(5);
  // What a long URL costs against these maps is tested in worst-case-request.test.js.
  expect(findings.warnings.filter(({ id }) => !id.endsWith(':dear-request'))).toEqual([]);
  return program;
}

test('50,000 long rules fit one store, and a hit or a miss is one read', () => {
  const program = expectMap(
    50_000,
    (i) => {
      const [source, target] = [
        `/archive/publications/annual-reports/${word(i)}/a-long-title-${i}.html`,
        `/government/organisations/department-${i % 20}/publications/reports/${word(i)}-a-new-and-longer-title`,
      ];
      return [{ source, target }, source, target];
    },
    1,
  );
  expect(Buffer.byteLength(program.importFile)).toBeLessThanOrEqual(5_000_000);
  expect(simulate(program, [at('/nothing')])[0].reads).toBe(1);
});

test('regexes that differ only after groups of a fixed width take few reads', () => {
  const rows = times(48, (i) => {
    const month = String(1 + (i % 12)).padStart(2, '0');
    const folder = ['', 'minutes', 'notes', 'talks'][Math.floor(i / 12)];
    const to = `/${word(i)}/${'long-'.repeat(12)}`;
    return {
      line: `rewrite "^/a/${folder}(\\d{4})/day(\\d{4})${month}(\\d{2})" ${to}/$3 permanent;`,
      path: `/a/${folder}2016/day2016${month}28`,
      to,
    };
  });
  const { program } = built(withFile('r.conf', rows.map(({ line }) => line).join('\n')), 0);
  const answers = simulate(
    program,
    rows.map(({ path }) => at(path)),
  );
  expect(answers.map(summary)).toEqual(rows.map(({ to }) => `301 https://www.bulls.example${to}/28`));
  expect(program.reads).toBeLessThanOrEqual(3);
});

test('an exact hit is one read although hundreds of splats and regexes come before it', () => {
  const patterns = [
    ...times(300, (i) => ({ source: `/${word(i)}/*`, target: '/s' })),
    ...times(300, (i) => ({ source: `^/r/([^/]+)/${word(i)}$`, match: 'regex', target: '/r' })),
  ];
  const { program } = built({
    rules: [...patterns, ...times(2000, (i) => ({ source: `/page/${i}`, target: `/new/${i}` }))],
  });
  expect(
    simulate(
      program,
      times(2000, (i) => at(`/page/${i}`)),
    ).filter(({ reads }) => reads !== 1),
  ).toEqual([]);
  expect(program.reads).toBeLessThanOrEqual(5);
});

test('an exact hit is one read although a catch-all for another host comes between it and the splats', () => {
  const rules = [
    ...times(50, (i) => ({ source: `/${word(i)}/*`, target: '/s' })),
    { source: 'www.cows.example/*', target: '/www' },
    ...times(500, (i) => ({ source: `/page/${i}`, target: '/new' })),
  ];
  expect(
    simulate(built({ rules }).program, [at('/page/7'), 'https://www.cows.example/page/7']).map(({ reads, headers }) => [
      reads,
      headers.location,
    ]),
  ).toEqual([
    [1, 'https://www.bulls.example/new'],
    [1, 'https://www.bulls.example/www'],
  ]);
});

test('rules that differ only by query take one read', () => {
  expectMap(
    5000,
    (i) => [
      { source: `/p?${i % 3 ? 'id' : 'cat'}=${i}`, target: `/n/${i}` },
      `/p?a=1&${i % 3 ? 'id' : 'cat'}=${i}`,
      `/n/${i}?a=1`,
    ],
    1,
  );
});

test('rules that differ only by host take one read', () => {
  const domainNames = times(50, (i) => `h${i}.example`);
  expectMap(
    5000,
    (i) => [
      { source: `h${i % 50}.example/p${Math.floor(i / 50)}`, target: `/n/${i}` },
      `https://h${i % 50}.example/p${Math.floor(i / 50)}`,
      `/n/${i}`,
    ],
    1,
    { domainNames },
  );
});

const regex = (source, i) => ({ source, match: 'regex', target: `/n/${i}/$1` });
const KINDS = {
  'splats at many depths': (i) => {
    const path = `${'/docs/a/b/c/d/e/f/g'.slice(0, 5 + 2 * (i % 8))}/${word(i)}`;
    return [{ source: `${path}/*`, target: `/n/${i}/:splat` }, `${path}/x`];
  },
  'splats within a segment': (i) => [{ source: `/p/${word(i)}-*`, target: `/n/${i}/:splat` }, `/p/${word(i)}-x`],
  'placeholders first': (i) => [{ source: `/:lang/docs/${word(i)}`, target: `/n/${i}/:lang` }, `/x/docs/${word(i)}`],
  suffixes: (i) => [{ source: `/files/*-${word(i)}.pdf`, target: `/n/${i}/:splat` }, `/files/x-${word(i)}.pdf`],
  'regexes with one prefix and bare dots': (i) => [
    regex(`^/nova/([^/]+)/${i % 2 ? 'admin/' : ''}${word(i)}.html${i % 9 ? '$' : ''}`, i),
    `/nova/x/${i % 2 ? 'admin/' : ''}${word(i)}.html`,
  ],
  'regexes anchored only at the end': (i) => [regex(`/(\\w+)/${word(i)}\\.php$`, i), `/a/x/${word(i)}.php`],
  'regexes with an optional locale': (i) => [regex(`^(?:/en|/de)?/${word(i)}/(.*)$`, i), `/de/${word(i)}/x`],
};

describe.each([300, isLongRun ? 4000 : 1200])('%d rules', (n) => {
  const withAnswer = (make) => (i) => [...make(i), `/n/${i}/x`];
  test.each(Object.entries(KINDS))('%s take at most five reads', (_, make) => void expectMap(n, withAnswer(make), 5));

  testWith('njs')('all those kinds together take at most five reads, under njs', () => {
    const kinds = Object.values(KINDS);
    expectMap(
      n,
      withAnswer((i) =>
        i % 8 === 7
          ? [{ source: `/e/${i}`, target: `/n/${i}/x` }, `/e/${i}`]
          : kinds[i % 8](i + (i >> 3) * 8001).map((part, k) =>
              k ? part : { ...part, target: part.target.replace(/\d+/, i) },
            ),
      ),
      5,
      {},
      runInNjs,
    );
  });
});

testWith('njs')('thousands of prefixes of every length, nested ten deep, take at most five reads', () => {
  const paths = ['/docs'];
  for (let i = 1; paths.length < (isLongRun ? 10_000 : 4000); i++)
    paths.push(`${paths[Math.floor(i / 2.3)]}${'/-'[i % 2]}${word(i)}${i % 50 ? '' : 'é'}`);
  const program = expectMap(
    paths.length,
    (i) => [regex(`^${paths.at(-1 - i)}(.*)`, i), `${paths.at(-1 - i)}!x`, `/n/${i}/!x`],
    5,
    {},
    runInNjs,
  );
  expect([...program.store.keys()].some((key) => /^\+\w+\.\d/.test(key))).toBe(true);
});

test('sources and targets of 2,000 characters work within five reads', () => {
  const long = (letter, i) => `/${i}${letter.repeat(1990)}`;
  expectMap(
    40,
    (i) =>
      i % 2
        ? [{ source: long('s', i), target: long('t', i) }, long('s', i), long('t', i)]
        : [{ source: `${long('s', i)}/*`, target: `${long('t', i)}/:splat` }, `${long('s', i)}/x`, `${long('t', i)}/x`],
    5,
  );
});

test('hosts with their own targets move to the store when there are too many for the function', () => {
  const hostTargets = Object.fromEntries(
    times(200, (i) => [`a-rather-long-name-${i}.example`, `https://www.bulls.example/brands/${i}`]),
  );
  const [outcome] = simulate(built({ hostTargets }).program, ['https://a-rather-long-name-150.example/x']);
  expect([summary(outcome), outcome.reads]).toEqual(['301 https://www.bulls.example/brands/150/x', 1]);
});

test('a store or function over its limit is an error with its size and the limit', () => {
  const rules = times(6000, (i) => ({ source: `/${i}`, target: `/${times(120, (k) => word(i + k)).join('')}` }));
  expect(errorsOf({ rules })).toEqual([
    expect.stringMatching(/6,000 rules need a store of \d,\d{3},\d{3} bytes, and the limit is 5,000,000 bytes/),
  ]);
  const hostTargets = Object.fromEntries(
    times(100, (i) => [`*.name-${i}.example`, `https://www.bulls.example/${'x'.repeat(90)}`]),
  );
  expect(errorsOf({ hostTargets })).toEqual([
    expect.stringMatching(/function is [\d,]+ bytes, and must stay under 10,000/),
  ]);
});

describe('regexes with no fixed place', () => {
  const floating = (i) => regex(`/${word(i)}/(.*)`, i);

  testWith('njs')('stand behind gates, so that a miss takes no read and a hit one', () => {
    const program = expectMap(240, (i) => [floating(i), `/a/${word(i)}/x`, `/n/${i}/x`], 1, {}, runInNjs);
    expect(runInNjs(program, [at('/a/nothing/x')])[0].reads).toBe(0);
  });

  testWith('njs')('answer in their order, wherever in the path each matches', () => {
    const rules = times(100, (i) => ({ ...floating(i), methods: i === 3 ? ['POST'] : undefined }));
    const requests = [at(`/${word(90)}/${word(40)}/x`), at(`/${word(70)}/${word(3)}/x`)];
    expect(runInNjs(built({ rules }).program, requests).map(summary)).toEqual([
      '301 https://www.bulls.example/n/40/x',
      `301 https://www.bulls.example/n/70/${word(3)}/x`,
    ]);
  });

  test('get a warning and then an error as their reads grow, if passing a gate does not settle the matter', () => {
    const forPost = (n) => ({ rules: times(n, (i) => ({ ...floating(i), methods: ['POST'] })) });
    expect(warningsOf(forPost(200), 'store-reads')).toEqual([
      expect.stringMatching(
        /rules\[0\]: This rule and 199 other rules .* can take \d+ store reads.*Start each regex with "\^\/"/,
      ),
    ]);
    expect(errorsOf(forPost(400))).toEqual([expect.stringContaining('The limit is 20')]);
  });
});
