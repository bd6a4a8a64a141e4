const fs = require('node:fs');
const path = require('node:path');
const { App, CfnParameter, Stack, Stage } = require('aws-cdk-lib');
const { FunctionCode } = require('aws-cdk-lib/aws-cloudfront');
const { RedirectFunction } = require('../../dist/lib');
const { diff } = require('../../dist/lib/cli/diff');
const { loadRedirects } = require('../../dist/lib/cli/shared/load-redirects');
const { cliHere, cliJson } = require('../support/commands');
const { runInNjs } = require('../support/njs');
const { simulate } = require('../support/programs');
const { filler, newStack, redirectIn } = require('../support/stacks');
const { ROOT, scratch, scratchFile, testWith } = require('../support/tools');

const BASE = { target: 'www.bulls.example', domainNames: ['cows.example'] };
const RELEASED_APP = path.join(ROOT, 'test/releases/1/recorded/app');
const configOf = (more, files) =>
  path.join(scratch({ 'c.json': JSON.stringify({ ...BASE, ...more }), ...files }), 'c.json');
const dataOf = async (before, after, options) => (await diff(before, after, { json: true, ...options })).data;
const compare = (before, after, options) => dataOf(configOf(before), configOf(after), options);
const everyChange = (data) => [...data.new, ...data.changed, ...data.uncovered];
const rule = (source, target, more) => ({ source, target, ...more });

function appOf(props) {
  const stack = newStack();
  redirectIn(stack, props);
  return stack.node.root.synth().directory;
}

test('lists new, changed and uncovered URLs with both answers and their rules, and exits with 0', async () => {
  const before = configOf({ rules: [rule('/same', '/s'), rule('/moved', '/one'), rule('/gone', '/g')] });
  const after = configOf({ rules: [rule('/same', '/s'), rule('/moved', '/two'), rule('/fresh', '/f')] });
  const to = (resource) => ({ status: 301, headers: { location: `https://www.bulls.example${resource}` } });
  expect(await cliJson(['diff', before, after])).toMatchObject({
    status: 0,
    hazards: [],
    new: [{ url: 'https://cows.example/fresh', before: to('/fresh'), after: { rule: { source: '/fresh' } } }],
    changed: [{ before: to('/one'), after: { ...to('/two'), rule: { place: `${after}:1 (rules[1])` } } }],
    uncovered: [{ before: to('/g'), after: to('/gone') }],
  });
  const { stdout } = await cliHere(['diff', before, after]);
  expect(stdout).toContain('  GET https://cows.example/moved\n    - 301 https://www.bulls.example/one\n');
  expect(stdout).toContain('can be missed');
});

test('a reordered and converted file shows nothing', async () => {
  const rules = [rule('/blog/*', '/news/:splat'), ...filler()];
  const lines = rules.toReversed().map(({ source, target }) => `${source} ${target} 301!`);
  const converted = configOf({ ruleFiles: [{ path: '_redirects' }] }, { _redirects: lines.join('\n') });
  expect(everyChange(await dataOf(configOf({ rules }), converted))).toEqual([]);
});

test('two copies of a config differ only if a rule file does', async () => {
  const copy = (rules) => configOf({ ruleFiles: [{ path: 'r.csv' }] }, { 'r.csv': rules });
  expect((await dataOf(copy('/a,/b'), copy('/a,/b'))).notes).toEqual([expect.stringContaining('the same code')]);
  expect((await dataOf(copy('/a,/b'), copy('/a,/c'))).changed).toHaveLength(1);
});

test('a new pattern that outranks an old rule shows', async () => {
  const old = rule('/blog/hay', '/hay');
  const { changed } = await compare({ rules: [old] }, { rules: [rule('/blog/*', '/news'), old] });
  expect(changed).toMatchObject([
    { before: { rule: { source: '/blog/hay' } }, after: { rule: { source: '/blog/*' } } },
  ]);
});

const one = (more) => ({ rules: [rule('/a', '/b', more)] });
const fixed = (body) => ({ rules: [{ source: '/a', status: 200, body }] });
const passing = (origin) => ({ origin, rules: [{ source: '/a', passThrough: true }] });
const forwarding = (host) => ({ rules: [rule('/a', `https://${host}/b`, { status: 200 })] });
const TWO_NAMES = { domainNames: ['cows.example', 'oxen.example'] };

