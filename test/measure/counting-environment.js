const path = require('node:path');
const Environment = require('../support/environment');
const { ROOT } = require('../support/tools');
const { saveCounts } = require('./save-counts');

module.exports = class extends Environment {
  constructor(config, context) {
    super(config, context);
    const testFile = path.relative(ROOT, context.testPath);
    this.global.process.env.COUNTED_TEST = testFile;
    // A process that a test starts with no `env` inherits the worker's variables, and not the sandbox's copy of them.
    process.env.COUNTED_TEST = testFile;
  }

  async teardown() {
    saveCounts(this.global.__coverage__, this.global.process.env.COUNTED_TEST);
    await super.teardown();
  }
};
