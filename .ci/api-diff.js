// Fails if the built API breaks a program that was written against a recorded release.
const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { readJson, recordedReleases } = require('../test/releases/observe');

const root = path.join(__dirname, '..');

/** jsii-diff follows types into the CDK only if it is given a package whose dependencies are installed. */
function writePackage(folder, assembly) {
  const { name, version, dependencies } = assembly;
  fs.writeFileSync(path.join(folder, '.jsii'), JSON.stringify(assembly));
  fs.writeFileSync(path.join(folder, 'package.json'), JSON.stringify({ name, version, dependencies, jsii: {} }));
  fs.symlinkSync(path.join(root, 'node_modules'), path.join(folder, 'node_modules'));
}

for (const { version, recorded } of recordedReleases()) {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'released-api-'));
  writePackage(folder, readJson(path.join(recorded, 'api.json')));
  // By default, a break in an experimental API, as all of ours is, is only a warning.
  const args = [require.resolve('jsii-diff/bin/jsii-diff'), folder, root, '--error-on', 'all'];
  const { status } = spawnSync(process.execPath, args, { stdio: 'inherit' });
  fs.rmSync(folder, { recursive: true });
  if (status !== 0) {
    console.error(`jsii-diff failed against release ${version}.`);
    process.exitCode = 1;
  }
}
