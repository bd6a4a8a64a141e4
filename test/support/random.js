// The seed and the length of random tests. SEED and RUNS set them, and RUNS=long asks for the runs that CI makes.
const { SEED, RUNS } = process.env;

const seedOr = (usual) => Number(SEED ?? usual);

const isLongRun = RUNS === 'long';

/** `quick` is for `npm test`. */
const runsOf = (quick, long = quick) => (isLongRun ? long : Number(RUNS ?? quick));

module.exports = { isLongRun, runsOf, seedOr };
