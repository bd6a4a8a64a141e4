// The code of the release, built from this clone's history.
const { execFileSync, spawnSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const esbuild = require('esbuild');
const { ROOT, scratch } = require('./tools');

const COMMIT = '2601f37';
const SOURCES = ['lib', 'bin', 'functions'];

/** A shallow clone, or an unpacked archive, lacks it. */
function hasRelease() {
  return spawnSync('git', ['cat-file', '-e', `${COMMIT}^{commit}`], { cwd: ROOT }).status === 0;
}

/** Transpiles it with no type check, against this checkout's packages, and gives the parts that build programs. */
function loadRelease() {
  const cwd = scratch();
  const archive = execFileSync('git', ['archive', COMMIT], { cwd: ROOT, maxBuffer: 1 << 28 });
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
  execFileSync(process.execPath, ['functions/build'], { cwd });

  const load = (name) => require(path.join(cwd, 'dist/lib', name));
  const { build } = load('build');
  const { Findings } = load('rules/findings');
  const { exampleOf, urlOfVisit } = load('rules/examples');
  function tryBuild(options, functionBytes) {
    const findings = new Findings();
    return { ...build(options, findings, functionBytes), findings };
  }
  return { exampleOf, tryBuild, urlOfVisit };
}

module.exports = { hasRelease, loadRelease };
