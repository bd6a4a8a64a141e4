const path = require('node:path');
const Environment = require('../support/environment');
const { ROOT } = require('../support/tools');
const { saveCounts } = require('./save-counts');

module.exports = class extends Environment {
  constructor(config, context) {
    super(config, context);
    this.global.process.env.COUNTED_TEST = path.relative(ROOT, context.testPath);
  }

  async teardown() {
    saveCounts(this.global.__coverage__, this.global.process.env.COUNTED_TEST);
    await super.teardown();
  }
};
