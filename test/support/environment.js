const v8 = require('node:v8');
const { TestEnvironment } = require('jest-environment-node');

// Each test file loads all code afresh, and V8 would spend a sixth of the run on optimising it again. This makes it wait
// for code that is really hot. Later versions of Node do not have the flag.
if (process.version.startsWith('v20.')) v8.setFlagsFromString('--interrupt-budget=1000000');

let engine;

/** AWS's offline validator takes seconds to load. Here it is loaded once for each worker, and not for each file. */
function validateTemplate(file) {
  const { CompositeEngine, TemplateFile } = require('@aws/cloudformation-validate');
  engine ??= new CompositeEngine();
  return engine.validateTemplate(new TemplateFile(file)).diagnostics;
}

module.exports = class extends TestEnvironment {
  async setup() {
    await super.setup();
    // The CDK takes a stack trace for each resource, which is slow at Jest's 100 frames.
    this.global.Error.stackTraceLimit = 12;
    this.global.validateTemplate = validateTemplate;
  }
};
