// npm run mutants -- [COUNT [FOLDER...]]. Plants bugs that are drawn at random, one at a time, and runs the test files
// that reach each. SEED sets the draw. It needs the result of `npm run coverage` for the source as it is now.
require('../support/scratch-setup')();
const { execFileSync } = require('node:child_process');
const { createHash } = require('node:crypto');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { seedOr } = require('../support/random');
const { ROOT } = require('../support/tools');
const { copyCheckout, runJest, sourcesIn } = require('./copy');
const { mutationsOf } = require('./mutations');

const FOLDERS = [
  'lib/checks',
  'lib/lookup',
  'functions/provider',
  'functions/deploy-test',
  'lib/samples',
  'lib/resources',
  'lib/cli',
];
const SEED = seedOr(1);
// SEED is for the draw. The tests keep their own.
delete process.env.SEED;

const read = (file) => fs.readFileSync(path.join(ROOT, file), 'utf8');
const inOneLine = (text) => text.replace(/\s+/g, ' ').slice(0, 120);

function draw(count, folders) {
  const all = sourcesIn(folders).flatMap((file) => mutationsOf(file, read(file)));
  const lotOf = ({ file, line, after }) => createHash('md5').update([SEED, file, line, after].join()).digest('hex');
  const lots = new Map(all.map((mutation) => [mutation, lotOf(mutation)]));
  console.log(`Drawing ${count} of ${all.length} mutants, with the seed ${SEED}.`);
  return all.sort((a, b) => lots.get(a).localeCompare(lots.get(b))).slice(0, count);
}

/** The test files that reach the smallest statement around a mutation: those named like its file first, then the quickest. */
function testsFor({ file, line }, { statements, milliseconds }) {
  const around = statements[file].filter(({ from, to }) => from <= line && line <= to);
  const height = Math.min(...around.map(({ from, to }) => to - from));
  const reaching = around.length ? around.filter(({ from, to }) => to - from === height) : statements[file];
  const words = file.split(/[/.]/).slice(1, -1);
  const nearness = (test) => words.filter((word) => test.includes(word)).length;
  const tests = [...new Set(reaching.flatMap((statement) => statement.tests))];
  return tests.sort((a, b) => nearness(b) - nearness(a) || milliseconds[a] - milliseconds[b]);
}

function passes(test, copy, reach) {
  const timeout = 30_000 + 4 * reach.milliseconds[test];
  return runJest(copy, ['--runInBand', '--runTestsByPath', test], { timeout });
}

/** The first test file that fails or hangs, if any does. */
async function catcherOf(mutation, copy, reach) {
  const file = path.join(copy, mutation.file);
  const original = fs.readFileSync(file);
  fs.writeFileSync(file, mutation.apply());
  try {
    // A mutant that does not compile must stop the run, and not count as caught.
    execFileSync(process.execPath, ['bin/ready.js'], { cwd: copy });
    for (const test of testsFor(mutation, reach)) if (!(await passes(test, copy, reach))) return test;
    return undefined;
  } finally {
    fs.writeFileSync(file, original);
  }
}

/** Shares the items out among the copies, each of which works on one at a time. */
async function inCopies(copies, items, work) {
  const queue = [...items];
  const drain = async (copy) => {
    while (queue.length) await work(queue.shift(), copy);
  };
  await Promise.all(copies.map(drain));
}

async function main(count = 100, ...folders) {
  const reach = JSON.parse(read('coverage/reach.json'));
  const mutations = draw(Number(count), folders.length ? folders : FOLDERS);
  const copies = Array.from({ length: os.availableParallelism() }, copyCheckout);
  const catchers = [];
  await inCopies(copies, mutations, async (mutation, copy) => {
    const catcher = await catcherOf(mutation, copy, reach);
    if (catcher) catchers.push(catcher);
    const change = `${inOneLine(mutation.before)}  ->  ${inOneLine(mutation.after)}`;
    console.log(`${catcher ? `caught by ${catcher}` : 'MISSED'}: ${mutation.file}:${mutation.line}: ${change}`);
  });
  // A test that fails anyway has caught nothing.
  await inCopies(copies, new Set(catchers), async (test, copy) => {
    if (!(await passes(test, copy, reach))) throw new Error(`${test} fails with no mutant too. Mend it first.`);
  });
  console.log(`${catchers.length} of ${mutations.length} were caught. Read each of the others: some change nothing.`);
}

main(...process.argv.slice(2));
