module.exports = {
  roots: ['<rootDir>/test'],
  testMatch: ['**/*.test.js'],
  transform: {},
  testTimeout: 120_000,
  // By default Jest leaves one core idle, which is half of a small machine.
  maxWorkers: '100%',
  // In Jest's sandbox each use of a global is a slow lookup, unless it is listed here.
  sandboxInjectedGlobals: 'Array Boolean JSON Map Math Number Object RegExp Set String parseInt'.split(' '),
  testEnvironment: '<rootDir>/test/support/environment.js',
  setupFiles: ['<rootDir>/test/support/offline.js'],
  globalSetup: '<rootDir>/test/support/global-setup.js',
};
