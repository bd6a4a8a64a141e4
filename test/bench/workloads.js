// Rules and requests that more than one table uses.
const { built } = require('../support/programs');
const { times } = require('../support/rule-sets');

const PAGES = times(60, (i) => ({ source: `/products/category-${i % 7}/item-${i * 37}`, target: `/shop/item-${i}` }));

const SIZED = {
  URL: (n) => `https://cows.example/p/${'%C3%A9ab/'.repeat(Math.floor(n / 9))}?id=1`,
  query: (n) => `https://cows.example/p/a?${times(n - 1, (i) => `k%5B${i}%5D=v%20${i}`).join('&')}&id=1`,
};

/** A program with escapes to decode, a capture to map back, and a query to filter. */
function withCaptureAndQuery() {
  return built({ rules: [{ source: '/p/*?id=:id', target: '/q/:splat?from=:id' }, ...PAGES] }, 0).program;
}

module.exports = { PAGES, SIZED, withCaptureAndQuery };
