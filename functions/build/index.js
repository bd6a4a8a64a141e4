// What follows the compiler in a build: bundles the code that runs in AWS, so that users need no bundler, and large libraries.
const fs = require('node:fs');
const path = require('node:path');
const { bundle, root } = require('./bundle');
const { redirectScript } = require('./redirect-script');
const { toTemplate } = require('./template');

bundle('functions/provider/handler.ts', 'dist/functions/provider-bundle/index.js');
bundle('lib/formats/table/workbook.ts', 'dist/lib/formats/table/workbook.js', { external: ['../../rules/*'] });
for (const name of ['doctor/aws-sdk', 'serve/throwaway-certificate'])
  bundle(`lib/cli/${name}.ts`, `dist/lib/cli/${name}.js`);
fs.copyFileSync(path.join(root, 'lib/cli/check/report.html'), path.join(root, 'dist/lib/cli/check/report.html'));
fs.chmodSync(path.join(root, 'dist/bin/domain-redirect.js'), 0o755);
// Last, since bin/ready.js takes its output as the sign of a finished build.
fs.writeFileSync(
  path.join(root, 'dist/functions/redirect/template.json'),
  JSON.stringify(toTemplate(redirectScript())),
);
