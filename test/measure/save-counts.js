// Loaded into every Node process of a coverage run, since tests start the command and CDK apps as processes.
const { randomUUID } = require('node:crypto');
const fs = require('node:fs');
const path = require('node:path');

function saveCounts(coverage, testFile) {
  if (!coverage) return;
  const counts = Object.entries(coverage).map(([file, { s, f, b }]) => ({ file, s, f, b }));
  fs.writeFileSync(path.join(process.env.COUNTS_FOLDER, randomUUID()), JSON.stringify({ testFile, counts }));
}

process.on('exit', () => saveCounts(globalThis.__coverage__, process.env.COUNTED_TEST));

module.exports = { saveCounts };
