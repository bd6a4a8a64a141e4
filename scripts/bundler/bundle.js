const fs = require('node:fs');
const path = require('node:path');
const esbuild = require('esbuild');

const root = path.join(__dirname, '..', '..');

/** The licence of each package in a bundle, with the packages that share a text listed together. */
function notices(inputs) {
  const byText = new Map();
  for (const folder of new Set(
    inputs.flatMap((input) => /.*node_modules\/(@[^/]+\/)?[^/]+/.exec(input)?.[0] ?? []).sort(),
  )) {
    const { name, license } = JSON.parse(fs.readFileSync(path.join(root, folder, 'package.json'), 'utf8'));
    const file = fs
      .readdirSync(path.join(root, folder))
      .sort()
      .find((one) => /^licen[cs]e/i.test(one));
    const text = file ? fs.readFileSync(path.join(root, folder, file), 'utf8') : license;
    byText.set(text, [...(byText.get(text) ?? []), name]);
  }
  return [...byText].map(([text, names]) => `${names.join(', ')}\n\n${text}`).join('\n\n----\n\n');
}

/** Bundles an entry point with the libraries that it uses, for those that are far smaller this way than installed. */
function bundle(entry, outfile, options = {}) {
  const { metafile } = esbuild.buildSync({
    absWorkingDir: root,
    entryPoints: [entry],
    outfile,
    bundle: true,
    platform: 'node',
    target: 'node20',
    mainFields: ['module', 'main'],
    minifyWhitespace: true,
    minifySyntax: true,
    metafile: true,
    logLevel: 'error',
    supported: { 'dynamic-import': false },
    ...options,
  });
  const inputs = Object.keys(metafile.inputs);
  const licences = outfile.replace(/\.js$/, '.LICENSES.txt');
  fs.writeFileSync(path.join(root, licences), notices(inputs));
  return { inputs: inputs.filter((input) => !input.includes('node_modules/')), outputs: [outfile, licences] };
}

module.exports = { bundle, root };
