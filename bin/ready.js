// Installs and builds whatever is missing or stale, so that each command in the README works in a fresh clone.
const { execSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');

const root = path.join(__dirname, '..');
const modified = (file) => fs.statSync(path.join(root, file), { throwIfNoEntry: false })?.mtimeMs ?? 0;
// To stderr, since `cdk synth` prints the template on stdout.
const run = (doing, command) => {
  console.error(doing);
  execSync(command, {
    cwd: root,
    stdio: ['ignore', 2, 2],
    env: { ...process.env, JSII_SILENCE_WARNING_END_OF_LIFE_NODE_VERSION: '20' },
  });
};

try {
  if (!modified('node_modules/jsii/package.json'))
    run('Installing dependencies (first run only)...', 'npm ci --include=dev --ignore-scripts --no-audit --no-fund');
  const sources = ['lib', 'bin', 'functions'].flatMap((folder) =>
    fs.readdirSync(path.join(root, folder), { recursive: true }).map((file) => path.join(folder, file)),
  );
  const built = Math.min(modified('.jsii'), modified('dist/functions/redirect/template.json'));
  if (sources.some((file) => modified(file) > built))
    run('Building with jsii, which can take a minute...', 'npm run --silent build');
} catch {
  process.exitCode = 1;
}
