// Records a release from a built checkout of it: node test/releases/record.js VERSION CHECKOUT
require('../support/offline');
require('../support/scratch-setup')();
// An earlier release may use what the CDK has deprecated since.
process.env.JSII_DEPRECATED = 'quiet';
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { scratch } = require('../support/tools');
const { jsonKeysOf, runsIn } = require('./json-output');
const { askApp, commandsOf, configOf, readJson, templatesIn, warningsOf } = require('./observe');
const { SHAPES, wholeApp } = require('./shapes');

const REDIRECT = ['--construct', 'Farm/Redirect'];
const TOKEN = ['--target', 'www.oxen.example'];
const SITE = ['--construct', 'Farm/Canonical', ...TOKEN];
const QUESTIONS = [
  ['try', ...REDIRECT, 'cows.example/page/0', 'cows.example/page/399', 'cows.example/page/400?a=1'],
  ['try', ...REDIRECT, 'calves.example/blog/hay', 'http://www.cows.example/item?id=7'],
  ['try', ...SITE, 'oxen.example/about', 'http://www.oxen.example/', 'www.oxen.example/shop?a=1'],
  ['check', ...TOKEN],
];

/** These files hold stack traces or describe the CDK, and `--app` has no use for them. */
const CDK_DIAGNOSTICS = /(^tree|\.metadata|validation-report)\.json$/;

function writeJson(file, data) {
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.writeFileSync(file, `${JSON.stringify(data, null, 1)}\n`);
}

/** Without the list of the CDK's submodules, which is most of the file and which jsii-diff does not compare. */
function apiOf(checkout) {
  const assembly = readJson(path.join(checkout, '.jsii'));
  delete assembly.dependencyClosure;
  delete assembly.readme;
  return assembly;
}

function recordApp(checkout, folder) {
  wholeApp({ checkout, outdir: folder });
  for (const file of fs.readdirSync(folder)) {
    if (CDK_DIAGNOSTICS.test(file)) fs.rmSync(path.join(folder, file));
  }
  const manifestFile = path.join(folder, 'manifest.json');
  const manifest = readJson(manifestFile);
  for (const [id, artifact] of Object.entries(manifest.artifacts)) {
    delete artifact.metadata;
    delete artifact.additionalMetadataFile;
    if (['cdk:tree', 'cdk:feature-flag-report'].includes(artifact.type)) delete manifest.artifacts[id];
  }
  writeJson(manifestFile, manifest);
}

function recordShapes(checkout, folder) {
  const { featureFlags } = readJson(path.join(path.dirname(folder), 'release.json'));
  for (const [name, synthesise] of Object.entries(SHAPES)) {
    const outdir = scratch();
    synthesise({ checkout, outdir, featureFlags });
    for (const [file, template] of Object.entries(templatesIn(outdir)))
      writeJson(path.join(folder, name, file), template);
  }
}

function releaseOf(checkout) {
  const commit = execFileSync('git', ['rev-parse', 'HEAD'], { cwd: checkout, encoding: 'utf8' }).trim();
  const featureFlags = readJson(path.join(checkout, 'node_modules/aws-cdk-lib/recommended-feature-flags.json'));
  return { commit, featureFlags };
}

async function allJsonKeys(checkout, version) {
  const keys = {};
  for (const run of runsIn(version)) keys[run] = await jsonKeysOf(checkout, run);
  return keys;
}

/** Writes the parts of a record that `folder` lacks, and never changes one that it has. */
async function record(checkout, version, folder) {
  const json = (observe) => async (file) => writeJson(file, await observe(checkout, version));
  const parts = {
    'release.json': json(releaseOf),
    'api.json': json(apiOf),
    'config.json': json(configOf),
    'commands.json': json(() => commandsOf(checkout)),
    'warnings.json': json(warningsOf),
    'json-keys.json': json(allJsonKeys),
    shapes: (shapes) => recordShapes(checkout, shapes),
    app: (app) => recordApp(checkout, app),
    'answers.json': json(() => QUESTIONS.map((args) => ({ args, output: askApp(checkout, folder, args) }))),
  };
  for (const [name, write] of Object.entries(parts)) {
    if (!fs.existsSync(path.join(folder, name))) await write(path.join(folder, name));
  }
}

async function main([version, given]) {
  if (!given) return 'Usage: node test/releases/record.js VERSION CHECKOUT';
  const checkout = path.resolve(given);
  if (!fs.existsSync(path.join(checkout, '.jsii'))) return `${given} is not built. Run "npm ci" there.`;

  // The work is done on a copy, so that a failure leaves nothing half recorded.
  const copy = scratch();
  fs.cpSync(__dirname, copy, { recursive: true });
  process.chdir(copy);
  const recorded = path.join(version, 'recorded');
  await record(checkout, Number(version), path.join(copy, recorded));
  fs.cpSync(path.join(copy, recorded), path.join(__dirname, recorded), { recursive: true, force: false });
}

main(process.argv.slice(2)).then((refusal) => {
  if (!refusal) return;
  console.error(refusal);
  process.exitCode = 2;
});
