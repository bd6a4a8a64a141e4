// The code that a Lambda function runs: the release's until a deploy has replaced it, and again after a rollback.
const path = require('node:path');
const today = require('../../../dist/functions/provider-bundle');
const { Resources } = require('../../releases/1/recorded/shapes/other-region/Farm.template.json');

const RELEASED_KEY = Object.values(Resources).find(({ Type }) => Type === 'AWS::Lambda::Function').Properties.Code
  .S3Key;
let released;

function loadReleased() {
  const { outputFiles } = require('esbuild').buildSync({
    entryPoints: [path.join(__dirname, '../../releases/1/handler.mjs')],
    bundle: true,
    platform: 'node',
    mainFields: ['module', 'main'],
    supported: { 'dynamic-import': false },
    write: false,
  });
  const loaded = { exports: {} };
  new Function('module', 'require', outputFiles[0].text)(loaded, require);
  return loaded.exports;
}

function codeOf({ Code }) {
  if (Code.S3Key !== RELEASED_KEY) return today;
  released ??= loadReleased();
  return released;
}

module.exports = { codeOf };
