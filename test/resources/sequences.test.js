// A share of the random sequences. SEED and RUNS vary it, and `npm run rehearse` plays many.
const { runsOf, seedOr } = require('../support/random');
const { playSequence } = require('../support/rehearsal/sequence');
const { testWith } = require('../support/tools');

const SEEDS = Array.from({ length: runsOf(5, 50) }, (_, i) => seedOr(1) + i);

// The handlers log what they do.
beforeAll(() => ['log', 'error'].forEach((level) => jest.spyOn(console, level).mockImplementation(() => {})));

testWith('njs').each(SEEDS)('the sequence %i does no harm, unless it meets a known limit', async (seed) => {
  expect((await playSequence(seed)).deploys).toBeGreaterThan(0);
});
