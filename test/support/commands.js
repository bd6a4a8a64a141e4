const { execFile, spawn, spawnSync } = require('node:child_process');
const { on } = require('node:events');
const path = require('node:path');
const readline = require('node:readline');
const { ROOT } = require('./tools');

/** Runs a program to its end, in the repository unless `cwd` says otherwise. */
function command(program, args, { env, ...options } = {}) {
  const { status, stdout, stderr } = spawnSync(program, args, {
    cwd: ROOT,
    encoding: 'utf8',
    timeout: 110_000,
    env: { ...process.env, ...env },
    ...options,
  });
  return { status, stdout, stderr };
}

const CLI = path.join(ROOT, 'dist/bin/domain-redirect.js');

/** As `command`, but servers in this process go on answering meanwhile. */
function commandAsync(program, args, { env, ...options } = {}) {
  return new Promise((resolve) =>
    execFile(
      program,
      args,
      { cwd: ROOT, timeout: 100_000, maxBuffer: 1 << 28, env: { ...process.env, ...env }, ...options },
      (error, stdout, stderr) => resolve({ status: error ? error.code : 0, stdout, stderr }),
    ),
  );
}

const cli = (args, options) => commandAsync('node', [CLI, ...args], options);

/**
 * As `cli`, but in this process, which saves about half a second. Runs must not overlap, since each sets the working
 * directory and the environment.
 */
async function cliHere(args, { cwd = ROOT, env = {} } = {}) {
  const printed = { stdout: '', stderr: '' };
  const printTo = (stream, end) => (text) => void (printed[stream] += text + end);
  const mocks = [
    jest.spyOn(console, 'log').mockImplementation(printTo('stdout', '\n')),
    jest.spyOn(console, 'error').mockImplementation(printTo('stderr', '\n')),
    jest.spyOn(process.stdout, 'write').mockImplementation(printTo('stdout', '')),
    jest.spyOn(process.stderr, 'write').mockImplementation(printTo('stderr', '')),
    jest.replaceProperty(process, 'env', { ...process.env, NO_COLOR: '1', ...env }),
  ];
  process.chdir(cwd);
  try {
    return { status: await require('../../dist/lib/cli/main').main(['node', CLI, ...args]), ...printed };
  } finally {
    process.chdir(ROOT);
    for (const mock of mocks) (mock.mockRestore ?? mock.restore)();
  }
}

async function cliJson(args, options) {
  const { status, stdout, stderr } = await cliHere([...args, '--json'], options);
  expect(stderr).toBe('');
  return { status, ...JSON.parse(stdout) };
}

/** Starts `domain-redirect serve` on a free port. `next` waits for its next event of a kind. */
async function startServe(args, env, program = CLI) {
  const child = spawn('node', [program, 'serve', '--port', '0', '--json', ...args], {
    env: { ...process.env, ...env },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const exited = new Promise((resolve) => child.on('exit', resolve));
  const lines = on(readline.createInterface(child.stdout), 'line');
  const next = async (kind) => {
    for (;;) {
      const event = JSON.parse((await lines.next()).value[0]);
      if (event.error) throw new Error(event.error);
      if (event.event === kind) return event;
    }
  };
  return { ...(await next('listening')), next, stop: () => child.kill() && exited };
}

/** What curl prints when `server`, from `startServe`, stands in for every host. */
async function curlThrough({ certificate, port }, ...args) {
  const options = ['-sS', '--noproxy', '*', '--cacert', certificate, '--connect-to', `::127.0.0.1:${port}`];
  return (await commandAsync('curl', [...options, ...args])).stdout;
}

module.exports = { CLI, cli, cliHere, cliJson, command, commandAsync, curlThrough, startServe };
