// Brings dist/ up to date with the source. A step runs again when the content of one of its inputs has changed.
const { execSync } = require('node:child_process');
const { createHash } = require('node:crypto');
const fs = require('node:fs');
const path = require('node:path');
const { BUNDLES } = require('./bundler');

const ROOT = path.join(__dirname, '..');
const SOURCE_FOLDERS = ['lib', 'bin', 'functions'];
/** What every step depends on. */
const TOOLING = /^(scripts\/|package(-lock)?\.json$|tsconfig\.json$)/;
const RECORD = path.join(ROOT, 'dist/steps.json');
const JSII =
  'jsii --tsconfig tsconfig.json --validate-tsconfig minimal --silence-warnings metadata/missing-dev-dependency';

const inRoot = (file) => path.join(ROOT, file);
const hashOf = (content) => createHash('sha256').update(content).digest('hex');

function filesIn(folder) {
  if (!fs.existsSync(inRoot(folder))) return [];
  return fs
    .readdirSync(inRoot(folder), { withFileTypes: true })
    .flatMap((entry) => (entry.isDirectory() ? filesIn(`${folder}/${entry.name}`) : `${folder}/${entry.name}`));
}

const modulesInDist = () => SOURCE_FOLDERS.flatMap((folder) => filesIn(`dist/${folder}`));

/** The package's compiler, which checks the types and the API, and writes the declarations. */
function compileWithJsii() {
  console.error('Compiling with jsii, which can take a minute...');
  execSync(`npx --no-install ${JSII} --fail-on-warnings`, {
    cwd: ROOT,
    stdio: ['ignore', 2, 2],
    env: { ...process.env, JSII_SILENCE_WARNING_END_OF_LIFE_NODE_VERSION: '20' },
  });
}

/** Only removes the types, which takes a fraction of a second. `bundled` are the files that bundles take the place of. */
function transpile(sources, bundled) {
  const { outputFiles } = require('esbuild').buildSync({
    absWorkingDir: ROOT,
    entryPoints: sources.filter((file) => /(?<!\.d)\.ts$/.test(file)),
    outdir: 'dist',
    outbase: '.',
    format: 'cjs',
    platform: 'node',
    target: 'es2022',
    logLevel: 'error',
    write: false,
  });
  for (const { path: file, contents } of outputFiles) {
    if (bundled.some((one) => inRoot(one) === file)) continue;
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(file, contents);
  }
}

function compile({ asPackage = false } = {}) {
  const sources = SOURCE_FOLDERS.flatMap(filesIn);
  const tooling = [...filesIn('scripts'), ...fs.readdirSync(ROOT)].filter((file) => TOOLING.test(file));
  // Taken before any step runs, so that an edit in the meantime is seen next time.
  const hashes = new Map([...sources, ...tooling].map((file) => [file, hashOf(fs.readFileSync(inRoot(file)))]));
  const fingerprintOf = (inputs) => hashOf([...inputs, ...tooling].map((file) => file + hashes.get(file)).join());
  const done = fs.existsSync(RECORD) ? JSON.parse(fs.readFileSync(RECORD, 'utf8')) : {};
  const isFresh = (step, inputs = step?.inputs) =>
    step?.fingerprint === fingerprintOf(inputs ?? []) && step.outputs.every((file) => fs.existsSync(inRoot(file)));

  const needsJsii = asPackage && !done.modules?.outputs.includes('.jsii');
  const staleBundles = Object.keys(BUNDLES).filter((name) => !isFresh(done[name]));
  if (!needsJsii && !staleBundles.length && isFresh(done.modules, sources)) return;

  // jsii overwrites the files that bundles take the place of.
  const toBundle = asPackage ? Object.keys(BUNDLES) : staleBundles;
  const bundled = Object.keys(BUNDLES).flatMap((name) => (toBundle.includes(name) ? [] : done[name].outputs));
  // The record goes first, so that a run that fails leaves nothing that looks fresh.
  const outdated = ['.jsii', ...modulesInDist().filter((file) => !bundled.includes(file))];
  for (const file of [RECORD, ...outdated.map(inRoot)]) fs.rmSync(file, { force: true });

  if (asPackage) compileWithJsii();
  else transpile(sources, bundled);
  for (const name of toBundle) {
    const { inputs, outputs } = BUNDLES[name]();
    done[name] = { inputs, outputs, fingerprint: fingerprintOf(inputs) };
  }
  fs.chmodSync(inRoot('dist/bin/domain-redirect.js'), 0o755);
  done.modules = {
    outputs: [...modulesInDist(), ...(asPackage ? ['.jsii'] : [])],
    fingerprint: fingerprintOf(sources),
  };
  fs.writeFileSync(RECORD, JSON.stringify(done));
}

module.exports = { compile };
