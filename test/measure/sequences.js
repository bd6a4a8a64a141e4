// Plays many random sequences of edits in the rehearsal, and counts how they end. Usage: [COUNT], from SEED on.
require('../support/offline');
require('../support/scratch-setup')();
const { seedOr } = require('../support/random');
const { Harm } = require('../support/rehearsal');
const { playSequence } = require('../support/rehearsal/sequence');

const print = console.log;

async function main(count = 500) {
  // The handlers log what they do.
  for (const level of ['log', 'warn', 'error']) console[level] = () => {};
  const seedsByEnd = new Map();
  let total = 0;
  for (let seed = seedOr(1); seed < seedOr(1) + Number(count); seed++) {
    const end = await playSequence(seed).then(
      ({ deploys, limit }) => {
        total += deploys;
        return limit ? `At a known limit: ${limit}` : 'No harm';
      },
      (error) => {
        print(`${error instanceof Harm ? error.message : `SEED=${seed} ${error.stack}`}\n`);
        process.exitCode = 1;
        return 'HARM';
      },
    );
    seedsByEnd.set(end, [...(seedsByEnd.get(end) ?? []), seed]);
  }
  print(`${count} sequences, with ${total} deploys:`);
  for (const [end, seeds] of seedsByEnd)
    print(`${String(seeds.length).padStart(5)}  ${end} (first at SEED=${seeds[0]})`);
}

main(...process.argv.slice(2));
