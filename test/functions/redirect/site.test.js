const { runInNjs } = require('../../support/njs');
const { built, errorsOf, expectAnswers, simulate, summary, withFile } = require('../../support/programs');
const { testWith } = require('../../support/tools');

const SITE = { site: true, domainNames: undefined };
const WWW = 'https://www.bulls.example';

describe.each([
  ['in the simulator', simulate, test],
  ['under njs', runInNjs, testWith('njs')],
])('%s', (_, run, test) => {
  test('hosts that are served as they are get only the rules that name them', () =>
    expectAnswers(
      {
        ...SITE,
        passThroughHosts: ['*.api.example'],
        rules: [
          { source: '/health', passThrough: true },
          { source: '/about', target: '/company' },
          { source: 'eu.api.example/about', target: '/v2/about' },
          { source: '/old/*', status: 410 },
        ],
      },
      {
        'https://us.api.example/about': 'pass /about',
        'https://us.api.example/old/x': 'pass /old/x',
        'https://eu.api.example/about': '301 https://eu.api.example/v2/about',
        'http://us.api.example/health': 'pass /health',
        'POST http://us.api.example/x?y': '308 https://us.api.example/x?y',
        'http://www.bulls.example/old/x': '301 /old/x',
        [`${WWW}/old/x`]: '410',
        'POST http://bulls.example/about': '308 /company',
      },
      run,
    ));

  test('without forceHttps plain HTTP passes, and the upgrade is permanent whatever the status', () => {
    expectAnswers(
      { ...SITE, forceHttps: false },
      { 'http://www.bulls.example/a': 'pass /a', 'http://bulls.example/a': '301 /a' },
      run,
    );
    expectAnswers(
      { ...SITE, status: 302 },
      { 'http://www.bulls.example/a': '301 /a', 'http://bulls.example/a': '302 /a' },
      run,
    );
  });

  test('forwarded headers from the viewer change nothing', () => {
    const headers = {
      'x-forwarded-proto': 'https',
      'cloudfront-forwarded-proto': 'https',
      forwarded: 'proto=https;host=evil.example',
      'x-forwarded-host': 'www.bulls.example',
    };
    expect(
      run(built(SITE).program, [
        { url: 'http://www.bulls.example/a', headers },
        { url: 'https://bulls.example/a', headers },
      ]).map(summary),
    ).toEqual([`301 ${WWW}/a`, `301 ${WWW}/a`]);
  });

  test('a forwarded request keeps its query and the rest of its path, and cannot climb out', () =>
    expectAnswers(
      {
        preserveQuery: false,
        hsts: { preload: true },
        rules: [
          { source: '/hooks/*', target: 'https://callbacks.example/in/:splat', status: 200 },
          { source: '/key', target: '/api?key=1', status: 200 },
          { source: '/q?p=:p', target: 'https://callbacks.example/in/:p', status: 200 },
        ],
      },
      {
        'POST http://cows.example/hooks/a%2Fb/..c?x=1&x=%20': 'pass callbacks.example/in/a%2Fb/..c?x=1&x=%20',
        '/key?a=2': 'pass www.bulls.example/api?key=1&a=2',
        ...Object.fromEntries(
          ['../x', 'a/../../x', '%2e%2E/x', '.%2e', '..%2Fx', 'a%2f..%2f..', '..\\x', '..;/x', 'a%5C..%5Cx'].map(
            (rest) => [`/hooks/${rest}`, '400'],
          ),
        ),
        '/q?p=..': '400',
      },
      run,
    ));

  test("the other host gets its own Host and SNI, and nothing of the user's origin", () => {
    const rules = [{ source: '/a', target: 'http://callbacks.example:8080/b', status: 200 }];
    const [plain, site] = [{}, SITE].map(
      (options) => run(built({ ...options, rules }).program, [`${WWW}/a`])[0].passed.origin,
    );
    expect(plain).toEqual({
      domainName: 'callbacks.example',
      customOriginConfig: { port: 8080, protocol: 'http', sslProtocols: ['TLSv1.2'] },
    });
    expect(site).toEqual({
      ...plain,
      originPath: '',
      customHeaders: {},
      originAccessControlConfig: { enabled: false },
    });
  });

  test('on the site, a path target is a rewrite on its own origin', () =>
    expectAnswers(
      { ...SITE, rules: [{ source: '/app/*', target: '/index.html', status: 200 }] },
      {
        [`${WWW}/app/x?q=1`]: 'pass /index.html?q=1',
        'http://www.bulls.example/app/x': '301 /app/x',
        'POST /app/x': 'pass /index.html',
      },
      run,
    ));

  test('an answer is uncached wherever country or language had a say, even if no such rule matched', () => {
    const { program } = built({
      rules: [
        { source: '/first', target: '/x' },
        { source: '/:page', languages: ['de'], target: '/de' },
        { source: '/second', target: '/y' },
        { source: '/gone', status: 410 },
      ],
    });
    const outcomes = run(
      program,
      ['first', 'second', 'gone', 'other', 'a/b'].map((path) => `https://cows.example/${path}`),
    );
    expect(outcomes.map(({ headers }) => headers['cache-control'])).toEqual([
      'max-age=3600',
      'no-store',
      'no-store',
      'no-store',
      'max-age=3600',
    ]);
  });

  test('a language matches the first choice, by whole subtags', () => {
    const { program } = built({ rules: [{ source: '/', languages: ['DE', 'pt-BR'], target: '/yes' }] });
    const choices = {
      de: true,
      'De-ch, en': true,
      'en,de': false,
      'en;q=0.5, de;q=0.9': true,
      'de;q=0': false,
      den: false,
      pt: false,
      'pt-br': true,
      '*': false,
      '': false,
    };
    const outcomes = run(
      program,
      Object.keys(choices).map((value) => ({ url: 'https://cows.example/', headers: { 'accept-language': value } })),
    );
    expect(outcomes.map(({ headers }) => headers.location.endsWith('/yes'))).toEqual(Object.values(choices));
  });

  test.each([
    [
      'rules',
      {
        rules: [
          { source: '/*', languages: ['de'], target: '/de/:splat', status: 302 },
          { source: '/*', countries: ['jp'], target: '/ja/:splat', status: 302 },
          { source: '/*', target: '/en/:splat', status: 302 },
        ],
      },
    ],
    [
      'a Netlify file',
      withFile('_redirects', '/* /de/:splat 302 Language=de\n/* /ja/:splat 302 Country=jp,kr\n/* /en/:splat 302'),
    ],
  ])('a missing locale prefix is added once, from %s', (_, rules) => {
    const german = { 'accept-language': 'de' };
    const requests = [
      ['/a', german],
      ['/dexter', german],
      ['/a', { 'cloudfront-viewer-country': 'JP' }],
      ['/'],
      ['/de/a', german],
      ['/de', german],
      ['/en/a', german],
      ['/ja/a'],
    ];
    expect(
      run(
        built({ ...SITE, ...rules }).program,
        requests.map(([path, headers]) => ({ url: WWW + path, headers })),
      ).map(summary),
    ).toEqual([
      `302 ${WWW}/de/a`,
      `302 ${WWW}/de/dexter`,
      `302 ${WWW}/ja/a`,
      `302 ${WWW}/en/`,
      'pass /de/a',
      'pass /de',
      'pass /en/a',
      'pass /ja/a',
    ]);
  });
});

