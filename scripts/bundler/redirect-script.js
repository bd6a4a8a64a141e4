// The CloudFront Function as one minified script, with every feature.
const esbuild = require('esbuild');
const { minify_sync: minify } = require('terser');
const { root } = require('./bundle');

function bundled() {
  const { outputFiles, metafile } = esbuild.buildSync({
    absWorkingDir: root,
    entryPoints: ['functions/redirect/handler.ts'],
    metafile: true,
    bundle: true,
    format: 'esm',
    target: 'es2017',
    // The runtime's regexes are PCRE's. Otherwise such a literal would become a `new RegExp`, compiled for each request.
    supported: { 'regexp-lookbehind-assertions': true },
    external: ['cloudfront', 'crypto'],
    write: false,
  });
  // CloudFront finds `handler` by its name and rejects `export`. The bundler repeats an import for each file that has it.
  const text = outputFiles[0].text
    .replace(/^export \{[^}]*\};/m, '')
    .replace(/^import cf\d+ from .*/gm, '')
    .replace(/\bcf\d+\./g, 'cf.')
    .replace(/\brequireBuiltIn\(/g, 'require(');
  return { text, inputs: Object.keys(metafile.inputs) };
}

/** Each field of `visit` becomes a variable. `var` is the cheapest kind, and ESLint sees to it that none shadows another. */
function withVariables(script) {
  const fields = new Set(script.match(/(?<=\bvisit\.)\w+/g));
  const variables = Array.from(fields, (field) => `visit_${field}`);
  return script
    .replace(/\bvisit\./g, 'visit_')
    .replace('var visit = {};', `var ${variables.join(', ')};`)
    .replace(/\b(const|let) /g, 'var ');
}

/**
 * Only names within functions are shortened: the linker names the rest. No function is inlined, since the linker leaves
 * functions out whole. test/functions/redirect/syntax.test.js sees to it that no syntax comes in that the runtime lacks.
 */
function minified(script, compress) {
  const format = { ascii_only: true, shorthand: false };
  return minify(script, { ecma: 5, compress, mangle: { reserved: ['cf', 'crypto'] }, format }).code;
}

function redirectScript() {
  const { text, inputs } = bundled();
  const script = withVariables(text);
  const at = script.indexOf('async function handler');
  const compress = { inline: false, reduce_funcs: false, pure_getters: true, arrows: false, passes: 2 };
  // Compressing the handler would move an `await` into a call's arguments, which has failed in CloudFront.
  const handler = minified(script.slice(at), { defaults: false, join_vars: true });
  return { script: minified(script.slice(0, at), compress) + handler, inputs };
}

module.exports = { redirectScript };
