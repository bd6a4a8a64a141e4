// The manual's example for CI, run as it is written in a clone that has a branch with a change.
const fs = require('node:fs');
const path = require('node:path');
const { CLI, command } = require('../support/commands');
const { blocksIn } = require('../support/manual');
const { scratch, testWith } = require('../support/tools');

const { code } = blocksIn('sh').find((block) => block.code.includes('domain-redirect diff'));
const configFor = (names) => `target: www.bulls.example\ndomainNames: [${names}]\nruleFiles: [{ path: rules.csv }]\n`;
const GIT = 'git -c user.name=test -c user.email=test@cows.example';

testWith('git').each([
  [0, 'rules.csv', '/a,/two\n', '`301 https://www.bulls.example/two`'],
  [1, 'redirect.yaml', configFor('cows.example, oxen.example'), 'Its certificate is replaced'],
])('exits with %i for a change to %s', (status, file, content, text) => {
  const folder = scratch({
    'origin/redirect.yaml': configFor('cows.example'),
    'origin/rules.csv': '/a,/one\n',
    'bin/npx': `#!/bin/sh\nshift\nexec node "${CLI}" "$@"\n`,
    changed: content,
  });
  fs.chmodSync(path.join(folder, 'bin/npx'), 0o755);
  const setUp = `cd origin; git init -b main; git add .; ${GIT} commit -m one
    git checkout -b change; cp ../changed ${file}; ${GIT} commit -am two
    git clone --depth 1 "file://$PWD" ../clone`;
  expect(command('sh', ['-ec', setUp], { cwd: folder }).status).toBe(0);

  const cwd = path.join(folder, 'clone');
  const env = { PATH: path.join(folder, 'bin') + path.delimiter + process.env.PATH };
  expect(command('sh', ['-ec', code], { cwd, env }).status).toBe(status);
  expect(fs.readFileSync(path.join(cwd, 'redirect-diff.md'), 'utf8')).toContain(text);
});
