// A site from a real bundler, in a real browser, behind every option that changes a URL.
const path = require('node:path');
const { Distribution } = require('aws-cdk-lib/aws-cloudfront');
const { HttpOrigin } = require('aws-cdk-lib/aws-cloudfront-origins');
const esbuild = require('esbuild');
const { RedirectFunction } = require('../../dist/lib');
const { startBackend } = require('../support/backend');
const { withPage } = require('../support/browser');
const { startServe } = require('../support/commands');
const { newStack } = require('../support/stacks');
const { scratch, testWith } = require('../support/tools');

const SITE = 'https://www.bulls.example';
const TYPES = { '.html': 'text/html', '.js': 'text/javascript', '.css': 'text/css', '.svg': 'image/svg+xml' };
const PAGES = ['index.html', 'docs/intro/index.html', 'docs/v1.2/index.html'];
const SOURCES = {
  'Main.js': `import './Look.css'; import logo from './Logo.svg'; import herd from './Herd.json';
    (async () => {
      const image = Object.assign(new Image(), { src: logo });
      await image.decode();
      const { moo } = await import('./LazyPart.js');
      const { name } = await (await fetch(herd)).json();
      await document.fonts.load('1em Farm').catch(() => {});
      document.body.innerHTML = '<p>' + [moo, name, image.width, getComputedStyle(document.body).color].join(' ');
    })();`,
  'LazyPart.js': 'export const moo = "Moo";',
  'Look.css': '@font-face { font-family: Farm; src: url(./Farm.woff2) } body { color: rgb(1, 2, 3) }',
  'Logo.svg': '<svg xmlns="http://www.w3.org/2000/svg" width="7" height="7"/>',
  'Herd.json': '{ "name": "Daisy" }',
  'Farm.woff2': 'not a font, but asked for as one',
};

/** The site's files by path, as a bucket has them. */
function bundle() {
  const folder = scratch(SOURCES);
  const { outputFiles } = esbuild.buildSync({
    entryPoints: [path.join(folder, 'Main.js')],
    outdir: '/Assets',
    publicPath: '/Assets',
    entryNames: '[name]-[hash]',
    loader: { '.svg': 'file', '.json': 'file', '.woff2': 'file' },
    format: 'esm',
    bundle: true,
    splitting: true,
    sourcemap: true,
    write: false,
  });
  const entry = (type) => outputFiles.find((file) => file.path.includes('Main-') && file.path.endsWith(type)).path;
  const page = `<link rel="stylesheet" href="${entry('.css')}"><script type="module" src="${entry('.js')}"></script><body>`;
  return new Map([...outputFiles.map((file) => [file.path, file.text]), ...PAGES.map((name) => [`/${name}`, page])]);
}

function appWith(trailingSlash) {
  const stack = newStack();
  const site = new RedirectFunction(stack, 'Site', {
    target: 'www.bulls.example',
    domainNames: ['cows.example'],
    trailingSlash,
    lowercasePath: true,
    dropQueryParameters: ['utm_*'],
    indexDocument: 'index.html',
    rules: [{ source: '/invite/*', target: '/', status: 200 }],
  });
  new Distribution(stack, 'Cdn', { defaultBehavior: site.behavior({ origin: new HttpOrigin('app.example') }) });
  return stack.node.root.synth().directory;
}

testWith('chromium').each([
  ['add', '/docs/intro/'],
  ['remove', '/docs/intro'],
])('with trailingSlash %s, each page loads all its files', async (trailingSlash, intro) => {
  const files = bundle();
  const bucket = await startBackend(({ url }, response) => {
    const [key] = url.split('?');
    response.writeHead(files.has(key) ? 200 : 404, { 'content-type': TYPES[path.extname(key)] ?? 'text/plain' });
    response.end(files.get(key));
  });
  const server = await startServe(['--app', appWith(trailingSlash), '--origin', `http://127.0.0.1:${bucket.port}`]);
  try {
    await withPage(server.port, async (page) => {
      const ends = {
        'http://cows.example/Docs/Intro/?utm_source=a': intro,
        [`${SITE}/Docs/V1.2/`]: '/docs/v1.2/',
        'https://cows.example/invite/AbC9': '/invite/AbC9',
      };
      for (const [url, end] of Object.entries(ends)) {
        await page.goto(url);
        expect([page.url(), await page.innerText('p')]).toEqual([SITE + end, 'Moo Daisy 7 rgb(1, 2, 3)']);
      }
      const map = [...files.keys()].find((name) => name.endsWith('.js.map'));
      await page.evaluate(`fetch(${JSON.stringify(map)})`);
    });
  } finally {
    await server.stop();
    await bucket.stop();
  }
  const asked = bucket.received.map(({ url }) => url).filter((url) => url !== '/favicon.ico');
  expect(asked.filter((url) => !files.has(url))).toEqual([]);
  expect([...new Set(asked.map(path.extname))].sort().join(' ')).toBe('.css .html .js .json .map .svg .woff2');
});
