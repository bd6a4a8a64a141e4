const { runInNjs } = require('../../support/njs');
const { built, expectAnswers, simulate, summary } = require('../../support/programs');
const { testWith } = require('../../support/tools');

describe.each([
  ['in the simulator', simulate, test],
  ['under njs', runInNjs, testWith('njs')],
])('%s', (_, run, test) => {
  const one = (options, request) => run(built(options).program, [request])[0];

  test('captures keep their bytes, wherever escapes fall around them', () =>
    expectAnswers(
      {
        rules: [
          { source: '/café/:a/x*.md', target: '/:a/:splat' },
          { source: '/🐄/:a/*🐂', target: '/:a/:splat' },
          { source: '/f/*f', target: '/suffix' },
          { source: '/🐄', target: '/cow' },
        ],
      },
      {
        '/caf%c3%a9/%41%2f/%78%e2%82%AC%2Emd': '301 /%41%2f/%e2%82%AC',
        '/%F0%9F%90%84/%F0%9F%90%84/%61%F0%9F%90%82/': '301 /%F0%9F%90%84/%61',
        '/f/a%2f': '301 /f/a%2f',
        '/%f0%9f%90%84': '301 /cow',
      },
      run,
    ));

  test('a capture is escaped for its new place', () =>
    expectAnswers(
      {
        rules: [
          { source: '/q?v=:v', target: '/p/:v?same=:v' },
          { source: '/p/*', target: '/q?v=:splat' },
        ],
      },
      { '/q?v=a+b/c?d%26': '301 /p/a%20b%2Fc%3Fd%26?same=a+b/c?d%26', '/p/a+b&c=d/%20': '301 /q?v=a%2Bb%26c%3Dd/%20' },
      run,
    ));

  test('a target is encoded once, and colons that are not captures stay', () =>
    expectAnswers(
      {
        rules: [
          { source: '/a', target: '/100%/a%20b "c"<{|}>?q=é f#x y' },
          { source: '/w/:id', target: '/wiki/Special:Search/:id#:~:text=a' },
        ],
      },
      {
        '/a': '301 /100%25/a%20b%20%22c%22%3C%7B%7C%7D%3E?q=%C3%A9%20f#x%20y',
        '/w/1': '301 /wiki/Special:Search/1#:~:text=a',
      },
      run,
    ));

  test('case folding covers path, query and non-ASCII letters, and leaves captures alone', () =>
    expectAnswers(
      {
        caseSensitive: false,
        rules: [
          { source: '/École/*?ID=A', target: '/s/:splat' },
          { source: '/İΟΔΟΣ', target: '/road' },
        ],
      },
      { '/%C3%A9COLE/MiXed?id=a&K=V': '301 /s/MiXed?K=V', '/iοδος': '301 /road' },
      run,
    ));

  test('the first value of a repeated parameter counts, unless the source repeats it too', () =>
    expectAnswers(
      {
        rules: [
          { source: '/a?t=1&t=2', target: '/both' },
          { source: '/a?t=1', target: '/one' },
          { source: '/a?flag', target: '/flag' },
        ],
      },
      {
        '/a?t=2&t=1': '301 /both',
        '/a?t=1&t=3': '301 /one',
        '/a?t=3&t=1': '301 /a?t=3&t=1',
        '/a?flag&x': '301 /flag?x',
      },
      run,
    ));

  test('a host target may have a path, query and fragment', () =>
    expectAnswers(
      {
        target: 'https://www.bulls.example/new/?from=cows#top',
        hostTargets: { 'www.cows.example': 'http://other.example:8080/x?a=1#f' },
        rules: [{ source: '/r', target: '/s' }],
      },
      {
        '/a?from=x&b=2': '301 /new/a?from=cows&b=2#top',
        'https://www.cows.example/a': '301 http://other.example:8080/x/a?a=1#f',
        'https://www.cows.example/r': '301 http://other.example:8080/s',
      },
      run,
    ));

  test('a named host beats a wildcard, a longer wildcard a shorter, and a bad subdomain gets 400', () =>
    expectAnswers(
      {
        domainNames: ['cows.example', 'www.cows.example', '*.old.cows.example'],
        hostTargets: { '*.cows.example': '*.bulls.example' },
      },
      {
        'https://a.b.cows.example/x': '301 https://a.b.bulls.example/x',
        'https://www.cows.example/x': '301 /x',
        'https://a.old.cows.example/x': '301 /x',
        'https://evil.example\\.cows.example/x': '400',
        'https://a..cows.example/x': '400',
        'https://a_b.cows.example/x': '400',
      },
      run,
    ));

  test('a request for the target itself is not redirected', () =>
    expectAnswers(
      {
        domainNames: ['*.bulls.example'],
        rules: [{ source: '/same', target: '/same' }],
      },
      {
        'https://www.bulls.example/a': '404',
        'https://www.bulls.example/same': '404',
        'https://x.bulls.example/same': '301 /same',
      },
      run,
    ));

  test('other methods get nonGetStatus where GET gets status, and the safe twin elsewhere', () =>
    expectAnswers(
      {
        nonGetStatus: 301,
        rules: [
          { source: '/t', target: '/u', status: 302 },
          { source: '/s', target: '/u', status: 303 },
        ],
      },
      { 'POST /x': '301 /x', 'POST /t': '307 /u', 'POST /s': '303 /u' },
      run,
    ));

  test('with preload, plain HTTP first goes to HTTPS on a served host', () => {
    expectAnswers(
      { hsts: { preload: true }, rules: [{ source: '/gone', status: 410 }] },
      {
        'http://cows.example/a?b': '301 https://cows.example/a?b',
        'POST http://cows.example/gone': '308 https://cows.example/gone',
        'http://d111.cloudfront.net/a': '301 /a',
      },
      run,
    );
    expect(one({ hsts: { preload: true } }, 'https://cows.example/').headers['strict-transport-security']).toBe(
      'max-age=31536000; includeSubDomains; preload',
    );
  });

  test('only 301, 308 and 410 are cached', () => {
    const statuses = [301, 302, 303, 307, 308, 404, 410, 451, 200];
    const rules = statuses.map((status) => ({
      source: `/${status}`,
      status,
      ...(status === 200 ? { body: '' } : status < 400 ? { target: '/x' } : {}),
    }));
    const outcomes = run(
      built({ rules, maxAge: 60, hsts: { enabled: false } }).program,
      statuses.map((status) => `https://cows.example/${status}`),
    );
    expect(outcomes.map(({ status }) => status)).toEqual(statuses);
    expect(
      outcomes.filter(({ headers }) => headers['cache-control'] === 'max-age=60').map(({ status }) => status),
    ).toEqual([301, 308, 410]);
    expect(outcomes.filter(({ headers }) => headers['cache-control'] === 'no-store')).toHaveLength(6);
    expect(outcomes.some(({ headers }) => headers['strict-transport-security'])).toBe(false);
  });

  test('a body is text, whatever it holds', () => {
    const body = '"\'`\\\t\r\n\u2028é🐄 ${Token[TOKEN.1]} {{resolve:ssm:x}} </script>';
    for (const functionBytes of [undefined, 0]) {
      const { program } = built({ rules: [{ source: '/b', body }] }, functionBytes);
      expect(program.code).not.toMatch(/\$\{Token\[|\{\{resolve|[^\n -~]/);
      expect(run(program, ['https://cows.example/b'])[0].body).toBe(body);
    }
  });
});

describe('where CloudFront might differ from its documentation', () => {
  const rules = [
    { source: '/item?id=:id', target: '/items/:id' },
    ...Array.from({ length: 30 }, (_, i) => ({ source: `/s${i}/*`, target: '/t' })),
  ];

  testWith('njs')('the query is rebuilt if rawQueryString is missing', () => {
    const [outcome] = runInNjs(built({ rules }).program, [
      { url: 'https://cows.example/item?t=1&t=a%20b&id=7&flag', withoutRawQuery: true },
    ]);
    expect(summary(outcome)).toBe('301 https://www.bulls.example/items/7?t=1&t=a%20b&flag');
  });

  testWith('njs')('a missing scheme header never loops, and a URI without its slash cannot change the host', () => {
    const outcomes = runInNjs(built({ hsts: { preload: true } }).program, [
      { url: 'http://cows.example/a', edit: (request) => delete request.headers['cloudfront-forwarded-proto'] },
      { url: 'https://cows.example/', edit: (request) => (request.uri = '@evil.example') },
    ]);
    expect(outcomes.map(summary)).toEqual([
      '301 https://www.bulls.example/a',
      '301 https://www.bulls.example/@evil.example',
    ]);
  });

  testWith('njs')('whichever store read fails, the answer is 503 and not cached', () => {
    const { program } = built({ rules }, 0);
    const url = 'https://cows.example/s7/x';
    const [{ reads }] = runInNjs(program, [url]);
    expect(reads).toBeGreaterThan(1);
    const failures = [
      ...runInNjs(
        program,
        Array.from({ length: reads }, (_, i) => ({ url, failAt: i + 1 })),
      ),
      ...runInNjs({ code: program.code }, [url]),
    ];
    for (const { status, headers } of failures) expect([status, headers['cache-control']]).toEqual([503, 'no-store']);
  });
});
