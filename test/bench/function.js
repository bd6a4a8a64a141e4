const { benchWorstCases } = require('./worst-case');
const { benchEstimates } = require('./estimates');
const { benchMeans } = require('./means');
const { benchMemory } = require('./memory');

/** Prints the rows whose name holds `word`, in either case, and the floors. `table` starts a table. */
async function benchFunction(table, word = '') {
  const isWanted = ({ name }) => name.toLowerCase().includes(word.toLowerCase());
  await benchMeans(table(['Work', 'Instructions', 'Ratio', 'Bound', 'Most reads']), isWanted);
  await benchWorstCases(table(['Rules and request', 'Instructions', 'Bound', 'Reads']), isWanted);
  await benchEstimates(table(['Rules', 'Estimated', 'Measured']), isWanted);
  await benchMemory(table(['Request', 'Peak KB', 'KB in all', 'Bound']), isWanted);
}

module.exports = { benchFunction };
