// `check` on rule files: how soon one that is far too large is refused, and the store reads of a file of regexes.
const fs = require('node:fs');
const path = require('node:path');
const { utils, write } = require('@e965/xlsx');
const { CLI, command } = require('../support/commands');
const { times } = require('../support/rule-sets');
const { MAPS, scratch } = require('../support/tools');

const ROUNDS = 3;
const [USUAL, TOO_MANY] = [20_000, 300_000];
const MOST_RATIO = 3;
const MOST_READS = 5;

const lines = (line) => (pairs) => pairs.map(line).join('\n');
const json = (entry, around) => (pairs) => JSON.stringify(around?.(pairs.map(entry)) ?? pairs.map(entry));
const sheet = (pairs) =>
  write(utils.book_new(utils.aoa_to_sheet(pairs)), { type: 'buffer', bookType: 'xlsx', compression: true });

/** By reader: a file's name, and its text for pairs of source and target. */
const FILES = {
  'table, CSV': ['r.csv', lines(([a, b]) => `${a},${b}`)],
  'table, xlsx': ['r.xlsx', sheet],
  'data, JSON': ['r.json', (pairs) => JSON.stringify(Object.fromEntries(pairs))],
  'data, YAML': ['r.yaml', lines(([a, b]) => `${a}: ${b}`)],
  netlify: ['_redirects', lines(([a, b]) => `${a} ${b} 301`)],
  'netlify, TOML': [
    'netlify.toml',
    (pairs) => `redirects = [\n${lines(([a, b]) => `{from="${a}",to="${b}"},`)(pairs)}\n]`,
  ],
  cloudflare: ['r.csv', lines(([a, b]) => `cows.example${a},https://b.example${b},301,TRUE,FALSE`)],
  vercel: ['vercel.json', json(([source, destination]) => ({ source, destination }))],
  amplify: ['r.json', json(([source, target]) => ({ source, target, status: '301' })), 'amplify'],
  firebase: [
    'firebase.json',
    json(
      ([source, destination]) => ({ source, destination }),
      (redirects) => ({ hosting: { redirects } }),
    ),
  ],
  ghost: ['redirects.json', json(([a, to]) => ({ from: `^${a}$`, to, permanent: true }))],
  wordpress: [
    'r.json',
    json(
      ([url, to]) => ({ url, action_data: to }),
      (redirects) => ({ redirects }),
    ),
    'wordpress',
  ],
  's3, JSON': [
    'r.json',
    json(([a, b]) => ({ Condition: { KeyPrefixEquals: `${a.slice(1)}/` }, Redirect: { ReplaceKeyWith: b.slice(1) } })),
  ],
  'apache, Redirect': ['.htaccess', lines(([a, b]) => `Redirect 301 ${a} ${b}`)],
  'apache, RewriteRule': [
    '.htaccess',
    (pairs) => `RewriteEngine On\n${lines(([a, b]) => `RewriteRule ^${a.slice(1)}$ ${b} [R=301,L]`)(pairs)}`,
  ],
  'nginx, map': ['r.map', lines(([a, b]) => `${a} ${b};`)],
  'nginx, rewrite': ['r.conf', lines(([a, b]) => `rewrite ^${a}$ ${b} permanent;`)],
  'nginx, location': ['r.conf', lines(([a, b]) => `location = ${a} { return 301 ${b}; }`)],
  lighttpd: ['lighttpd.conf', (pairs) => `url.redirect = (\n${lines(([a, b]) => `"^${a}$" => "${b}",`)(pairs)}\n)`],
};

function projectWith(file, files = {}) {
  const config = { target: 'www.bulls.example', domainNames: ['cows.example'], ruleFiles: [file] };
  return scratch({ ...files, 'redirect.yaml': JSON.stringify(config) });
}

const check = (cwd) =>
  JSON.parse(command('node', [CLI, 'check', '--json'], { cwd, maxBuffer: 1 << 28 }).stdout).constructs[0];

/** Noise only adds time, so the fastest run counts. */
function timeCheck([name, textOf, format], rules) {
  const cwd = projectWith({ path: name, format }, { [name]: textOf(times(rules, (i) => [`/old-${i}`, `/new-${i}`])) });
  const runs = times(ROUNDS, () => {
    const start = performance.now();
    return { report: check(cwd), seconds: (performance.now() - start) / 1000 };
  });
  return { report: runs[0].report, seconds: Math.min(...runs.map(({ seconds }) => seconds)) };
}

function benchRefusals(table, word = '') {
  const row = table(['Reader', 'Check 20,000, s', 'Refuse 300,000, s', 'Ratio']);
  for (const [name, file] of Object.entries(FILES).filter(([reader]) => reader.includes(word))) {
    const [usual, large] = [USUAL, TOO_MANY].map((rules) => timeCheck(file, rules));
    const ratio = large.seconds / usual.seconds;
    const isRight = usual.report.rules.total === USUAL && /limit/.test(large.report.errors[0]?.message);
    row(
      [name, ...[usual.seconds, large.seconds, ratio].map((figure) => figure.toFixed(1))],
      isRight && ratio <= MOST_RATIO,
    );
  }
}

function benchReads(table) {
  const name = 'fec-www.nginx.conf';
  if (!fs.existsSync(MAPS)) return console.error(`${name} is not in ${MAPS}, so it is left out. Set REDIRECT_MAPS.`);
  const { store, warnings } = check(projectWith({ path: path.join(MAPS, name) }));
  const isWarnedOf = warnings.some(({ id }) => id.endsWith(':store-reads'));
  const row = table(['File', 'Store reads, mean', 'At most', 'Bound']);
  row([name, store.meanReads, store.mostReads, MOST_READS], store.mostReads <= MOST_READS && !isWarnedOf);
}

function benchFiles(table, word) {
  benchReads(table);
  benchRefusals(table, word);
}

module.exports = { benchFiles };
