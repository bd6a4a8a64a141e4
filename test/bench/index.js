// npm run bench [-- function [WORD] | synth | diff | usage [WORD] | files [WORD]].
// Prints the tables of docs/performance.md, and fails if a bound is missed.
// With a WORD, only the rows whose name holds it are measured.
require('../support/offline');
require('../support/scratch-setup')();
// `HttpsRedirect`, which synth is compared with, is made of deprecated constructs.
process.env.JSII_DEPRECATED = 'quiet';
const { benchDiff } = require('./diff');
const { benchFiles } = require('./files');
const { benchFunction } = require('./function');
const { benchSynth } = require('./synth');
const { benchUsage } = require('./usage');

function table(header, binding = true) {
  console.log(`\n| ${header.join(' | ')} |\n|${'---|'.repeat(header.length)}`);
  return (cells, met = true) => {
    console.log(`| ${cells.map((cell) => cell.toLocaleString('en-US')).join(' | ')} |${met ? '' : ' MISSED'}`);
    if (!met && binding) process.exitCode = 1;
  };
}

async function main(only, word) {
  if (only === 'diff') return benchDiff(table);
  if (only === 'files') return benchFiles(table, word);
  if (only === 'usage') return benchUsage(table, word);
  if (only !== 'synth') await benchFunction(table, word);
  if (only !== 'function') {
    const header = ['Seconds', 'Peak MB', 'Ratio', 'Bound'];
    benchSynth(table(['Synth', ...header]), { CDK_VALIDATION: 'true' });
    benchSynth(table(['Synth with CDK_VALIDATION=false', ...header], false), { CDK_VALIDATION: 'false' });
  }
}

main(...process.argv.slice(2));
