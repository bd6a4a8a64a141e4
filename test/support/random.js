// The seed and the length of random tests. SEED and RUNS set them, and RUNS=long asks for the runs that CI makes.
const fc = require('fast-check');

const { SEED, RUNS } = process.env;

const seedOr = (usual) => Number(SEED ?? usual);

const isLongRun = RUNS === 'long';

/** `quick` is for `npm test`. */
const runsOf = (quick, long = quick) => (isLongRun ? long : Number(RUNS ?? quick));

/** `pick` chooses among its choices by the seed, at most `most` times. `numbers` are those that it has left. */
function picker(seed, most) {
  const numbers = fc.sample(fc.noBias(fc.nat(9999)), { seed, numRuns: most });
  return { numbers, pick: (choices) => choices[numbers.pop() % choices.length] };
}

module.exports = { isLongRun, picker, runsOf, seedOr };
