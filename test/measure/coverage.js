// npm run coverage [-- TESTS]. Runs the tests on a copy whose source counts what it does, and writes to coverage/:
// index.html, missed.txt with each branch that was never taken, and reach.json for `npm run mutants`.
// Jest's own coverage would miss the bundles, and the processes that tests start.
require('../support/scratch-setup')();
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { createCoverageMap } = require('istanbul-lib-coverage');
const { createInstrumenter } = require('istanbul-lib-instrument');
const { createContext } = require('istanbul-lib-report');
const reports = require('istanbul-reports');
const { ROOT, scratch } = require('../support/tools');
const { copyCheckout, runJest, sourcesIn } = require('./copy');

/** The CloudFront Function is minified and runs under njs, where nothing can count. */
const FOLDERS = ['lib', 'bin', 'functions/provider', 'functions/deploy-test'];
const OUTPUT = path.join(ROOT, 'coverage');

const read = (file) => fs.readFileSync(path.join(ROOT, file), 'utf8');

/** Leaves dist/ with counters and the source as it was, since some tests read it. Gives each file's empty counts. */
function compileWithCounters(copy) {
  const instrumenter = createInstrumenter({ esModules: true, compact: false, parserPlugins: ['typescript'] });
  const files = {};
  for (const file of sourcesIn(FOLDERS)) {
    fs.writeFileSync(path.join(copy, file), instrumenter.instrumentSync(read(file), file));
    files[file] = instrumenter.lastFileCoverage();
  }
  execFileSync(process.execPath, ['bin/ready.js'], { cwd: copy });
  for (const file of Object.keys(files)) fs.writeFileSync(path.join(copy, file), read(file));
  fs.writeFileSync(path.join(copy, 'scripts/compile.js'), 'exports.compile = () => {};');
  return files;
}

/** Adds the counts to `files`. Gives, for each statement of each file, its lines and the test files that reach it. */
function addCounts(files, folder) {
  const reach = {};
  for (const [file, { statementMap }] of Object.entries(files))
    reach[file] = Object.values(statementMap).map(({ start, end }) => ({ from: start.line, to: end.line, tests: [] }));
  for (const name of fs.readdirSync(folder)) {
    const { testFile, counts } = JSON.parse(fs.readFileSync(path.join(folder, name), 'utf8'));
    for (const { file, s, f, b } of counts) {
      for (const id in f) files[file].f[id] += f[id];
      for (const id in b) b[id].forEach((hits, i) => (files[file].b[id][i] += hits));
      for (const id in s) {
        files[file].s[id] += s[id];
        const { tests } = reach[file][id];
        if (s[id] && !tests.includes(testFile)) tests.push(testFile);
      }
    }
  }
  return reach;
}

function missedIn({ path: file, branchMap, b, fnMap, f }) {
  const lines = read(file).split('\n');
  const missed = (what, { start }) => `${file}:${start.line}: ${what}: ${lines[start.line - 1].trim()}`;
  const branches = Object.entries(branchMap).flatMap(([id, { type, loc, locations }]) =>
    locations.flatMap((one, i) =>
      b[id][i] ? [] : missed(`${type} ${i + 1} of ${locations.length}`, one.start.line ? one : loc),
    ),
  );
  return [...Object.entries(fnMap).flatMap(([id, { loc }]) => (f[id] ? [] : missed('function', loc))), ...branches];
}

async function main(testArguments) {
  const [copy, counts, results] = [copyCheckout(), scratch(), path.join(scratch(), 'results.json')];
  const files = compileWithCounters(copy);
  const env = { COUNTS_FOLDER: counts, NODE_OPTIONS: `--require ${path.join(copy, 'test/measure/save-counts.js')}` };
  const options = ['--env', './test/measure/counting-environment.js', '--json', '--outputFile', results];
  if (!(await runJest(copy, [...options, ...testArguments], { env, stdio: 'inherit' }))) process.exitCode = 1;

  const statements = addCounts(files, counts);
  const { testResults } = JSON.parse(fs.readFileSync(results, 'utf8'));
  const milliseconds = Object.fromEntries(
    testResults.map((one) => [path.relative(copy, one.name), one.endTime - one.startTime]),
  );
  const context = createContext({ dir: OUTPUT, coverageMap: createCoverageMap(files), sourceFinder: read });
  for (const name of ['html', 'text-summary']) reports.create(name).execute(context);
  fs.writeFileSync(path.join(OUTPUT, 'missed.txt'), `${Object.values(files).flatMap(missedIn).join('\n')}\n`);
  fs.writeFileSync(path.join(OUTPUT, 'reach.json'), JSON.stringify({ statements, milliseconds }));
  console.log('See coverage/index.html and coverage/missed.txt.');
}

main(process.argv.slice(2));
