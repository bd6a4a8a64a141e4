// The code of each release, compiled from this clone's history.
const { execFileSync, spawnSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const esbuild = require('esbuild');
const { ROOT, scratch } = require('./tools');

const SOURCES = ['lib', 'bin', 'functions'];
/** By version: its commit, the script that follows its compiler, and where it keeps what the tests use. */
const RELEASES = {
  1: { commit: '2601f37', bundler: 'functions/build', build: 'build', examples: 'rules/examples' },
  2: { commit: '6f52986', bundler: 'functions/build', build: 'build', examples: 'lookup/examples' },
};

/** A shallow clone, or an unpacked archive, lacks it. */
function hasRelease(version) {
  return spawnSync('git', ['cat-file', '-e', `${RELEASES[version].commit}^{commit}`], { cwd: ROOT }).status === 0;
}

const loaded = new Map();

function loadRelease(version) {
  if (!loaded.has(version)) loaded.set(version, compileRelease(version));
  return loaded.get(version);
}

/** Transpiles it with no type check, against this checkout's packages, and gives what the tests use. */
function compileRelease(version) {
  const release = RELEASES[version];
  const cwd = scratch();
  const archive = execFileSync('git', ['archive', release.commit], { cwd: ROOT, maxBuffer: 1 << 28 });
  execFileSync('tar', ['-x'], { cwd, input: archive });
  fs.symlinkSync(path.join(ROOT, 'node_modules'), path.join(cwd, 'node_modules'));
  const entryPoints = SOURCES.flatMap((folder) =>
    fs.readdirSync(path.join(cwd, folder), { recursive: true }).map((file) => path.join(folder, file)),
  ).filter((file) => file.endsWith('.ts') && !file.endsWith('.d.ts'));
  esbuild.buildSync({
    absWorkingDir: cwd,
    entryPoints,
    outdir: 'dist',
    outbase: '.',
    format: 'cjs',
    platform: 'node',
    target: 'es2022',
    logLevel: 'error',
  });
  execFileSync(process.execPath, [release.bundler], { cwd });

  const load = (name) => require(path.join(cwd, 'dist/lib', name));
  const { build } = load(release.build);
  const { Findings } = load('rules/findings');
  const { exampleOf, urlOfVisit } = load(release.examples);
  function tryBuild(options, functionBytes) {
    const findings = new Findings();
    return { ...build(options, findings, functionBytes), findings };
  }
  return {
    exampleOf,
    tryBuild,
    urlOfVisit,
    library: () => load('index'),
    provider: () => load('../functions/provider-bundle'),
  };
}

module.exports = { hasRelease, loadRelease, VERSIONS: Object.keys(RELEASES).map(Number) };
