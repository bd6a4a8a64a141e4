// The assets that templates name: the files of stores, and the code of Lambda functions. A function runs a release's
// code until a deploy has replaced it, and again after a rollback.
const fs = require('node:fs');
const path = require('node:path');
const { loadRelease } = require('../release');

const HASH = /[\da-f]{64}/;
/** By hash, the file or folder of each asset that a test has synthesised. */
const published = new Map();

function publishAssets(outdir) {
  const manifests = fs.readdirSync(outdir).filter((file) => file.endsWith('.assets.json'));
  for (const manifest of manifests) {
    const { files } = JSON.parse(fs.readFileSync(path.join(outdir, manifest), 'utf8'));
    for (const [key, { source }] of Object.entries(files))
      published.set(HASH.exec(key)[0], path.resolve(outdir, source.path));
  }
}

/** Nothing for a recorded template, whose file was not kept. */
function storeEntriesOf(importSource) {
  const file = published.get(HASH.exec(JSON.stringify(importSource))?.[0]);
  return file && new Map(JSON.parse(fs.readFileSync(file, 'utf8')).data.map(({ key, value }) => [key, value]));
}

function assetOf(version) {
  const { Resources } = require(`../../releases/${version}/recorded/shapes/other-region/Farm.template.json`);
  return Object.values(Resources).find(({ Type }) => Type === 'AWS::Lambda::Function').Properties.Code.S3Key;
}

function loadFirstRelease() {
  const { outputFiles } = require('esbuild').buildSync({
    entryPoints: [path.join(__dirname, '../../releases/1/handler.mjs')],
    bundle: true,
    platform: 'node',
    mainFields: ['module', 'main'],
    supported: { 'dynamic-import': false },
    write: false,
  });
  const bundle = { exports: {} };
  new Function('module', 'require', outputFiles[0].text)(bundle, require);
  return bundle.exports;
}

const LOADERS = { [assetOf(1)]: loadFirstRelease, [assetOf(2)]: () => loadRelease(2).provider() };
const loaded = {};

function codeOf({ Code: { S3Key } }) {
  const folder = published.get(HASH.exec(S3Key)[0]);
  loaded[S3Key] ??= LOADERS[S3Key]?.() ?? require(folder ?? '../../../dist/functions/provider-bundle');
  return loaded[S3Key];
}

module.exports = { codeOf, publishAssets, storeEntriesOf };
