// npm run bench [-- function | synth]. Prints the tables of docs/performance.md, and fails if a bound is missed.
require('../support/offline');
require('../support/scratch-setup')();
const { benchFunction } = require('./function');
const { benchSynth } = require('./synth');

function table(header, binding = true) {
  console.log(`\n| ${header.join(' | ')} |\n|${'---|'.repeat(header.length)}`);
  return (cells, met = true) => {
    console.log(`| ${cells.map((cell) => cell.toLocaleString('en-US')).join(' | ')} |${met ? '' : ' MISSED'}`);
    if (!met && binding) process.exitCode = 1;
  };
}

async function main(only) {
  if (only !== 'synth') {
    const { usual, long, hostile, slashes } = await benchFunction(
      table(['Work', 'Instructions', 'Ratio', 'Bound', 'Most reads']),
    );
    console.log(
      `\nMemory: ${Math.round(usual / 1000)} KB for a usual request, ${Math.round(long / 1000)} KB for a long one, ${Math.round(hostile / 1000)} KB for 8 KB of ampersands or escapes, and ${Math.round(slashes / 1000)} KB for 8 KB of slashes among inner splats.`,
    );
    if (long > 1_000_000 || Math.max(hostile, slashes) > 2_000_000) process.exitCode = 1;
  }
  if (only !== 'function') {
    const header = ['Seconds', 'Peak MB', 'Ratio', 'Bound'];
    benchSynth(table(['Synth', ...header]), { CDK_VALIDATION: 'true' });
    benchSynth(table(['Synth with CDK_VALIDATION=false', ...header], false), { CDK_VALIDATION: 'false' });
  }
}

main(process.argv[2]);
