// Records a release from a built checkout of it: node test/releases/record.js VERSION CHECKOUT
require('../support/offline');
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { askApp, commandsOf, configOf, readJson, templatesIn } = require('./observe');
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

function record(checkout, folder, scratch) {
  const write = (file, data) => writeJson(path.join(folder, file), data);
  const commit = execFileSync('git', ['rev-parse', 'HEAD'], { cwd: checkout, encoding: 'utf8' }).trim();
  const featureFlags = readJson(path.join(checkout, 'node_modules/aws-cdk-lib/recommended-feature-flags.json'));
  write('release.json', { commit, featureFlags });
  write('api.json', apiOf(checkout));
  write('config.json', configOf(checkout));
  write('commands.json', commandsOf(checkout));

  for (const [name, synthesise] of Object.entries(SHAPES)) {
    const outdir = fs.mkdtempSync(path.join(scratch, name));
    synthesise({ checkout, outdir, featureFlags });
    for (const [file, template] of Object.entries(templatesIn(outdir))) write(`shapes/${name}/${file}`, template);
  }

  recordApp(checkout, path.join(folder, 'app'));
  const answers = QUESTIONS.map((args) => ({ args, output: askApp(checkout, folder, args) }));
  write('answers.json', answers);
}

function main([version, given]) {
  if (!given) return 'Usage: node test/releases/record.js VERSION CHECKOUT';
  const checkout = path.resolve(given);
  const destination = path.join(__dirname, version, 'recorded');
  if (!fs.existsSync(path.join(checkout, '.jsii'))) return `${given} is not built. Run "npm ci" there.`;
  if (fs.existsSync(destination)) return `Release ${version} is recorded already. To redo it, delete its folder.`;

  // A rule file is labelled by its path from the working directory.
  process.chdir(__dirname);
  const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'release-'));
  try {
    record(checkout, path.join(scratch, 'recorded'), scratch);
    fs.cpSync(path.join(scratch, 'recorded'), destination, { recursive: true });
  } finally {
    fs.rmSync(scratch, { recursive: true });
  }
}

const refusal = main(process.argv.slice(2));
if (refusal) {
  console.error(refusal);
  process.exitCode = 2;
}
