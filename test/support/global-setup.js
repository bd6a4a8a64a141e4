const { compile } = require('../../scripts/compile');
const useScratchFolder = require('./scratch-setup');

/** Compiles here too, so that `npx jest` and an editor's test runner never meet stale code. */
module.exports = () => {
  compile();
  useScratchFolder();
};
