const fs = require('node:fs');
const path = require('node:path');
const { runInNjs } = require('../support/njs');
const { built, summary } = require('../support/programs');
const { apacheAnswers, nginxAnswers } = require('../support/servers');
const { MAPS, ROOT, testWith, testWithMaps } = require('../support/tools');

const HOSTS = ['cows.example', 'www.cows.example', 'shop.cows.example'];
/** Our answer when no rule matches, which is the server's 404. */
const UNMATCHED = 'https://www.bulls.example/unmatched';

async function expectAgreement(file, oracle, urls, options) {
  const theirs = await oracle(fs.readFileSync(file, 'utf8'), urls);
  // Escapes are compared without regard to case: the servers respell them, and we keep the request's bytes.
  const line = (url, answer) => `${url} ${answer.replace(/%[\da-f]{2}/gi, (escape) => escape.toUpperCase())}`;
  // Apache leaves out the slash of an empty path, and RedirectMatch puts the query after a fragment, where it is lost.
  const tidy = (location) => location.replace(/^(https:\/\/[^/?]+)(?=\?|$)/, '$1/').replace(/(#[^?]*)(\?.*)/, '$2$1');
  const expected = theirs.map(({ status, location = '' }, i) =>
    line(
      urls[i],
      `${status} ${tidy(location).replace(new RegExp(`^(http://${new URL(urls[i]).host})?/`), 'https://www.bulls.example/')}`.trim(),
    ),
  );
  expect(theirs.filter(({ status }) => status > 300 && status < 400).length).toBeGreaterThan(urls.length / 10);
  for (const functionBytes of [undefined, 0]) {
    const { program } = built(
      {
        domainNames: HOSTS,
        target: UNMATCHED,
        preservePath: false,
        preserveQuery: false,
        ruleFiles: [{ path: file }],
        ...options,
      },
      functionBytes,
    );
    const ours = runInNjs(program, urls).map((outcome, i) =>
      line(urls[i], outcome.headers.location === UNMATCHED ? '404' : summary(outcome)),
    );
    expect(
      ours.flatMap((answer, i) => (answer === expected[i] ? [] : [{ ours: answer, theirs: expected[i] }])),
    ).toEqual([]);
  }
}

testWithMaps('njs', 'apache2')('nova.htaccess answers as Apache does', () => {
  const file = path.join(MAPS, 'nova.htaccess');
  const paths = fs
    .readFileSync(file, 'utf8')
    .match(/(?<=^redirectmatch \d+ \^)\S+/gm)
    .map((source) =>
      source
        .replace('([^/]+)', 'latest')
        .replace(/\(.*\)/, 'x')
        .replace(/\$$/, ''),
    );
  expect(paths).toHaveLength(87);
  const variants = paths.flatMap((one) => [
    one,
    `${one}?a=1&b=2`,
    `${one}/`,
    `${one}x`,
    one.replace('.html', 'xhtml'),
    one.replace('.html', '%2Ehtml'),
    one.replace('latest', 'a/b'),
    one.toUpperCase(),
  ]);
  return expectAgreement(
    file,
    apacheAnswers,
    variants.map((one) => `https://cows.example${one}`),
  );
});

describe.each([
  ['named hosts', {}],
  ['a wildcard too', { domainNames: [...HOSTS, '*.old.example'] }],
])('with %s', (_, options) => {
  testWith('njs', 'apache2')('each Apache directive answers as Apache does', () => {
    const paths =
      `plain plain/x/y plainer docs docs/a%20b dir dir/x other other/x site site/x dead dead/x dead-too with%20space caf%C3%A9 caf%c3%a9/x moved soon both
      m/12/a/b m/x/a a/b.asp CASE/Abc case/a1 whole/x anchor q/word tmp/x keep/this keep/that rel optional nocase implicit gone/x own qsa qsd erase hash ne zero/abc
      tail.php a/tail.php xtail.php never item hosted/x bare sub not/this not/that nothing`.split(/\s+/);
    const urls = paths.flatMap((one) =>
      HOSTS.flatMap((host) =>
        ['', '/', '?a=9&z=1', '?id=7', '?z=1&id=12', '?negated'].map((end) => `https://${host}/${one}${end}`),
      ),
    );
    return expectAgreement(path.join(ROOT, 'test/formats/directives.htaccess'), apacheAnswers, urls, options);
  });
});

testWith('njs', 'nginx')('each kind of map entry answers as nginx does', () => {
  const paths =
    `first/exact FIRST/Exact first/other with%20space caf%C3%A9 absolute dir dir/ a/b a/b/ a/%62 A/b a/b/c en/strict en/strict/ fr/strict AnyCase/ year/2026 year/26
    named/x named/x/y python/abc x/y.php whole/a/b args uri/x%20y two per nothing`.split(/\s+/);
  return expectAgreement(
    path.join(ROOT, 'test/formats/entries.map'),
    nginxAnswers,
    paths.flatMap((one) => ['', '?q=1'].map((end) => `https://cows.example/${one}${end}`)),
  );
});