testWith('njs')('with no scheme header, the site passes and never loops', () => {
  const [outcome] = runInNjs(built(SITE).program, [
    { url: 'http://www.bulls.example/a', edit: (request) => delete request.headers['cloudfront-forwarded-proto'] },
  ]);
  expect(summary(outcome)).toBe('pass /a');
});

test.each([
  [
    {
      ...SITE,
      rules: [
        { source: '/a', target: '/b' },
        { source: '/b', target: '/a' },
      ],
    },
    'www.bulls.example/a (rules[0])\n    -> www.bulls.example/b (rules[1])',
  ],
  [{ ...SITE, rules: [{ source: '/docs/*', target: '/docs/v2/:splat' }] }, 'redirects to itself'],
  [{ ...SITE, rules: [{ source: '/a', languages: ['de'], target: '/a/' }] }, 'redirects to itself'],
  [{ site: true, rules: [{ source: 'www.bulls.example/a', target: 'https://cows.example/a' }] }, 'leads into a loop'],
  [{ site: true, domainNames: ['www.bulls.example'] }, 'is the target'],
  [{ site: true, passThroughHosts: ['cows.example'] }, 'either redirects or passes through'],
  [{ ...SITE, forceHttps: false, hsts: { preload: true } }, 'a redirect from HTTP'],
  [{ ...SITE, ...withFile('_redirects', '/* /app/:splat 200') }, 'only where no file exists'],
  [{ rules: [{ source: '/a', passThrough: true }] }, 'there is no origin'],
  [{ rules: [{ source: '/a', target: 'https://www.cows.example/b', status: 200 }] }, 'which this construct serves'],
  [
    { hostTargets: { 'old.example': 'cows.example' }, rules: [{ source: '/a', target: '/b', status: 200 }] },
    'which this construct serves',
  ],
  [{ ...SITE, rules: [{ source: '/a', target: `${WWW}/b`, status: 200 }] }, 'Write just the path'],
  [{ rules: [{ source: '/a', target: 'https://192.0.2.1/b', status: 200 }] }, 'IP address'],
  [{ rules: [{ source: '/a', target: 'https://a.example:25/b', status: 200 }] }, 'port 25'],
  [{ rules: [{ source: '/a', target: '/b', countries: ['UK'] }] }, '"GB"'],
])('%j is refused', (options, message) => expect(errorsOf(options)).toEqual([expect.stringContaining(message)]));

test('a plain host redirect holds no code for any of this', () => {
  expect(built({}).program.code).not.toMatch(/updateRequestOrigin|accept-language|viewer-country/);
});
