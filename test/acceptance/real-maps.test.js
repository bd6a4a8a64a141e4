// nova.htaccess and cert-manager._redirects are compared with their own servers, in the files beside this one.
const fs = require('node:fs');
const path = require('node:path');
const { runInNjs } = require('../support/njs');
const { summary } = require('../support/programs');
const { isLongRun } = require('../support/random');
const { newStack, programOf, redirectIn, zonesOf } = require('../support/stacks');
const { MAPS, testWithMaps } = require('../support/tools');
const { vercelAnswer } = require('../support/vercel');

const read = (name) => fs.readFileSync(path.join(MAPS, name), 'utf8');

function synthesised(...names) {
  const stack = newStack();
  redirectIn(stack, {
    domainNames: ['cows.example', 'www.businesslink.gov.uk', 'www.dwp.gov.uk'],
    hostedZones: zonesOf(stack, 'cows.example', 'businesslink.gov.uk', 'dwp.gov.uk'),
    ruleFiles: names.map((name) => ({ path: path.join(MAPS, name) })),
  });
  return programOf(stack);
}

const encode = (text) => text.replace(/%(?![\da-f]{2})|[^%[\]]+/gi, encodeURI);

testWithMaps('njs')('48,000 rules from three maps share one store, and each gives its answer in one read', () => {
  const mdn = read('mdn-en-us.tsv')
    .split('\n')
    .filter((line) => line[0] === '/')
    .map((line) => line.split('\t'))
    .map(([source, target]) => ({
      url: `https://cows.example${encode(source.trim()).replace(/[?#]/g, encodeURIComponent)}`,
      answer: `301 ${encode(target).replace(/^\//, 'https://www.bulls.example/')}`,
    }));
  const govuk = ['govuk-businesslink.csv', 'govuk-dwp.csv']
    .flatMap((name) => read(name).trim().split(/\r?\n/).slice(1))
    .map((line) => {
      const [url, target, status] = Array.from(
        `${line},`.matchAll(/"([^"]*)",|([^,]*),/g),
        ([, quoted, plain]) => quoted ?? plain,
      );
      return {
        url,
        answer:
          status === '410'
            ? '410'
            : `${status} ${encode(target)
                .replace(/^https?:\/\/[^/]+$/, '$&/')
                .replace(/[?#]$/, '')}`,
      };
    });
  expect([mdn.length, govuk.length]).toEqual([17_572, 30_497]);

  // Where two sources differ only in what matching ignores, the first answers for both.
  const rows = [...mdn, ...govuk];
  const firsts = new Map();
  const keyOf = ({ url }) => unescape(url.replace(/%2f/gi, '\0')).replace(/\/(\?|$)/, '$1');
  for (const row of rows) if (!firsts.has(keyOf(row))) firsts.set(keyOf(row), row.answer);

  const tried = rows.filter((_, i) => isLongRun || i % 7 === 0);
  const outcomes = runInNjs(
    synthesised('mdn-en-us.tsv', 'govuk-businesslink.csv', 'govuk-dwp.csv'),
    tried.map(({ url }) => url),
  );
  const wrong = tried.map((row, i) => ({
    url: row.url,
    expected: firsts.get(keyOf(row)),
    actual: summary(outcomes[i]),
    reads: outcomes[i].reads,
  }));
  expect(wrong.filter(({ expected, actual, reads }) => expected !== actual || reads > 1).slice(0, 20)).toEqual([]);
});

testWithMaps('njs')("react-dev.vercel.json answers as Vercel's own routes do", () => {
  const { redirects } = JSON.parse(read('react-dev.vercel.json'));
  const outcomes = runInNjs(
    synthesised('react-dev.vercel.json'),
    redirects.map(({ source }) => `https://cows.example${source}`),
  );
  expect(redirects).toHaveLength(52);
  expect(outcomes.map(summary)).toEqual(redirects.map(({ source }) => vercelAnswer(redirects, source)));
});
