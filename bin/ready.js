// Installs and compiles whatever is missing or stale, so that each command in the README works in a fresh clone.
// With --package it compiles with jsii, as for a release.
const { execSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { compile } = require('../scripts/compile');

const root = path.join(__dirname, '..');

/** Whether every package that the lock file requires is installed, in its version. */
function isInstalled() {
  const record = path.join(root, 'node_modules/.package-lock.json');
  if (!fs.existsSync(record)) return false;
  const installed = JSON.parse(fs.readFileSync(record, 'utf8')).packages;
  const wanted = Object.entries(require('../package-lock.json').packages);
  return wanted.every(
    ([folder, { version, optional }]) => !folder || optional || installed[folder]?.version === version,
  );
}

function install() {
  // To stderr, since `cdk synth` prints the template on stdout.
  console.error('Installing dependencies (first run only)...');
  execSync('npm ci --include=dev --ignore-scripts --no-audit --no-fund', { cwd: root, stdio: ['ignore', 2, 2] });
}

try {
  // When npm itself runs `prepare`, it may be in the middle of an install.
  const isBeingInstalled = process.env.npm_lifecycle_event === 'prepare' && fs.existsSync(`${root}/node_modules/jsii`);
  if (!isBeingInstalled && !isInstalled()) install();
  compile({ asPackage: process.argv.includes('--package') });
} catch (error) {
  // npm, jsii and esbuild have printed their own errors.
  if (!error.status && !error.errors) console.error(error);
  process.exitCode = 1;
}
