// `diff` on two maps of 48,000 rules, against `check` on one.
const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { CLI } = require('../support/commands');
const { MAPS, scratch } = require('../support/tools');

const RUNS = 3;
const BOUND = 3;
const REAL_MAPS = ['mdn-en-us.tsv', 'govuk-businesslink.csv', 'govuk-dwp.csv'];
const REPORT_CPU = 'data:text/javascript,process.on("exit", () => console.error(JSON.stringify(process.cpuUsage())))';

function ruleFiles() {
  if (fs.existsSync(MAPS)) return REAL_MAPS.map((name) => ({ path: path.join(MAPS, name) }));
  const rows = Array.from({ length: 48_000 }, (_, i) => `/archive/${i % 97}/old-${i},/library/${i % 89}/new-${i}`);
  return [{ path: path.join(scratch({ 'rules.csv': rows.join('\n') }), 'rules.csv') }];
}

function cpuSeconds(args, cwd) {
  const options = { cwd, encoding: 'utf8', stdio: ['ignore', 'ignore', 'pipe'] };
  const { status, stderr } = spawnSync('node', ['--import', REPORT_CPU, CLI, ...args], options);
  if (status) throw new Error(`${args.join(' ')} exited with ${status}. ${stderr}`);
  const { user, system } = JSON.parse(stderr);
  return (user + system) / 1e6;
}

/** Whole processes, taken in turns. Noise only adds time, so the fastest counts. */
function benchDiff(table) {
  const domainNames = ['www.businesslink.gov.uk', 'www.dwp.gov.uk'];
  const base = { target: 'www.bulls.example', domainNames, ruleFiles: ruleFiles() };
  const configs = {
    'base.json': base,
    'little.json': { ...base, rules: [{ source: '/en-US/docs/Web/CSS/*', target: '/css/:splat' }] },
    'all.json': { ...base, target: 'www.goats.example', maxAge: 60 },
  };
  const cwd = scratch(Object.fromEntries(Object.entries(configs).map(([name, one]) => [name, JSON.stringify(one)])));
  const cases = {
    '`check` on one': ['check', '--config', 'base.json'],
    'No change': ['diff', 'base.json', 'base.json'],
    'One new pattern': ['diff', 'base.json', 'little.json'],
    'Every answer changed': ['diff', 'base.json', 'all.json'],
  };
  const rounds = Array.from({ length: RUNS }, () => Object.values(cases).map((args) => cpuSeconds(args, cwd)));
  const fastest = (i) => Math.min(...rounds.map((round) => round[i]));
  const row = table(['Diff of 48,000 rules', 'CPU seconds', 'Ratio', 'Bound']);
  Object.keys(cases).forEach((name, i) => {
    const ratio = fastest(i) / fastest(0);
    row([name, fastest(i).toFixed(2), ratio.toFixed(2), i ? BOUND : ''], ratio <= BOUND);
  });
}

module.exports = { benchDiff };
