// Writes the files that are generated from the source. With --check, fails if one is stale instead.
const fs = require('node:fs');
const path = require('node:path');
const { CONFIG_SCHEMA } = require('../dist/lib/config/schema');
const { apiReference } = require('./api-reference');

const root = path.join(__dirname, '..');
const files = {
  'config.schema.json': `${JSON.stringify(CONFIG_SCHEMA, null, 2)}\n`,
  'docs/api.md': apiReference(JSON.parse(fs.readFileSync(path.join(root, '.jsii'), 'utf8'))),
};
for (const [name, content] of Object.entries(files)) {
  const file = path.join(root, name);
  if (!process.argv.includes('--check')) {
    fs.writeFileSync(file, content);
  } else if (!fs.existsSync(file) || fs.readFileSync(file, 'utf8') !== content) {
    console.error(`${name} is stale. Run "npm run generate".`);
    process.exitCode = 1;
  }
}