test.each([
  ['target', {}, { target: 'goats.example' }, '+ 301 https://goats.example/'],
  ['status', {}, { status: 302 }, '+ 302'],
  ['nonGetStatus', {}, { nonGetStatus: 307 }, '+ 307'],
  ['hsts', {}, { hsts: { maxAge: 5 } }, 'strict-transport-security: max-age=5'],
  ['headers', {}, { headers: { 'x-farm': 'moo' } }, 'x-farm: moo'],
  ['trailingSlash', {}, { trailingSlash: 'add' }, 'a%20b/?check=1'],
  ['lowercasePath', {}, { lowercasePath: true }, '/DOMAIN-REDIRECT/'],
  ['dropped parameters', { dropQueryParameters: ['a'] }, { dropQueryParameters: ['a', 'utm_*'] }, '/?utm_x=1'],
  ['hostTargets', TWO_NAMES, { hostTargets: { 'oxen.example': 'goats.example' } }, 'GET https://oxen.example/\n'],
  ['caseSensitive', one(), { ...one(), caseSensitive: false }, 'GET https://cows.example/A\n'],
  ['a method', one(), one({ methods: ['GET', 'HEAD'] }), 'OPTIONS https://cows.example/a'],
  ['a country', one({ countries: ['DE'] }), one({ countries: ['DE', 'FR'] }), '/a from FR'],
  ['a language', one({ languages: ['de', 'fr'] }), one({ languages: ['de'] }), '/a in fr'],
  ['a body', fixed('one'), fixed('two'), '+ 200; body "two"'],
  ['the origin', passing('a.example'), passing('b.example'), '+ passed to https://b.example/ as /a'],
  ['forwarding', forwarding('a.example'), forwarding('b.example'), '+ forwarded to b.example/b'],
  [
    "a rule's host",
    { ...TWO_NAMES, ...one() },
    { ...TWO_NAMES, rules: [rule('https://cows.example/a', '/b')] },
    'GET https://oxen.example/a\n',
  ],
])('a change of %s shows, and is no hazard', async (_, before, after, text) => {
  const { exit, lines } = await diff(configOf(before), configOf(after), {});
  expect([exit, lines.join('\n')]).toEqual([0, expect.stringContaining(text)]);
});

test('a name that comes or goes is listed once, and not for each rule', async () => {
  const rules = filler(5);
  const data = await compare({ rules }, { rules, domainNames: ['oxen.example'] });
  expect(data).toMatchObject({
    names: { added: ['oxen.example'], removed: ['cows.example'] },
    new: [{ url: 'https://oxen.example/', before: null }],
    uncovered: [{ url: 'https://cows.example/', after: null }],
  });
});

test('--urls finds what sampling misses, and says which it skipped', async () => {
  const [before, after] = ['[0-9]', '[0-8]'].map((digit) => ({
    rules: [rule(`^/n/${digit}$`, '/n', { match: 'regex' })],
  }));
  expect(everyChange(await compare(before, after))).toEqual([]);
  const urls = [scratchFile('urls.txt', '/n/9\n/n/9\nhttps://other.example/\n')];
  const { uncovered, notes } = await compare(before, after, { urls });
  expect(uncovered).toMatchObject([{ url: 'https://cows.example/n/9' }]);
  expect(notes.at(-1)).toMatch(/skipped.*urls.txt:3/);
});

test('long lists are capped but for JSON, and text stays text', async () => {
  const [before, after] = [configOf(), configOf({ rules: [...fixed('`a|<b>\x9b').rules, ...filler(30)] })];
  expect((await dataOf(before, after)).new).toHaveLength(31);
  for (const markdown of [false, true]) {
    const text = (await diff(before, after, { markdown })).lines.join('\n');
    expect(text).toContain('and 11 more');
    expect(text).toContain(markdown ? 'body "`a\\|<b>\ufffd" ``<br>' : 'body "`a|<b>\ufffd"');
  }
});

