const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { MAPS, scratch, scratchFile } = require('../support/tools');

const RUNS = 7;
const generated = (n) =>
  scratchFile(
    'rules.csv',
    Array.from(
      { length: n },
      (_, i) => `/archive/${i % 97}/an-old-page-${i},/library/${i % 89}/the-new-page-${i}`,
    ).join('\n'),
  );

/** Whole processes, taken in turns so that a busy moment falls on all alike. Noise only adds time, so the fastest counts. */
function benchSynth(row, env) {
  const maps = ['mdn-en-us.tsv', 'govuk-businesslink.csv', 'govuk-dwp.csv'].map((name) => path.join(MAPS, name));
  const apps = {
    https: ['https-redirect'],
    plain: ['plain'],
    real: fs.existsSync(MAPS) ? maps : [generated(48_000)],
    small: [generated(5000)],
    large: [generated(50_000)],
  };
  const runs = Object.fromEntries(Object.keys(apps).map((name) => [name, []]));
  for (let i = 0; i < RUNS; i++) {
    for (const [name, args] of Object.entries(apps)) {
      const start = performance.now();
      const kilobytes = execFileSync('node', [path.join(__dirname, 'synth-app.js'), scratch(), ...args], {
        env: { ...process.env, ...env },
        stdio: ['ignore', 'pipe', 'ignore'],
      });
      runs[name].push({ seconds: (performance.now() - start) / 1000, megabytes: kilobytes / 1024 });
    }
  }
  const { https, plain, real, small, large } = Object.fromEntries(
    Object.entries(runs).map(([name, all]) => [
      name,
      {
        seconds: Math.min(...all.map(({ seconds }) => seconds)),
        megabytes: Math.max(...all.map(({ megabytes }) => megabytes)),
      },
    ]),
  );
  const show = (name, { seconds, megabytes }, base, label, must) =>
    row(
      [
        name,
        seconds.toFixed(2),
        Math.round(megabytes),
        base ? `${(seconds / base.seconds).toFixed(2)} × ${label}` : '',
        must ?? '',
      ],
      megabytes < 1024 && (!base || (seconds / base.seconds <= must && megabytes / base.megabytes <= 10)),
    );
  show('`HttpsRedirect`', https);
  show('A plain redirect', plain, https, '`HttpsRedirect`', 1.1);
  show('48,000 rules', real, plain, 'plain', 2.2);
  show('5,000 generated rules', small);
  show('50,000 generated rules', large, small, '5,000', 10);
}

module.exports = { benchSynth };
