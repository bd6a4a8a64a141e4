// The manual's commands with their output, run on the example config or app. Loopback servers stand in for all that they reach.
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const path = require('node:path');
const { copyExample } = require('../examples/examples');
const { synthExample } = require('../examples/synth');
const { FakeAws } = require('../support/aws/server');
const { startBackend } = require('../support/backend');
const { CLI, cli, commandAsync, startServe } = require('../support/commands');
const { startDns } = require('../support/dns');
const { blocksIn, textOf } = require('../support/manual');
const { ROOT, scratch, scratchFile, which } = require('../support/tools');

const CONFIG = textOf('redirect.yaml');
const CREDENTIALS = '[production]\naws_access_key_id = dummy-profile\naws_secret_access_key = dummy\n';

const printedBy = async (args, cwd, env) => (await cli(args, { cwd, env })).stdout;

const isApp = (cwd) => fs.existsSync(`${cwd}/cdk.json`);
const sourceIn = (cwd) => (isApp(cwd) ? fs.readFileSync(`${cwd}/lib/redirect-stack.ts`, 'utf8') : CONFIG);

/** An old server with one redirect, and no HTTPS. */
async function verifyOldServer(args, cwd) {
  const server = await startBackend(({ url }, response) =>
    response.writeHead(...(url === '/jobs' ? [302, { location: 'https://jobs.example/cows' }] : [200])).end(),
  );
  await printedBy(['usage', 'logs', '--csv', 'urls.csv'], cwd);
  const printed = await printedBy([...args, '--via', `127.0.0.1:${server.port}`, '--retries', '0'], cwd);
  await server.stop();
  return printed;
}

async function verify(args, cwd) {
  if (args.includes('--urls')) return verifyOldServer(args, cwd);
  const server = await startServe(isApp(cwd) ? ['--app', `${cwd}/cdk.out`] : ['-c', `${cwd}/redirect.yaml`]);
  const printed = await printedBy([...args, '--via', `127.0.0.1:${server.port}`, '--ca', server.certificate], cwd);
  await server.stop();
  return printed;
}

async function doctor(args, cwd) {
  const aws = await new FakeAws().start();
  const zones = Array.from(sourceIn(cwd).matchAll(/zoneName: '?([\w.]+)'?, hostedZoneId: '?(\w+)/g), ([, name, id]) =>
    aws.route53.add(name, { id }),
  );
  const dns = await startDns((_, type) => (type === 'NS' ? zones[0].nameServers : undefined));
  const printed = await printedBy([...args, '--dns-server', dns.address], cwd, {
    AWS_ENDPOINT_URL: aws.url,
    AWS_SHARED_CREDENTIALS_FILE: scratchFile('credentials', CREDENTIALS),
  });
  await Promise.all([aws.stop(), dns.stop()]);
  // The environment has keys too.
  expect([...aws.keys].includes('dummy-profile')).toBe(args.includes('--profile'));
  expect(aws.keys.size).toBe(1);
  return printed;
}

/** Also pastes the line that it prints, as the reader is told to. */
async function serve(args, cwd) {
  const child = spawn('node', [CLI, ...args, '--port', '0'], { cwd, stdio: ['ignore', 'pipe', 'inherit'] });
  const exited = once(child, 'exit');
  try {
    const printed = String(await once(child.stdout, 'data'));
    if (which('curl')) {
      const { stdout } = await commandAsync('sh', ['-c', /curl .*/.exec(printed)[0]]);
      expect(stdout).toMatch(/^HTTP\S+ 301/);
    }
    return printed;
  } finally {
    child.kill();
    await exited;
  }
}

const WITH_SERVERS = { doctor, serve, verify };

function run(line, cwd) {
  const [program, ...args] = line.replace(/^npx /, '').split(' ');
  if (program === 'cat') return fs.readFileSync(path.join(cwd, args[0]), 'utf8');
  expect(program).toBe('domain-redirect');
  return (WITH_SERVERS[args[0]] ?? printedBy)(args, cwd);
}

/**
 * The function's size changes with every edit to it, the port and certificate of `serve` with every run,
 * and the number of requests to a host with no HTTPS with their timing.
 */
const steady = (text) =>
  text
    .trim()
    .replace(/Function .*/, 'Function')
    .replace(/Checked \d+ requests: /, '')
    .replace(/127\.0\.0\.1:\d+/g, 'ADDRESS')
    .replace(/--cacert '.*?'/, '--cacert FILE');

function exampleConfig() {
  const cwd = scratch({ 'redirect.yaml': CONFIG, 'new.yaml': CONFIG.replace('/company', '/team') });
  fs.cpSync(path.join(ROOT, 'test/samples'), cwd, { recursive: true });
  return cwd;
}

/** The app of the getting-started page is this example, under the name that `cdk init` gives its stack. */
function firstApp() {
  const cwd = copyExample('apex-to-www', scratch());
  const file = path.join(cwd, 'bin/app.ts');
  fs.writeFileSync(file, fs.readFileSync(file, 'utf8').replace('ApexToWww', 'RedirectStack'));
  synthExample(cwd, { outdir: path.join(cwd, 'cdk.out') });
  return cwd;
}

test.each(blocksIn('console'))('the commands at $place print what is shown', async ({ place, code }) => {
  const cwd = place.includes('getting-started') ? firstApp() : exampleConfig();
  expect(code).toMatch(/^\$ /);
  for (const [, line, shown] of code.matchAll(/^\$ (.*)\n((?:(?!\$ ).*\n)*)/gm)) {
    const printed = await run(line, cwd);
    // A line of three dots stands for all but the first line and the last.
    const shortened = shown.includes('\n...\n') ? printed.replace(/\n[^]*\n(?=.)/, '\n...\n') : printed;
    expect(steady(shortened)).toBe(steady(shown));
  }
});
