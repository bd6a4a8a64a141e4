const fc = require('fast-check');
const { Hops } = require('../../../dist/lib/lookup/hops');
const { Matcher } = require('../../../dist/lib/lookup/match');
const { urlOf } = require('../../../dist/lib/rules/model');
const { toVisit, toWire } = require('../../../dist/lib/simulator/event');
const { runInNjs } = require('../../support/njs');
const { built, errorsOf, expectAnswers, simulate, summary, warningsOf } = require('../../support/programs');
const { testWith } = require('../../support/tools');
const { seedOr } = require('../../support/random');

const SITE = { site: true, domainNames: ['cows.example'], passThroughHosts: ['api.bulls.example'] };
const WWW = 'https://www.bulls.example';

describe.each([
  ['in the simulator', test, simulate],
  ['under njs', testWith('njs'), runInNjs],
])('%s', (_, check, run) => {
  check('scheme, host, case, slash and query are corrected in one hop', () => {
    const all = { ...SITE, trailingSlash: 'add', lowercasePath: true, dropQueryParameters: ['utm_*'] };
    expectAnswers(
      all,
      {
        'http://cows.example/Docs/%C3%89A?utm_a=1&B=2&utm_b': '301 /docs/%C3%89a/?B=2',
        'http://www.bulls.example/Docs?utm_a=1': '301 /docs/',
        [`HEAD ${WWW}/Docs`]: '301 /docs/',
        [`${WWW}/docs/`]: 'pass /docs/',
        [`${WWW}/V1.2/A.PDF`]: '301 /v1.2/a.pdf',
        [`POST ${WWW}/Docs?utm_a=1`]: 'pass /Docs?utm_a=1',
        'POST /Docs?utm_a=1': '308 /Docs',
        '/.well-known/Token': '301 /.well-known/Token',
        [`${WWW}/.well-known/Token`]: 'pass /.well-known/Token',
        'https://api.bulls.example/Docs?utm_a=1': 'pass /Docs?utm_a=1',
      },
      run,
    );
  });

  check('every final slash is removed, but for the root', () => {
    expectAnswers({ trailingSlash: 'remove' }, { '/a//': '301 /a', '/': '301 /', '///': '301 /' }, run);
  });

  check("dropped parameters leave a target's own, those that a rule reads, and a forwarded request's", () => {
    const rules = [
      { source: '/a', target: '/b?utm_source=old' },
      { source: '/c?utm_id=:id', target: '/d/:id' },
      { source: '/hook', target: 'https://hooks.example/', status: 200 },
    ];
    expectAnswers(
      { rules, dropQueryParameters: ['utm_*', 'a[]', 'é x'] },
      {
        '/a?utm_source=1&k=2&utm_x=3': '301 /b?utm_source=old&k=2',
        '/c?utm_id=7': '301 /d/7',
        '/hook?utm_id=7': 'pass hooks.example/?utm_id=7',
        '/?a[]=1&a%5b%5D&a=2&%C3%A9+x=3&UTM_a=4': '301 /?a=2&UTM_a=4',
      },
      run,
    );
    expectAnswers({ caseSensitive: false, dropQueryParameters: ['utm_*'] }, { '/?UTM_a=4': '301 /' }, run);
  });

  check('what a page loads keeps its case, and pages and documents do not', () => {
    const kept = `/A/b-X9.js /a/B.js.map /B.CSS /F/I.woff2 /L.Svg /V.mp4 /V.3gp /D.json /R.txt /S.webmanifest /M.glb
      /UniGB.bcmap /G.wasm`.split(/\s+/);
    const lowered = '/A.html /A.HTM /A.Aspx /A.php /M.PDF /R.docx /V1.2 /John.Smith /A.js/ /A.js/B'.split(' ');
    const table = [...kept.map((path) => [path, path]), ...lowered.map((path) => [path, path.toLowerCase()])];
    expectAnswers({ lowercasePath: true }, Object.fromEntries(table.map(([from, to]) => [from, `301 ${to}`])), run);
  });

  check('a folder with a dot keeps one slash, if there is an index document', () => {
    const options = { ...SITE, trailingSlash: 'remove', lowercasePath: true };
    const table = { '/V1.2//': '301 /v1.2/', '/v1.2': '301 /v1.2', '/v1.2/a/': '301 /v1.2/a' };
    expectAnswers({ ...options, indexDocument: 'index.html' }, table, run);
    expectAnswers(options, { '/v1.2/': '301 /v1.2', '/App.js/': '301 /App.js' }, run);
  });

  check('the index document is for every folder that the origin is asked for, unless that passes through', () => {
    const rules = [
      { source: '/api/*', passThrough: true },
      { source: '/app/*', target: '/app', status: 200 },
      { source: '/v1/*', target: '/api/:splat', status: 200 },
      { source: '/token', target: '/.well-known/token', status: 200 },
      { source: '/.well-known/*', target: '/known/:splat', status: 200 },
      { source: '/hooks/*', target: 'https://hooks.example/:splat', status: 200 },
      { source: '/same/:a/:b', target: '/:a/same/:b' },
    ];
    const long = `/${'a'.repeat(8180)}`;
    expectAnswers(
      { ...SITE, rules, indexDocument: 'index.html' },
      {
        [`${WWW}/a?b=1.2`]: 'pass /a/index.html?b=1.2',
        [`${WWW}/api/cows`]: 'pass /api/cows',
        [`${WWW}/app/x`]: 'pass /app/index.html',
        [`${WWW}/v1/cows`]: 'pass /api/cows',
        [`${WWW}/token`]: 'pass /.well-known/token',
        [`${WWW}/.well-known/a`]: 'pass /known/a',
        [`${WWW}/hooks/a`]: 'pass hooks.example/a',
        [`${WWW}/same/same/x`]: 'pass /same/same/x/index.html',
        'https://api.bulls.example/': 'pass /index.html',
        [WWW + long]: `pass ${long}`,
      },
      run,
    );
  });

  check('a page that the site will rewrite is sent there as it is, unless a rule names the old host', () => {
    const rules = [
      { source: '/app/early', target: '/b' },
      { source: '/app/*', target: '/index.html', status: 200 },
      { source: '/app/named', target: '/b', hosts: ['cows.example'] },
      { source: '/app/late', target: '/b' },
      { source: '/*.php', status: 410 },
    ];
    const options = { ...SITE, rules, lowercasePath: true, hostTargets: { 'shop.example': 'away.example' } };
    const table = {
      '/app/early': '301 /b',
      '/app/named': '301 /b',
      '/app/late': '301 /app/late',
      '/app/X.php': '301 /app/X.php',
      '/X.php': '410',
      '/Other': '301 /other',
      'POST /app/late': 'pass /index.html',
      'https://shop.example/app/late': '301 https://away.example/b',
    };
    expectAnswers(options, table, run);
    expectAnswers({ ...options, preservePath: false }, { '/app/late': '301 /b' }, run);
  });

  check('a path is left for the next host to tidy, if a rule there may need it', () => {
    const rules = [
      { source: '/invite/*', target: '/index.html', status: 200, hosts: ['www.bulls.example'] },
      { source: '/blog/Old', target: '/new' },
    ];
    const hostTargets = { 'blog.example': 'www.bulls.example/blog', 'shop.example': 'away.example' };
    expectAnswers(
      { ...SITE, rules, hostTargets, lowercasePath: true },
      {
        '/invite/AbC': '301 /invite/AbC',
        '/%69nvite/AbC': '301 /%69nvite/AbC',
        '/Other': '301 /other',
        'https://blog.example/Old': '301 /blog/Old',
        'https://blog.example/Older': '301 /blog/older',
        'https://shop.example/invite/AbC': '301 https://away.example/invite/abc',
      },
      run,
    );
  });

  check('a parameter is kept on its way to a rule that reads it, and nowhere else', () => {
    const rules = [
      { source: '/list?page=:n', target: '/list/:n.html', status: 200 },
      { source: '/older', target: '/old' },
      { source: '/old', target: '/list' },
      { source: '/away', target: 'https://away.example/list' },
      { source: '/app/*', target: '/index.html', status: 200 },
    ];
    expectAnswers(
      { ...SITE, rules, lowercasePath: true, dropQueryParameters: ['page', 'utm_*'] },
      {
        '/list?page=2': '301 /list?page=2',
        '/older?page=2': '301 /old?page=2',
        '/away?page=2': '301 https://away.example/list',
        '/lists?page=2': '301 /lists',
        'http://www.bulls.example/list?page=2': '301 /list?page=2',
        [`${WWW}/LIST?page=2`]: '301 /list?page=2',
        [`${WWW}/list?utm_a=1`]: '301 /list',
        [`${WWW}/app/A?page=2`]: '301 /app/A',
      },
      run,
    );
  });

  check('the upgrade to HTTPS changes nothing that the same request over HTTPS would keep', () => {
    const options = { lowercasePath: true, dropQueryParameters: ['ref'], hsts: { preload: true } };
    expectAnswers(options, { 'http://cows.example/A?ref=1': '301 https://cows.example/A?ref=1' }, run);
    const table = {
      'POST http://www.bulls.example/A?ref=1': '308 /A?ref=1',
      'http://api.bulls.example/A?ref=1': '301 https://api.bulls.example/A?ref=1',
    };
    expectAnswers({ ...SITE, ...options }, table, run);
  });

  check('the checks know where the function sends a request, and the site serves what it has tidied', () => {
    const word = fc.constantFrom('a', 'A', 'Bc', 'x.y', '%C3%89', '%4a', '%', '', '.well-known');
    const parameter = fc.constantFrom('utm_a=1', 'utm_', 'id', 'id=2', 'idx=3', 'k=id', 'ID=1');
    const request = fc.record({
      host: fc.constantFrom('cows.example', 'www.bulls.example', 'api.bulls.example'),
      path: fc.array(word, { minLength: 1, maxLength: 4 }).map((words) => `/${words.join('/')}`),
      query: fc.array(parameter, { maxLength: 5 }).map((pieces) => pieces.join('&')),
      method: fc.constantFrom('GET', 'GET', 'POST'),
    });
    const options = fc.record({
      trailingSlash: fc.constantFrom(undefined, 'add', 'remove'),
      lowercasePath: fc.boolean(),
      dropQueryParameters: fc.constantFrom(undefined, ['utm_*', 'id']),
    });
    const rules = [
      { source: '/a/a', target: '/x.y?utm_a=own' },
      { source: '/A/*', target: '/page.html', status: 200 },
      { source: '/a/x.y', status: 410 },
    ];
    const holds = (given, visits) => {
      const { program, table, settings } = built({ ...SITE, ...given, rules });
      const hops = new Hops(new Matcher(table, settings), settings);
      const requests = visits.map(({ host, path, query, method }) => ({
        url: `https://${host}${path}?${query}`,
        method,
      }));
      run(program, requests).forEach(({ headers: { location } }, i) => {
        const visit = toVisit(toWire(requests[i].url, requests[i].method));
        const hop = hops.from(visit);
        expect([requests[i], location]).toEqual([requests[i], hop && urlOf(hop.to)]);
        const next = hop && !hop.hit && visit.method === 'GET' && hops.from(hops.follow(visit, hop));
        // Only a rewrite's path is left as it is on the site.
        expect(next?.tidiedBy).toBeUndefined();
      });
    };
    const visits = fc.array(request, { minLength: 100, maxLength: 100 });
    fc.assert(fc.property(options, visits, holds), { seed: seedOr(13), numRuns: 25 });
  });
});

