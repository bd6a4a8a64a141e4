const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');

/** Gives the whole run one temporary folder, for our files and the CDK's. */
module.exports = () => {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'redirect-tests-'));
  // Apache's workers drop their privileges and must still get in.
  fs.chmodSync(folder, 0o755);
  process.env.TMPDIR = folder;
  process.on('exit', () => fs.rmSync(folder, { recursive: true, force: true }));
};
