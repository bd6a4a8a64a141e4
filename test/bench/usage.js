// `usage` against a pass that only unzips the same log and splits it into lines. Both are whole processes.
const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { gzipSync } = require('node:zlib');
const { CLI } = require('../support/commands');
const { LOG_FORMATS } = require('../support/logs');
const { times } = require('../support/rule-sets');
const { scratch } = require('../support/tools');

const BATCH = 50_000;
const ROUNDS = 3;
const MOST_RATIO = 3;
const MOST_MB = 512;
const ONLY_SPLIT = `let rest = '';
fs.createReadStream(process.argv[1]).pipe(zlib.createGunzip()).on('data', (chunk) => {
  rest = (rest + chunk).split('\\n').pop();
});`;
const REPORT_USE = "process.on('exit', () => console.error(JSON.stringify(process.resourceUsage())));";

const pathOf = (n) => (n % 4 ? `/archive/an-old-page-${n}` : `/section-${n % 80}/story-${n}`);
const scrambled = (i) => (Math.imul(i + 1, 0x9e3779b1) >>> 0) / 2 ** 32;
const SPREADS = {
  // Zipf's law over 100,000 URLs.
  skewed: (i) => pathOf(Math.floor(100_000 ** scrambled(i))),
  'all different': pathOf,
};

function project() {
  const exact = times(2000, (n) => `/archive/an-old-page-${2 * n + 1},/library/${n}`);
  const patterns = times(40, (n) => `/section-${n}/*,/news/${n}/:splat`);
  return scratch({
    'redirect.yaml': 'target: www.bulls.example\ndomainNames: [cows.example]\nruleFiles: [rules.csv]',
    'rules.csv': [...exact, ...patterns].join('\n'),
    'use.js': REPORT_USE,
  });
}

function writeLog(file, format, spread, lines) {
  const { header = '', line } = LOG_FORMATS[format];
  fs.writeFileSync(file, gzipSync(header));
  for (let start = 0; start < lines; start += BATCH) {
    const batch = times(BATCH, (i) => line({ resource: SPREADS[spread](start + i), serial: start + i }));
    fs.appendFileSync(file, gzipSync(`${batch.join('\n')}\n`, { level: 1 }));
  }
}

function measure(cwd, args) {
  const { status, stderr } = spawnSync('node', ['-r', './use.js', ...args], { cwd, encoding: 'utf8' });
  if (status !== 0) throw new Error(stderr);
  const { userCPUTime, systemCPUTime, maxRSS } = JSON.parse(stderr);
  return { seconds: (userCPUTime + systemCPUTime) / 1e6, megabytes: Math.round(maxRSS / 1024) };
}

/** Noise only adds time. */
const fastest = (runs) => runs.reduce((a, b) => (b.seconds < a.seconds ? b : a));

/** The word `huge` measures ten million lines, and the name of a format that format alone. */
function benchUsage(table, word) {
  const row = table(['Log', 'Lines', 'Split, CPU s', 'usage, CPU s', 'Ratio', 'Peak MB']);
  const isHuge = word === 'huge';
  const lines = isHuge ? 10_000_000 : 1_000_000;
  const all = Object.keys(LOG_FORMATS).flatMap((format) => Object.keys(SPREADS).map((spread) => [format, spread]));
  const cases = isHuge ? [['combined', 'all different']] : all.filter(([format]) => !word || format === word);
  const folder = project();
  const log = path.join(folder, 'log.gz');
  for (const [format, spread] of cases) {
    writeLog(log, format, spread, lines);
    const rounds = times(isHuge ? 1 : ROUNDS, () => ({
      split: measure(folder, ['-e', ONLY_SPLIT, log]),
      ours: measure(folder, [CLI, 'usage', log]),
    }));
    const [split, ours] = ['split', 'ours'].map((which) => fastest(rounds.map((round) => round[which])));
    const ratio = ours.seconds / split.seconds;
    const figures = [split.seconds, ours.seconds, ratio].map((figure) => figure.toFixed(1));
    const met = ours.megabytes <= MOST_MB && (isHuge || ratio <= MOST_RATIO);
    row([`${format}, ${spread}`, lines, ...figures, ours.megabytes], met);
  }
}

module.exports = { benchUsage };
