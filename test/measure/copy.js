// A copy of the checkout whose source can be changed, and the way to run tests in it.
const { execFileSync, spawn } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { MAPS, ROOT, scratch } = require('../support/tools');

const git = (...args) => execFileSync('git', args, { cwd: ROOT, encoding: 'utf8' }).trim();

/** The checkout's files in these folders, whether they are committed or not. */
function filesIn(...folders) {
  const files = git('ls-files', '--cached', '--others', '--exclude-standard', ...folders).split('\n');
  return files.filter((file) => fs.existsSync(path.join(ROOT, file)));
}

const sourcesIn = (folders) => filesIn(...folders).filter((file) => /(?<!\.d)\.ts$/.test(file));

function copyCheckout() {
  const copy = scratch({ '.git': `gitdir: ${git('rev-parse', '--absolute-git-dir')}` });
  for (const file of filesIn()) fs.cpSync(path.join(ROOT, file), path.join(copy, file));
  fs.symlinkSync(path.join(ROOT, 'node_modules'), path.join(copy, 'node_modules'));
  return copy;
}

/** Gives whether the tests passed. When the time is up, Jest is stopped with all that it has started. */
function runJest(copy, args, { env, timeout = 3_600_000, stdio = 'ignore' } = {}) {
  const jest = spawn(process.execPath, [require.resolve('jest/bin/jest'), '--ci', ...args], {
    cwd: copy,
    env: { ...process.env, REDIRECT_MAPS: MAPS, ...env },
    stdio,
    detached: true,
  });
  const stop = () => process.kill(-jest.pid, 'SIGKILL');
  const timer = setTimeout(stop, timeout);
  process.on('exit', stop);
  return new Promise((resolve) =>
    jest.on('exit', (status) => {
      clearTimeout(timer);
      process.off('exit', stop);
      resolve(status === 0);
    }),
  );
}

process.on('SIGINT', () => process.exit(130));

module.exports = { copyCheckout, runJest, sourcesIn };
