// The keys in each command's JSON output, from runs against servers on loopback. Add runs, but do not edit one that a
// release has recorded.
const fs = require('node:fs');
const http = require('node:http');
const path = require('node:path');
const { commandAsync, startServe } = require('../support/commands');
const { startDns } = require('../support/dns');
const { AwsWithStack } = require('../support/doctor');
const { logOf } = require('../support/logs');
const { scratch } = require('../support/tools');
const { commandOf } = require('./observe');
const { siteWithOwnCode } = require('./shapes');

const RULES = [
  { source: '/about', target: '/company' },
  { source: '/about', target: '/duplicate' },
  { source: '/blog/*', target: '/news/:splat' },
  { source: '/robots.txt', body: 'User-agent: *' },
  { source: '/health', passThrough: true },
  { source: '/app/*', target: 'https://app.example/:splat', status: 200 },
  { source: '/de', target: '/deutsch', languages: ['de'], countries: ['DE'] },
];
const CONFIG = {
  target: 'www.bulls.example',
  domainNames: ['cows.example', 'calves.example'],
  origin: 'http://localhost:10',
  rules: RULES,
};
const CHANGED = {
  ...CONFIG,
  domainNames: ['cows.example', 'oxen.example'],
  origin: 'http://localhost:11',
  maxAge: 60,
  rules: [
    { source: '/fresh', target: '/new' },
    { source: '/app/*', target: 'https://other.example/:splat', status: 200 },
    ...RULES.slice(2),
  ],
};
const FILES = {
  'redirect.yaml': JSON.stringify(CONFIG),
  'changed.yaml': JSON.stringify(CHANGED),
  'cutover.yaml': JSON.stringify({ ...CONFIG, cutover: 'certificate' }),
  'few.yaml': JSON.stringify({ ...CONFIG, origin: undefined, rules: RULES.slice(0, 1), maxAge: 60 }),
  'misspelt.yaml': JSON.stringify({ ...CONFIG, domainName: [] }),
  'wrong.yaml': JSON.stringify({ ...CONFIG, rules: [{ source: '/a', target: '/b', status: 999 }] }),
  'urls.txt': '/about\n/missing\n',
  'answers.csv': '/about,302,/other\n',
  'logs/access.log': `${logOf('w3c', ['/about', '/missing'])}damaged\n`,
  'logs/notes.txt': 'not a log\n',
};
const URLS = ['/about', '/robots.txt', '/health', '/app/a', '/other'];

/** The path and type of every key in a JSON value. The elements of a list share theirs. */
function keysOf(value, place = '') {
  if (Array.isArray(value)) return value.flatMap((element) => keysOf(element, `${place}[]`));
  if (value === null || typeof value !== 'object') return [`${place}: ${value === null ? 'null' : typeof value}`];
  return Object.entries(value).flatMap(([key, child]) => [`${place}.${key}`, ...keysOf(child, `${place}.${key}`)]);
}

const command = (line) => (user) => user.run(line.split(' '));

async function withServer(user, action, [flag, source] = ['-c', 'redirect.yaml']) {
  const server = await startServe([flag, path.join(user.cwd, source)], {}, user.program);
  try {
    return await action(server, ['--via', `127.0.0.1:${server.port}`]);
  } finally {
    await server.stop();
  }
}

const verify = (user) => withServer(user, (_, via) => user.run(['verify', '-c', 'few.yaml', ...via]));

const serve = (user) =>
  withServer(user, async ({ next, stop, ...listening }, via) => {
    await user.run(['verify', '-c', 'few.yaml', ...via]);
    const request = await next('request');
    fs.writeFileSync(path.join(user.cwd, 'redirect.yaml'), FILES['wrong.yaml']);
    const broken = await next('broken');
    fs.writeFileSync(path.join(user.cwd, 'redirect.yaml'), FILES['few.yaml']);
    const reloaded = await next('reloaded');
    stop();
    return { listening, request, broken, reloaded, stopped: await next('stopped') };
  });

async function doctor(user) {
  const aws = await new AwsWithStack().start();
  const { nameServers } = aws.route53.add('cows.example');
  const dns = await startDns((name, type) => (type === 'NS' ? nameServers : undefined));
  try {
    return await user.run(['doctor', '-c', 'cutover.yaml', '--dns-server', dns.address], { AWS_ENDPOINT_URL: aws.url });
  } finally {
    await Promise.all([aws.stop(), dns.stop()]);
  }
}

/** Two constructs serve the site's name, and their own code answers or changes the request. */
function tryOwnCode(user) {
  siteWithOwnCode({ checkout: user.checkout, outdir: path.join(user.cwd, 'app') });
  return user.run(['try', '/login', '/page', '--app', 'app']);
}

function serveOwnCode(user) {
  siteWithOwnCode({ checkout: user.checkout, outdir: path.join(user.cwd, 'app') });
  const ask = async ({ next, port, notes }, via) => {
    http.get({ host: '127.0.0.1', port, path: '/login', headers: { host: 'www.bulls.example' } }, (reply) =>
      reply.resume(),
    );
    const request = await next('request');
    return {
      listening: { notes },
      request,
      verify: await user.run(['verify', '--app', 'app', '--retries', '0', ...via]),
    };
  };
  return withServer(user, ask, ['--app', 'app']);
}

function diffOwnCode(user) {
  for (const [app, name] of Object.entries({ before: 'cow', after: 'bull' }))
    siteWithOwnCode({ checkout: user.checkout, outdir: path.join(user.cwd, app) }, name);
  fs.writeFileSync(path.join(user.cwd, 'urls.txt'), '/login\n/page\n');
  return user.run(['diff', 'before', 'after', '--urls', 'urls.txt']);
}

/** By name: the first release that can make the run, and the run. */
const RUNS = {
  try: [1, command(`try ${URLS.join(' ')}`)],
  check: [1, command('check --urls urls.txt --expect answers.csv')],
  'check, with an error': [1, command('check -c wrong.yaml')],
  'a config that is refused': [1, command('check -c misspelt.yaml')],
  serve: [1, serve],
  verify: [1, verify],
  doctor: [1, doctor],
  diff: [2, command('diff redirect.yaml changed.yaml')],
  usage: [2, command('usage logs')],
  'try, with passThroughCode': [2, tryOwnCode],
  'serve and verify, with passThroughCode': [2, serveOwnCode],
  'diff, with passThroughCode': [2, diffOwnCode],
};

const runsIn = (version) => Object.keys(RUNS).filter((name) => RUNS[name][0] <= version);

async function jsonKeysOf(checkout, name) {
  const [cwd, program] = [scratch(FILES), commandOf(checkout)];
  const run = async (args, env) =>
    JSON.parse((await commandAsync('node', [program, ...args, '--json'], { cwd, env })).stdout);
  return [...new Set(keysOf(await RUNS[name][1]({ checkout, cwd, program, run })))];
}

module.exports = { jsonKeysOf, keysOf, runsIn };
