// The code that a Lambda function runs: a release's until a deploy has replaced it, and again after a rollback.
const path = require('node:path');
const today = require('../../../dist/functions/provider-bundle');
const { loadRelease } = require('../release');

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
  loaded[S3Key] ??= LOADERS[S3Key]?.() ?? today;
  return loaded[S3Key];
}

module.exports = { codeOf };
