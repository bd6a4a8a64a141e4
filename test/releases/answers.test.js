// Under njs, today's function answers as each release's does. SEED and RUNS vary the random cases, and ALL_RULES=1
// tries every rule of the real maps in place of a sample.
const fs = require('node:fs');
const path = require('node:path');
const { isDeepStrictEqual } = require('node:util');
const fc = require('fast-check');
const { withTarget } = require('../../dist/lib/simulator/edge');
const { Matcher } = require('../../dist/lib/lookup/match');
const { toVisit, toWire } = require('../../dist/lib/simulator/event');
const { runInNjs } = require('../support/njs');
const { BASE, built } = require('../support/programs');
const { hasRelease, loadRelease, VERSIONS } = require('../support/release');
const { MAPS, scratchFile, testWith, testWithMaps } = require('../support/tools');
const { randomCase } = require('./random-cases');
const { isLongRun, runsOf, seedOr } = require('../support/random');

/**
 * Answers that have been corrected since version 1, by name. Each takes `{ options, request, released, current }`
 * and says whether the difference is that correction, as in:
 *
 *     'a 404 may be cached': ({ released, current }) => released.status === 404 && current.status === 404,
 */
const SINCE_1 = {
  // Both default to the domain name, and giving them has caused 502s.
  'a forwarded request names no hostHeader or sni': ({ released, current }) => {
    if (!released.passed?.origin) return false;
    const { hostHeader, sni, ...origin } = released.passed.origin;
    const expected = { ...released, passed: { ...released.passed, origin } };
    return hostHeader === origin.domainName && sni === origin.domainName && isDeepStrictEqual(expected, current);
  },
  // A rewrite served a page on any host and scheme.
  'a rewrite leaves a page to the redirect of its host': ({ options, request, released, current }) => {
    const isRewrite = ({ status, target, hosts }) => status === 200 && target && !target.origin && !hosts;
    const { table, settings } = built(options);
    const visit = toVisit(toWire(request.url, request.method, request.headers));
    const redirects = typeof settings.hosts.routeOf(visit.host) !== 'string';
    if (!options.site || !redirects || !['GET', 'HEAD'].includes(visit.method)) return false;
    const matcher = new Matcher(table, settings);
    const asReleased = (rule) => ({ ...rule, yieldsToRedirect: false });
    const first = table.rules.find((rule) => matcher.matches(asReleased(rule), visit));
    return !!first && isRewrite(first) && released.status !== current.status;
  },
  // Where a group's text stood twice in the decoded path, the release could send the spelling of the other.
  'a capture keeps its own spelling': ({ options, request, released, current }) => {
    const [before, now] = [released, current].map((outcome) => JSON.stringify(outcome));
    if (unescape(before) !== unescape(now)) return false;
    const { table, settings } = built(options);
    // In Node a match says where its groups are.
    const hit = new Matcher(table, settings).first(toVisit(toWire(request.url, request.method, request.headers)));
    if (!hit?.rule.regex) return false;
    const { path: to, query, fragment } = hit.rule.target;
    const filled = (text, escape) => text.replace(/\{(.)./g, (_, n) => escape(hit.captures[n.charCodeAt(0) - 48]));
    const inQuery = (capture) => capture.replace(/[&+=]/g, encodeURIComponent);
    return [filled(to, String), filled(query, inQuery), filled(fragment, String)].every((part) => now.includes(part));
  },
};

const SINCE_2 = {
  // A later rule answered on the old host, and the rewrite on the site.
  'a page that the site rewrites is redirected there': ({ options, request, current }) => {
    const { table, settings } = built(options);
    const matcher = new Matcher(table, settings);
    const visit = toVisit(toWire(request.url, request.method, request.headers));
    const isRedirectedThere = current.headers.location?.startsWith(settings.hosts.target.origin + visit.path);
    return !!matcher.rewriteOnSite(visit) && !matcher.ruleFor(visit) && isRedirectedThere;
  },
};

/** By release, the corrections that have come after it. */
const CORRECTIONS = { 1: { ...SINCE_1, ...SINCE_2 }, 2: SINCE_2 };

const SEED = seedOr(1);
const RUNS = runsOf(10, 120);
const SAMPLED_RULES = isLongRun ? 400 : 30;
const RULES_TRIED = process.env.ALL_RULES ? Infinity : SAMPLED_RULES;
const MAP_HOSTS = ['cows.example', 'www.businesslink.gov.uk', 'www.dwp.gov.uk'];
const NETLIFY_HOSTS = /(?<=^https:\/\/)[^/\s]+/gm;
const INLINE_AND_STORED = [undefined, 0];

/** The two largest maps take most of the time, and the other map from GOV.UK has rules of both their kinds. */
const isInThisRun = (map) => isLongRun || !['govuk-businesslink.csv', 'mdn-en-us.tsv'].includes(map);

const escapeOf = (character) => `%${character.charCodeAt(0).toString(16)}`;
const PATH_VARIANTS = [
  (text) => text,
  (text) => (text.endsWith('/') ? text.slice(0, -1) : `${text}/`),
  (text) => text.toUpperCase(),
  (text) => text.toLowerCase(),
  (text) => text.replace(/(?<=\/)[a-z]/gi, escapeOf),
  (text) => text.replace(/(?<=.)\/(?=[^/]*$)/, '%2F'),
  (text) => `${text}-missing`,
  (text) => `${text}/%D0%B6%20a+b&c/%E9`,
];
const QUERY_VARIANTS = [
  (text) => `utm_source=a%20b&${text}&k`,
  (text) => `${text}&${text}`,
  (text) => text.replace(/(?<=^|[&=])\w/g, escapeOf),
  (text) => text.toUpperCase(),
  (text) => text.split('&').slice(1).reverse().join('&'),
];

/** The release under test. */
let release;

function requestsNear(visit) {
  const headers = { 'accept-language': visit.language ?? 'en', 'cloudfront-viewer-country': visit.country ?? 'JP' };
  return [
    ...PATH_VARIANTS.map((vary) => ({ ...visit, path: vary(visit.path) })),
    ...QUERY_VARIANTS.map((vary) => ({ ...visit, query: vary(visit.query) })),
  ].map((one) => ({ url: release.urlOfVisit(one), method: visit.method, headers }));
}

function requestsFor({ table, settings }) {
  const stride = Math.max(1, Math.ceil(table.rules.length / RULES_TRIED));
  return table.rules
    .filter((_, i) => (i + Math.abs(SEED)) % stride === 0)
    .map((rule) => release.exampleOf(rule, settings))
    .filter(Boolean)
    .flatMap(requestsNear);
}

function answersOf({ program, settings }, requests) {
  const deployed = withTarget(program, settings.lateTarget, 'late.example/base');
  return runInNjs(deployed, requests).map(({ status, headers, body, passed }) => ({ status, headers, body, passed }));
}

const isSameProgram = (a, b) => a.code === b.code && a.importFile === b.importFile;

/** Fails on the first few answers that differ, and gives the release's. */
function expectSameAnswers(old, requests, described = {}, layouts = INLINE_AND_STORED) {
  const { options } = old;
  const released = answersOf(old, requests);
  for (const functionBytes of layouts) {
    const current = built(options, functionBytes);
    if (isSameProgram(current.program, old.program)) continue;
    const differences = answersOf(current, requests)
      .map((current, i) => ({ request: requests[i], released: released[i], current }))
      .filter((one) => !isDeepStrictEqual(one.released, one.current))
      .filter(
        (one) => !Object.values(CORRECTIONS[release.version]).some((isCorrection) => isCorrection({ options, ...one })),
      );
    if (differences.length) {
      const input = JSON.stringify({ options, ...described, functionBytes });
      const first = JSON.stringify(differences.slice(0, 3), undefined, 1);
      throw new Error(`${differences.length} of ${requests.length} answers differ for ${input}\n${first}`);
    }
  }
  return released;
}

function optionsOfMap(name) {
  const file = path.join(MAPS, name);
  const named = name.endsWith('_redirects') ? fs.readFileSync(file, 'utf8').match(NETLIFY_HOSTS) : [];
  const domainNames = [...new Set([...MAP_HOSTS, ...(named ?? [])])].filter((host) => host !== 'cert-manager.io');
  return { ...BASE, domainNames, ruleFiles: [{ path: file, skipInvalid: true }] };
}

/** The release's build of a random case, less the rules that it refuses. */
function releasedBuildOf({ options, files }) {
  const ruleFiles = Object.entries(files).map(([name, text]) => ({ path: scratchFile(name, text), skipInvalid: true }));
  const first = release.tryBuild({ ...options, ruleFiles });
  if (!first.findings.errors.length) return first;
  const isRefused = (i) => first.findings.errors.some(({ place }) => place.startsWith(`rules[${i}]`));
  return release.tryBuild({ ...options, ruleFiles, rules: options.rules.filter((_, i) => !isRefused(i)) });
}

function kindOf({ status, passed }) {
  if (!passed) return String(status);
  return passed.origin ? 'forwarded' : 'passed';
}

function testAnswers(version) {
  beforeAll(() => (release = { version, ...loadRelease(version) }));

  testWithMaps('njs')(
    'for every real map that it reads',
    () => {
      const compared = [];
      for (const name of fs.readdirSync(MAPS).filter((one) => !one.endsWith('.md') && isInThisRun(one))) {
        const old = release.tryBuild(optionsOfMap(name));
        // A map of which it skipped lines is read in full now, and has a test of its own.
        const isPartial = old.findings.warnings.some(({ id }) => id.endsWith(':skipped-line'));
        if (old.findings.errors.length || isPartial || !old.table.rules.length) continue;
        expectSameAnswers(old, requestsFor(old), {}, isLongRun ? INLINE_AND_STORED : [undefined]);
        compared.push(name);
      }
      expect(compared).toEqual(
        expect.arrayContaining(
          [
            'cert-manager._redirects',
            'govuk-businesslink.csv',
            'govuk-dwp.csv',
            'mdn-en-us.tsv',
            'nova.htaccess',
            'react-dev.vercel.json',
          ].filter(isInThisRun),
        ),
      );
    },
    600_000,
  );

  testWith('njs')(
    'for random rules and requests',
    () => {
      const kinds = new Set();
      let compared = 0;
      for (const one of fc.sample(randomCase, { seed: SEED, numRuns: RUNS })) {
        const old = releasedBuildOf(one);
        if (old.findings.errors.length) continue;
        const answers = expectSameAnswers(old, [...one.requests, ...requestsFor(old)], { files: one.files });
        for (const answer of answers) kinds.add(kindOf(answer));
        compared++;
      }
      expect(compared).toBeGreaterThan(RUNS / 2);
      if (RUNS >= 100) expect([...kinds].sort().join(' ')).toBe('200 301 302 303 307 308 400 404 410 forwarded passed');
    },
    600_000,
  );
}

for (const version of VERSIONS)
  (hasRelease(version) ? describe : describe.skip)(`the answers of release ${version} are kept`, () =>
    testAnswers(version),
  );
