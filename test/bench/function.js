const fs = require('node:fs');
const path = require('node:path');
const { exampleOf, urlOfVisit } = require('../../dist/lib/lookup/examples');
const { built, withFile } = require('../support/programs');
const { MAPS } = require('../support/tools');
const baselines = require('./baselines');
const { cost, memory } = require('./measure');

const REQUESTS = 200;
const QUERY = 'utm_source=newsletter&utm_medium=email';
const times = (n, make) => Array.from({ length: n }, (_, i) => make(i));
const spread = (items, n = REQUESTS) => times(n, (i) => items[Math.floor((i * items.length) / n)]);
const withQuery = (url) => `${url}${url.includes('?') ? '&' : '?'}${QUERY}`;
const read = (name) => fs.readFileSync(path.join(MAPS, name), 'utf8');
const fromMaps = (domainNames, ...names) =>
  built({ domainNames, ruleFiles: names.map((name) => ({ path: path.join(MAPS, name) })) });
const hitsOf = ({ table, settings }) =>
  spread(table.rules).map((rule) => withQuery(urlOfVisit(exampleOf(rule, settings))));

/** Gives rows of a table, and whether each bound that must hold did. */
async function benchFunction(row) {
  const pages = times(60, (i) => ({ source: `/products/category-${i % 7}/item-${i * 37}`, target: `/shop/item-${i}` }));
  const urls = spread(pages).map(({ source }) => withQuery(`https://cows.example${source}`));
  const floor = (await cost(baselines.floor, urls)).instructions;
  const storeFloor = (await cost(baselines.storeFloor(pages.map(({ source }) => source)), urls)).instructions;

  async function measure(name, program, requests, [base, label], must = Infinity, mostReads = Infinity) {
    const { instructions, reads } = await cost(program, requests);
    row(
      [name, instructions, `${(instructions / base).toFixed(2)} × ${label}`, must === Infinity ? '' : must, reads],
      instructions / base <= must && reads <= mostReads,
    );
    return instructions;
  }
  const [FLOOR, STORE] = [
    [floor, 'floor'],
    [storeFloor, 'store floor'],
  ];
  row(['Floor', floor, '', '', 0]);
  row(['Store floor', storeFloor, '', '', 1]);
  await measure('By hand: rebuilding the query', baselines.rebuildsQuery, urls, FLOOR);
  await measure('By hand: an object of 60 paths', baselines.objectLiteral(pages), urls, FLOOR);
  await measure('Host redirect, no rules', built({}).program, urls, FLOOR, 2, 0);
  await measure('The same 60 paths', built({ rules: pages }).program, urls, FLOOR, Infinity, 0);

  const splats = built(
    withFile(
      '_redirects',
      times(500, (i) => `${'/docs/guide/part'.slice(0, [5, 11, 16][i % 3])}/topic-${i}/* /new/${i}/:splat`).join('\n'),
    ),
  );
  const prefixes = built(
    withFile('.htaccess', times(2000, (i) => `Redirect 301 /section-${i % 20}/page-${i} /new/${i}`).join('\n')),
  );
  const regexes = built({
    rules: times(5000, (i) => ({
      source: `^/nova/([^/]+)/${i % 2 ? 'admin/' : ''}page-${i}.html$`,
      match: 'regex',
      target: `/nova/$1/new-${i}.html`,
    })),
  });
  const params = built(
    withFile(
      'vercel.json',
      JSON.stringify({
        redirects: times(500, (i) => ({
          source: `/:lang/docs/topic-${i}/:path*`,
          destination: `/:lang/new/${i}/:path*`,
        })),
      }),
    ),
  );
  const patterned = [
    ['500 Netlify splats', splats],
    ['2,000 Apache prefixes', prefixes],
    ['5,000 regexes with one prefix', regexes],
    ['500 Vercel patterns', params],
  ];

  if (fs.existsSync(MAPS)) {
    const hosts = ['cows.example', 'www.businesslink.gov.uk', 'www.dwp.gov.uk'];
    const mdn = fromMaps(hosts, 'mdn-en-us.tsv');
    await measure('Exact hit in mdn-en-us.tsv', mdn.program, hitsOf(mdn), STORE, 2.5, 1);
    await measure(
      'Miss in mdn-en-us.tsv',
      mdn.program,
      hitsOf(mdn).map((url) => url.replace('?', '-x?')),
      STORE,
      3,
      2,
    );
    const small = built({
      domainNames: hosts,
      ...withFile(
        'small.tsv',
        spread(
          read('mdn-en-us.tsv')
            .split('\n')
            .filter((line) => line[0] === '/'),
          2000,
        ).join('\n'),
      ),
    });
    const all = fromMaps(hosts, 'mdn-en-us.tsv', 'govuk-businesslink.csv', 'govuk-dwp.csv');
    const at2000 = await measure('Exact hit at 2,000 rules', small.program, hitsOf(small), STORE, Infinity, 1);
    await measure('The same hits at 48,000 rules', all.program, hitsOf(small), [at2000, 'at 2,000'], 1.1, 1);
    await measure('Mean over all 48,000, of which 20,600 by query', all.program, hitsOf(all), STORE, Infinity, 1);
    const aliases = [...new Set(read('cert-manager._redirects').match(/(?<=^https:\/\/)[^/\s]+/gm))].filter(
      (host) => host !== 'cert-manager.io',
    );
    patterned.unshift(
      ['cert-manager._redirects', fromMaps(aliases, 'cert-manager._redirects')],
      ['nova.htaccess', fromMaps(hosts, 'nova.htaccess')],
    );
  } else {
    console.error(`The real maps are not in ${MAPS}, so their rows are left out. Set REDIRECT_MAPS.`);
  }
  for (const [name, map] of patterned) await measure(`Mean over ${name}`, map.program, hitsOf(map), STORE, 6, 5);

  // The dearest path: escapes to decode, a capture to map back, and a query to filter.
  const { program } = built({ rules: [{ source: '/p/*?id=:id', target: '/q/:splat?from=:id' }, ...pages] }, 0);
  const sized = {
    URL: (n) => `https://cows.example/p/${'%C3%A9ab/'.repeat(Math.floor(n / 9))}?id=1`,
    query: (n) => `https://cows.example/p/a?${times(n - 1, (i) => `k%5B${i}%5D=v%20${i}`).join('&')}&id=1`,
  };
  for (const [kind, size, unit] of [
    ['URL', 8000, 'bytes'],
    ['query', 200, 'parameters'],
  ]) {
    const quarter = await measure(
      `A ${kind} of ${(size / 4).toLocaleString('en-US')} ${unit}`,
      program,
      times(5, () => sized[kind](size / 4)),
      STORE,
    );
    await measure(
      `A ${kind} of ${size.toLocaleString('en-US')} ${unit}`,
      program,
      times(5, () => sized[kind](size)),
      [quarter, 'a quarter of it'],
      4.4,
    );
  }
  const most = async (requests) => Math.max(...(await Promise.all(requests.map((url) => memory(program, url)))));
  const hostile = [
    `a?${'a&'.repeat(4000)}id=1`,
    `a?${'%41&'.repeat(2000)}id=1`,
    `${'%2F'.repeat(2650)}?id=1`,
    `${'&'.repeat(8000)}?id=1`,
  ].map((rest) => `https://cows.example/p/${rest}`);
  // An inner splat and each lookup split the path anew, and the runtime frees nothing.
  const splitting = built(
    {
      rules: [
        { source: '/p/*/x?id=:id', target: '/q/:splat' },
        ...times(300, (i) => ({ source: `/p/*/e${i}`, target: `/n/${i}/:splat` })),
        ...times(300, (i) => ({ source: `/p/s${i}/*`, target: `/n/${i}/:splat` })),
        ...pages,
      ],
    },
    0,
  );
  const slashes = await memory(splitting.program, `https://cows.example/p/${'/'.repeat(8000)}x?id=1`);
  return {
    slashes,
    usual: await most([urls[0]]),
    long: await most([sized.URL(8000), sized.query(200)]),
    hostile: await most(hostile),
  };
}

module.exports = { benchFunction };