testWith('njs')("the sandbox answers as njs does, for a config and for the first release's app", () => {
  const rules = [rule('/café/*', '/c/:splat'), rule('/q?a=é', '/r'), ...forwarding('a.example').rules, ...filler()];
  const redirects = [
    ...loadRedirects({ config: configOf({ rules, caseSensitive: false }) }),
    ...loadRedirects({ app: RELEASED_APP, target: 'www.bulls.example' }),
  ];
  const resources = ['/', '/a', '/caf%C3%A9/x%20y', '/q?a=%C3%A9&b', '/%ff', '/page/3', `/${'long'.repeat(300)}`];
  const urls = [...resources, '/q?__proto__=1&constructor=2'].map((resource) => `https://cows.example${resource}`);
  for (const { program } of redirects) expect(simulate(program, urls)).toEqual(runInNjs(program, urls));
});

describe('apps', () => {
  test('a config and an app of the same rules differ in no answer, and are not sampled', async () => {
    const data = await dataOf(configOf({ rules: filler() }), appOf({ rules: filler() }));
    expect([everyChange(data), data.notes]).toEqual([[], [expect.stringContaining('the same code')]]);
  });

  test('answers come from the code, even where the copy of a rule file now reads otherwise', async () => {
    const [before, after] = ['/one', '/two'].map((target) =>
      appOf({ ruleFiles: [{ path: scratchFile('r.csv', `/a,${target}`) }] }),
    );
    const sidecar = fs.readdirSync(before).find((name) => name.startsWith('domain-redirect.'));
    fs.writeFileSync(path.join(before, sidecar, 'rules-0'), '/a,/two');
    const { changed } = await dataOf(before, after);
    expect(changed).toMatchObject([{ before: { headers: { location: 'https://www.bulls.example/one' } } }]);
  });

  test('an app of the first release, with a token and two constructs, is compared with a config', async () => {
    const sidecar = path.join(RELEASED_APP, 'domain-redirect.14fbacfd16/redirect.json');
    const { domainNames, rules } = JSON.parse(fs.readFileSync(sidecar, 'utf8')).options;
    const ruleFiles = [{ path: path.join(path.dirname(sidecar), 'rules-0'), format: 'netlify' }];
    const config = configOf({ domainNames, ruleFiles, rules: rules.with(3, rule('/page/3', '/three')) });
    expect(everyChange(await dataOf(RELEASED_APP, config, { construct: 'Redirect' }))).toMatchObject([
      { url: 'https://calves.example/page/3' },
    ]);
    const same = await dataOf(RELEASED_APP, RELEASED_APP);
    expect([everyChange(same), same.hazards, same.notes.at(-1)]).toEqual([[], [], expect.stringContaining('tokens')]);
  });

  test('stages that serve one host are each compared with their sameNamed', async () => {
    const [before, after] = ['/b', '/c'].map((inProd) => {
      const app = new App({ outdir: scratch() });
      for (const [id, target] of Object.entries({ Dev: '/dev', Prod: inProd }))
        redirectIn(new Stack(new Stage(app, id), 'Web'), { rules: [rule('/a', target)] });
      return app.synth().directory;
    });
    const data = await dataOf(before, after);
    expect([everyChange(data), data.hazards]).toMatchObject([[{ after: { construct: 'Prod/Web/Redirect' } }], []]);
  });

  test('a site whose target is a token shows a change of passThroughCode', async () => {
    const [before, after] = ['/one', '/two'].map((uri) => {
      const stack = newStack();
      const target = new CfnParameter(stack, 'Host').valueAsString;
      const code = `function handler(event) { event.request.uri = '${uri}'; return event.request; }`;
      new RedirectFunction(stack, 'Site', { target, passThroughCode: FunctionCode.fromInline(code) });
      return stack.node.root.synth().directory;
    });
    const { changed } = await dataOf(before, after, { target: 'www.bulls.example' });
    expect(changed[0]).toMatchObject({ url: 'https://www.bulls.example/', after: { passed: { uri: '/two' } } });
  });
});

test.each([
  [2, ['redirect.yaml', 'none.yaml'], 'There is no "none.yaml"'],
  [2, ['docs', 'redirect.yaml'], 'has no manifest.json'],
  [2, [RELEASED_APP, RELEASED_APP, '--construct', 'Nope'], 'construct "Nope"'],
  [1, ['redirect.yaml', configOf({ status: 302, rules: [{ source: '/a' }] })], 'rules[0]'],
])('bad input exits with %i: %j', async (status, args, message) => {
  expect(await cliHere(['diff', ...args])).toMatchObject({ status, stderr: expect.stringContaining(message) });
});