test.each([
  [{ lowercasePath: true }, '/about', '/About', /\/About \(lowercasePath\)/],
  [{ trailingSlash: 'add' }, '^/a/$', '/a', /\/a \(trailingSlash\)/],
])('a loop through %j is an error that names the prop', (tidying, source, target, hop) => {
  const rules = [{ source, target, match: source[0] === '^' ? 'regex' : 'pattern' }];
  expect(errorsOf({ ...SITE, rules })).toEqual([]);
  expect(errorsOf({ ...SITE, rules, ...tidying })).toEqual([expect.stringMatching(hop)]);
});

test.each([
  [{ source: '^/[^.]*$', match: 'regex', target: '/index.html', status: 200 }, '/x.js'],
  [{ source: '/new/*', passThrough: true, methods: ['GET'] }, '/new/new/x'],
])('a loop that %j hides from the example is a warning', (earlier, shown) => {
  const rules = [earlier, { source: '/*', target: '/new/:splat' }];
  expect(warningsOf({ ...SITE, rules }, 'partial-loop')).toEqual([expect.stringContaining(shown)]);
  expect(warningsOf({ ...SITE, rules: [{ source: '/new/*', passThrough: true }, rules[1]] })).toEqual([]);
});

test('a redirect behind a catch-all rewrite is a warning, unless it names an old host', () => {
  const app = { source: '^/[^.]*$', match: 'regex', target: '/index.html', status: 200 };
  const warningsWith = (rule) => warningsOf({ ...SITE, rules: [app, { target: 'https://away.example/', ...rule }] });
  expect(warningsWith({ source: '/blog/*' })).toEqual([expect.stringContaining('is not used for "/blog/x"')]);
  expect(warningsWith({ source: '/blog/*', hosts: ['cows.example'] })).toEqual([]);
  for (const source of ['/*.php', '/*']) expect(warningsWith({ source })).toEqual([]);
});

