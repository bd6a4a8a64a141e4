const { spawnSync } = require('node:child_process');
const { ROOT } = require('./tools');

/** Runs a program to its end, in the repository unless `cwd` says otherwise. */
function command(program, args, { env, ...options } = {}) {
  const { status, stdout, stderr } = spawnSync(program, args, { cwd: ROOT, encoding: 'utf8', timeout: 110_000, env: { ...process.env, ...env }, ...options });
  return { status, stdout, stderr };
}

module.exports = { command };
