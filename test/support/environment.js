const { TestEnvironment } = require('jest-environment-node');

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
    this.global.validateTemplate = validateTemplate;
  }
};
