const js = require('@eslint/js');
const globals = require('globals');
const typescript = require('typescript-eslint');

/** Data flows one way, so each of these folders may not import from what comes after it. */
const mayNotImport = (folder, ...group) => ({ files: [`${folder}/**`], rules: { '@typescript-eslint/no-restricted-imports': ['error', { patterns: [{ group }] }] } });
const CDK = ['aws-cdk-lib', 'aws-cdk-lib/*', 'constructs', '**/private/*'];
const IO = ['node:fs', '**/files'];

module.exports = typescript.config(
  { ignores: ['dist', 'cdk.out', 'coverage'] },
  js.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    // Shapes use control characters as wildcards.
    rules: { 'no-control-regex': 'off', eqeqeq: 'error', 'prefer-const': 'error' },
  },
  {
    files: ['**/*.ts'],
    extends: [typescript.configs.recommended],
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      // What most synths do not need is loaded on first use.
      '@typescript-eslint/no-require-imports': 'off',
    },
  },
  // The runtime has no bare `catch`.
  { files: ['functions/redirect/**'], rules: { '@typescript-eslint/no-unused-vars': ['error', { caughtErrors: 'none' }] } },
  { files: ['test/**'], languageOptions: { globals: globals.jest } },
  mayNotImport('functions/redirect', '**/lib/**'),
  mayNotImport('lib/rules', ...CDK, ...IO, '**/formats/*', '**/compiler/*', '**/simulator/*', '**/cli/*'),
  mayNotImport('lib/formats', ...CDK, ...IO, '**/compiler/*', '**/simulator/*', '**/cli/*'),
  mayNotImport('lib/compiler', ...CDK, ...IO, '**/formats/*', '**/simulator/*', '**/cli/*'),
  mayNotImport('lib/simulator', ...CDK, '**/formats/*', '**/cli/*'),
  mayNotImport('lib/config', ...CDK, '**/cli/*'),
  mayNotImport('lib/cli', ...CDK),
);
