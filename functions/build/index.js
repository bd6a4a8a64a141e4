// What follows the compiler in a build: bundles the code that runs in AWS, so that users need no bundler, and large libraries.
const fs = require('node:fs');
const path = require('node:path');
const esbuild = require('esbuild');
const { minify_sync: minify } = require('terser');
const { bundle, root } = require('./bundle');
const { toTemplate } = require('./template');

/** Fields of the function's own objects, which can be shortened. None is also a feature, a config key or CloudFront's. */
const OWN_PROPERTIES =
  /^(segments|waiting|ended|folded|extras|fragment|matched|contentType|pieces|names|fields|outer|rank|path)$/;

function buildRedirectFunction() {
  const bundled = esbuild.buildSync({
    entryPoints: [path.join(root, 'functions/redirect/handler.ts')],
    bundle: true,
    format: 'esm',
    target: 'es2017',
    external: ['cloudfront', 'crypto'],
    write: false,
  }).outputFiles[0].text;
  // CloudFront finds `handler` by its name and rejects `export`. The bundler repeats an import for each file that has it.
  const script = bundled
    .replace(/^export \{[^}]*\};/m, '')
    .replace(/^import cf\d+ from .*/gm, '')
    .replace(/\bcf\d+\./g, 'cf.')
    .replace(/\bconst /g, 'let ');
  // Names are shortened, but nothing is compressed: that would bring in syntax that the runtime lacks.
  const { code } = minify(script, {
    ecma: 5,
    compress: false,
    mangle: {
      toplevel: true,
      reserved: ['handler', 'cf', 'crypto'],
      properties: { regex: OWN_PROPERTIES, builtins: true },
    },
    format: { ascii_only: true, shorthand: false },
  });
  fs.writeFileSync(path.join(root, 'dist/functions/redirect/template.json'), JSON.stringify(toTemplate(code)));
}

bundle('functions/provider/handler.ts', 'dist/functions/provider-bundle/index.js');
bundle('lib/formats/table/workbook.ts', 'dist/lib/formats/table/workbook.js', { external: ['../../rules/*'] });
for (const name of ['doctor/aws-sdk', 'serve/throwaway-certificate'])
  bundle(`lib/cli/${name}.ts`, `dist/lib/cli/${name}.js`);
fs.copyFileSync(path.join(root, 'lib/cli/check/report.html'), path.join(root, 'dist/lib/cli/check/report.html'));
fs.chmodSync(path.join(root, 'dist/bin/domain-redirect.js'), 0o755);
// Last, since bin/ready.js takes its output as the sign of a finished build.
buildRedirectFunction();
