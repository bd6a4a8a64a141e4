// The manual's shell examples, run with loopback servers in place of the addresses that they name.
const fs = require('node:fs');
const { scripts } = require('../../package.json');
const { FakeAws } = require('../support/aws/server');
const { startBackend } = require('../support/backend');
const { cliJson, command, commandAsync, startServe } = require('../support/commands');
const { startDns } = require('../support/dns');
const { logOf } = require('../support/logs');
const { blocksIn } = require('../support/manual');
const { scratch, scratchFile, testWith } = require('../support/tools');

// test/cli/diff-manual.test.js runs the example of `diff`.
const blocks = blocksIn('sh').filter(({ code }) => !code.includes('domain-redirect diff'));
const lines = blocks
  .flatMap(({ code }) => code.replace(/\\\n/g, '').trim().split('\n'))
  .map((line) => line.replace(/ +#.*/, ''));
const argsOf = (name) =>
  lines.filter((line) => line.startsWith(`domain-redirect ${name}`)).map((line) => line.split(' ').slice(2));
const configOf = (more) =>
  scratchFile('c.json', JSON.stringify({ target: 'www.bulls.example', domainNames: ['cows.example'], ...more }));

test('every line is of a kind that is tested here, and the npm scripts exist', () => {
  expect(
    lines.filter(
      (line) =>
        !/^(\.ci\/run$|(SEED=\d+ )?npm |(domain-redirect (serve|usage|verify|doctor)|(\w+=\$\()?aws cloudfront) )/.test(
          line,
        ),
    ),
  ).toEqual([]);
  for (const [, script] of lines.join('\n').matchAll(/\bnpm (?:run )?([\w-]+)/gm))
    expect(scripts).toHaveProperty(script);
});

testWith('curl').each(argsOf('serve').map((args) => [args]))('serve %j', async (args) => {
  const site = await startBackend((_, response) => response.end('from the origin'));
  const config = configOf({ origin: 'app.example', rules: [{ source: '/health', passThrough: true }] });
  const server = await startServe([
    '-c',
    config,
    ...args.map((arg) => arg.replace(/localhost:\d+/, `127.0.0.1:${site.port}`)),
  ]);
  const { stdout } = await commandAsync('curl', [
    '-s',
    '--noproxy',
    '*',
    '-H',
    'Host: cows.example',
    `http://127.0.0.1:${server.port}/health`,
  ]);
  await Promise.all([server.stop(), site.stop()]);
  expect(stdout).toBe('from the origin');
});

test.each(argsOf('usage').map((args) => [args]))('usage %j', async (args) => {
  const cwd = scratch();
  fs.mkdirSync(`${cwd}/logs`);
  fs.writeFileSync(`${cwd}/logs/access.log`, logOf('combined', ['/a', '/jobs']));
  const config = configOf({ rules: [{ source: '/a', target: '/b' }] });
  expect(await cliJson(['usage', '-c', config, ...args], { cwd })).toMatchObject({ status: 0, requests: { total: 2 } });
  expect(fs.readFileSync(`${cwd}/missing.csv`, 'utf8')).toContain('https://cows.example/jobs,,1');
  expect(fs.readFileSync(`${cwd}/usage.html`, 'utf8')).toContain('/jobs');
});

test.each(argsOf('verify').map((args) => [args]))('verify %j', async (args) => {
  const site = await startBackend((_, response) => response.end());
  const config = configOf({ target: `http://127.0.0.1:${site.port}`, rules: [{ source: '/a', target: '/b' }] });
  const server = await startServe(['-c', config]);
  const via = `127.0.0.1:${server.port}`;
  const local = args.includes('--via') ? args.with(args.indexOf('--via') + 1, via) : [...args, '--via', via];
  const result = await cliJson(['verify', '-c', config, '--ca', server.certificate, ...local]);
  await Promise.all([server.stop(), site.stop()]);
  expect(result).toMatchObject({ status: 0, requests: 5, problems: [] });
});

test.each(argsOf('doctor').map((args) => [args]))('doctor %j', async (args) => {
  const aws = await new FakeAws().start();
  const zone = aws.route53.add('cows.example');
  const dns = await startDns((_, type) => (type === 'NS' ? zone.nameServers : undefined));
  const credentials = scratchFile(
    'credentials',
    '[production]\naws_access_key_id = dummy-profile\naws_secret_access_key = dummy\n',
  );
  const { status, findings } = await cliJson(['doctor', '-c', configOf(), '--dns-server', dns.address, ...args], {
    env: { AWS_ENDPOINT_URL: aws.url, AWS_SHARED_CREDENTIALS_FILE: credentials },
  });
  await Promise.all([aws.stop(), dns.stop()]);
  expect([status, [...new Set(findings.map(({ level }) => level))]]).toEqual([0, ['ok']]);
  // The environment has keys too.
  expect([...aws.keys]).toEqual(['dummy-profile']);
});

// Debian's AWS CLI is older than update-domain-association, so this is skipped even where other tools are required.
const awsEnv = { AWS_DEFAULT_REGION: 'us-east-1', NO_PROXY: '127.0.0.1' };
const hasAwsCli =
  command('aws', ['cloudfront', 'update-domain-association', '--generate-cli-skeleton'], { env: awsEnv }).status === 0;

(hasAwsCli ? test : test.skip).each(blocks.filter(({ code }) => code.includes('aws cloudfront')))(
  'the AWS CLI at $place moves an alias',
  async ({ code }) => {
    const cloudFront = await startBackend((_, response) => response.writeHead(200, { etag: 'ETAG1' }).end('<Result/>'));
    const { status } = await commandAsync('bash', ['-ec', code], {
      env: { ...awsEnv, NEW_ID: 'ENEW', AWS_ENDPOINT_URL: `http://127.0.0.1:${cloudFront.port}` },
    });
    await cloudFront.stop();
    expect([
      status,
      cloudFront.received.map(({ method, url, headers, body }) => [method, url, headers['if-match'], body]),
    ]).toEqual([
      0,
      [
        ['GET', '/2020-05-31/distribution/ENEW', undefined, ''],
        [
          'POST',
          '/2020-05-31/domain-association',
          'ETAG1',
          expect.stringMatching(/<Domain>cows.example<\/Domain>.*<DistributionId>ENEW</),
        ],
      ],
    ]);
  },
);
