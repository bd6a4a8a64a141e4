// The memory that one request takes. CloudFront allows 2 MB.
const { built } = require('../support/programs');
const { RULE_SETS, times } = require('../support/rule-sets');
const { memory } = require('./measure');
const { PAGES, SIZED, withCaptureAndQuery } = require('./workloads');

const MOST_KB = 1500;
const under = (rest) => `https://cows.example/p/${rest}`;

const SLASHES = under(`${'/'.repeat(8000)}x?id=1`);
const REQUESTS = {
  'a usual request': `https://cows.example${PAGES[0].source}?utm_source=newsletter&utm_medium=email`,
  'a URL of 8 KB': SIZED.URL(8000),
  '200 parameters': SIZED.query(200),
  '8 KB of a&a&': under(`a?${'a&'.repeat(4000)}id=1`),
  '8 KB of escaped names': under(`a?${'%41&'.repeat(2000)}id=1`),
  '8 KB of %2F': under(`${'%2F'.repeat(2650)}?id=1`),
  '8 KB of ampersands': under(`${'&'.repeat(8000)}?id=1`),
  '8 KB of invalid bytes': under(`${'%FF'.repeat(2650)}?id=1`),
  '8 KB of slashes': SLASHES,
};

/** An inner splat and each lookup may split the path anew, and the runtime frees nothing. */
function withInnerSplats() {
  const rules = [
    { source: '/p/*/x?id=:id', target: '/q/:splat' },
    ...times(300, (i) => ({ source: `/p/*/e${i}`, target: `/n/${i}/:splat` })),
    ...times(300, (i) => ({ source: `/p/s${i}/*`, target: `/n/${i}/:splat` })),
    ...PAGES,
  ];
  return built({ rules }, 0).program;
}

const withEveryFeature = () => built(RULE_SETS['every feature'](), 0).program;

const ROWS = [
  ...Object.entries(REQUESTS).flatMap(([name, url]) => [
    { name: `Memory for ${name}`, program: withCaptureAndQuery, url },
    { name: `Memory for ${name}, with every feature`, program: withEveryFeature, url },
  ]),
  { name: 'Memory for 8 KB of slashes among inner splats', program: withInnerSplats, url: SLASHES },
];

async function benchMemory(print, isWanted) {
  for (const { name, program, url } of ROWS.filter(isWanted)) {
    const { peak, total } = await memory(program(), url);
    // With every feature, what is allocated and freed again while compiling would count for 300 KB.
    const bounded = program === withEveryFeature ? peak : total;
    print([name, Math.round(peak / 1000), Math.round(total / 1000), MOST_KB], bounded <= MOST_KB * 1000);
  }
}

module.exports = { benchMemory };
