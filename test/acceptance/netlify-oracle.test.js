const fs = require('node:fs');
const path = require('node:path');
const redirector = require('netlify-redirector');
const { command } = require('../support/commands');
const { runInNjs } = require('../support/njs');
const { summary } = require('../support/programs');
const { isLongRun } = require('../support/random');
const { programAt } = require('../support/stacks');
const { MAPS, scratch, testWithMaps } = require('../support/tools');

// With cert-manager.io as the target its own rules are left out; as one more alias of a new target, they apply.
describe.each(['cert-manager.io', 'new.example'])('cert-manager._redirects with the target %s', (target) => {
  testWithMaps('njs')("a request made from each rule gets the answer of Netlify's own matcher", async () => {
    const map = path.join(MAPS, 'cert-manager._redirects');
    const text = fs.readFileSync(map, 'utf8');
    const sources = text
      .split('\n')
      .map((line) => line.trim().split(/\s+/)[0])
      .filter((source) => source && source[0] !== '#');
    const domainNames = [...new Set(sources.flatMap((source) => /^https:\/\/([^/]+)/.exec(source)?.[1] ?? []))].filter(
      (host) => host !== target,
    );
    expect(sources).toHaveLength(200);

    const folder = scratch({ 'redirect.json': JSON.stringify({ target, domainNames, ruleFiles: [{ path: map }] }) });
    expect(
      command('node', ['dist/bin/demo.js', path.join(folder, 'redirect.json')], { env: { CDK_OUTDIR: folder } }),
    ).toMatchObject({ status: 0 });

    const urls = sources
      .flatMap((source) => (source[0] === '/' ? domainNames.map((host) => `https://${host}${source}`) : [source]))
      .flatMap((url) => ['', 'x', 'a/b.html', 'a/b/'].map((splat) => url.replace('*', splat).replace(/#.*/, '')))
      .flatMap((url) => [url, url.endsWith('/') ? url.slice(0, -1) : `${url}/`, `${url}?a=1&b=2`])
      .map((url) => new URL(url))
      .filter(({ host }) => host !== target)
      // Each rule still has several requests.
      .filter((_, i) => isLongRun || i % 5 === 0);
    const matcher = await redirector.parsePlain(text, {});
    const expected = urls.map(({ host, pathname, search }) => {
      const match = matcher.match({
        scheme: 'https',
        host,
        path: pathname,
        query: search.slice(1),
        headers: {},
        cookieValues: {},
        getHeader: () => '',
        getCookie: () => '',
      });
      // The matcher leaves the host of a path, and carrying the query over, to Netlify's proxy.
      const to = (match?.to ?? pathname)
        .replace(/^\//, `https://${target}/`)
        .replace(/(#.*)?$/, (fragment) => search + fragment);
      return `${host}${pathname}${search} ${match?.status ?? 301} ${to}`;
    });
    const outcomes = runInNjs(programAt(path.join(folder, 'DomainRedirect.template.json')), urls.map(String));
    expect(
      outcomes
        .map((outcome, i) => `${urls[i].href.slice(8)} ${summary(outcome)}`)
        .filter((line, i) => line !== expected[i]),
    ).toEqual([]);
    expect(Math.max(...outcomes.map(({ reads }) => reads))).toBeLessThanOrEqual(2);
  });
});