test('a target that the site would tidy is a chain', () => {
  const options = { lowercasePath: true, trailingSlash: 'add', rules: [{ source: '/old', target: '/New' }] };
  expect(warningsOf({ ...SITE, ...options })).toEqual([
    expect.stringContaining('"/New", which lowercasePath and trailingSlash redirects again'),
  ]);
  expect(warningsOf(options)).toEqual([]);
});

test.each([
  [{ trailingSlash: 'always' }, /^trailingSlash: "always".*"add" or "remove"/],
  [{ lowercasePath: 'no' }, /^lowercasePath: "no"/],
  [{ dropQueryParameters: 'utm_*' }, /^dropQueryParameters: "utm_\*" is not a list/],
  [{ dropQueryParameters: ['*'] }, /^dropQueryParameters\[0\]: "\*".*preserveQuery/],
  [{ dropQueryParameters: ['a', '*_id'] }, /^dropQueryParameters\[1\]: "\*_id"/],
  [{ indexDocument: '/index.html' }, /^indexDocument: "\/index.html".*no slash/],
])('%j is refused', (options, message) => {
  expect(errorsOf({ ...SITE, ...options })).toEqual([expect.stringMatching(message)]);
});

test('a dropped name is text, whatever it holds', () => {
  const { program } = built({ dropQueryParameters: ['a/.)(|"{{\\'] });
  const answers = simulate(program, ['https://cows.example/?a/.)(|"{{\\=1&a/x=2']).map(summary);
  expect(answers).toEqual([`301 ${WWW}/?a/x=2`]);
});
