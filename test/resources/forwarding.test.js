const { CfnParameter, NestedStack, Stack } = require('aws-cdk-lib');
const cloudfront = require('aws-cdk-lib/aws-cloudfront');
const { HttpOrigin, OriginGroup, VpcOrigin } = require('aws-cdk-lib/aws-cloudfront-origins');
const fc = require('fast-check');
const { RedirectFunction } = require('../../dist/lib');
const { cliJson } = require('../support/commands');
const { runInNjs } = require('../support/njs');
const { filler, newStack, programOf, propertiesOf, redirectIn, synth, warningsOf } = require('../support/stacks');

const origin = new HttpOrigin('app.example');
const SITE = 'https://www.bulls.example';
const forward = (source) => ({ source, target: 'https://callbacks.example/in', status: 200 });
const HOOK = forward('/hooks/*');

/** `behaviors` lists patterns with their kinds, in order. The default behaviour, `*`, caches unless it is listed. */
function distribute(scope, canonical, behaviors, id = 'Site') {
  const imported = cloudfront.CachePolicy.fromCachePolicyId(scope, `${id}Policy`, 'imported');
  const kinds = {
    caches: () => canonical.behavior({ origin }),
    forwards: () => canonical.forwardingBehavior(origin),
    imported: () => ({ ...canonical.forwardingBehavior(origin), cachePolicy: imported }),
    bare: () => ({ origin }),
  };
  const entries = Object.entries({ '*': 'caches', ...behaviors }).map(([pattern, kind]) => [pattern, kinds[kind]()]);
  const { '*': defaultBehavior, ...additionalBehaviors } = Object.fromEntries(entries);
  return new cloudfront.Distribution(scope, id, { defaultBehavior, additionalBehaviors });
}

function site(props, behaviors) {
  const stack = newStack();
  const canonical = new RedirectFunction(stack, 'Canonical', { target: 'www.bulls.example', ...props });
  return { stack, canonical, distribution: behaviors && distribute(stack, canonical, behaviors) };
}

/** The paths that the synthesised function sends to another host. */
function forwardedOf(stack, paths, host = SITE) {
  const outcomes = runInNjs(
    programOf(stack),
    paths.map((path) => host + path),
  );
  return paths.filter((_, i) => outcomes[i].passed?.origin);
}

test('the check of forwarded paths is in the estimate, and a slow one is a warning', async () => {
  const estimateWith = async (behaviors) => {
    const { stack } = site({ rules: [HOOK] }, behaviors);
    const warnings = warningsOf(stack, 'dear-request').length;
    const { constructs } = await cliJson(['check', '--app', stack.node.root.outdir]);
    return { warnings, instructions: constructs[0].dearestRequest.instructions };
  };
  const images = Object.fromEntries(['jpg', 'png', 'gif', 'webp', 'svg'].map((type) => [`*.${type}`, 'caches']));
  const estimates = [
    await estimateWith(undefined),
    await estimateWith({ '/hooks/*': 'forwards' }),
    await estimateWith({ ...images, '/hooks/*': 'forwards' }),
    await estimateWith({ '/*/img/*': 'caches', '/hooks/*': 'forwards' }),
  ];
  expect(estimates.map(({ warnings }) => warnings)).toEqual([0, 0, 0, 1]);
  const figures = estimates.map(({ instructions }) => instructions);
  expect(figures).toEqual([...new Set(figures)].sort((a, b) => a - b));
});

test('only spellings that the forwarding behaviour is sure to get are forwarded', () => {
  const { stack, canonical } = site(
    { rules: [HOOK], caseSensitive: false },
    { '*.jpg': 'caches', '/hooks/*': 'forwards' },
  );
  const sound = [
    '/hooks/',
    '/hooks/a',
    '/hooks/a//b',
    '/hooks/caf%C3%A9',
    '/hooks/.a',
    `/hooks/${'a.%20/'.repeat(1300)}`,
    `/hooks/${'a/'.repeat(3900)}`,
  ];
  const cached = [
    '/hooks',
    '/HOOKS/a',
    '/hooks/../a',
    '/hooks/%2E%2e/a',
    '/hooks/./a',
    '/hooks/%2E',
    '/hooks/a.jpg',
    '/hooks/a.%6apg',
  ];
  expect(canonical.simulate(`${SITE}/hooks`)).toMatchObject({ status: 404, headers: { 'cache-control': 'no-store' } });
  expect(forwardedOf(stack, [...sound, ...cached])).toEqual(sound);
  expect(warningsOf(stack, '')).toEqual([]);
});

test('there is no guard where nothing that has the function caches', () => {
  const { stack } = site({ rules: [HOOK] }, { '*': 'bare', '/hooks/*': 'forwards' });
  const unattached = programOf(site({ rules: [HOOK] }).stack).code;
  expect(programOf(stack).code).toBe(unattached.replace(/\w+\.originPath="",/, ''));
});

describe("the origin's path is cleared only where a request may leave from an origin that has one", () => {
  const withPath = new HttpOrigin('app.example', { originPath: '/live' });
  const group = new OriginGroup({ primaryOrigin: origin, fallbackOrigin: withPath });
  const pathIn = (stack, host) => runInNjs(programOf(stack), [`${host}/hooks/a`])[0].passed.origin.originPath;

  test.each([
    ['neither has', origin, origin, undefined],
    ['only the caching one has', withPath, origin, undefined],
    ['the forwarding one has', origin, withPath, ''],
    ['its fallback has', origin, group, ''],
  ])('on a site, where %s', (_, cached, forwarded, originPath) => {
    const { stack, canonical } = site({ rules: [HOOK] });
    new cloudfront.Distribution(stack, 'Site', {
      defaultBehavior: canonical.behavior({ origin: cached }),
      additionalBehaviors: { '/hooks/*': canonical.forwardingBehavior(forwarded) },
    });
    expect(pathIn(stack, SITE)).toBe(originPath);
  });

  test('and where no distribution is known', () => expect(pathIn(site({ rules: [HOOK] }).stack, SITE)).toBe(''));

  test.each([
    [HOOK.target, origin, undefined],
    ['/in', origin, undefined],
    ['/in', withPath, ''],
  ])('on a redirect that forwards to %s', (target, given, originPath) => {
    const stack = newStack();
    redirectIn(stack, { origin: given, rules: [{ ...HOOK, target }] });
    expect(pathIn(stack, 'https://cows.example')).toBe(originPath);
  });
});

test('a behaviour that is added after simulate() is simulated and deployed', () => {
  const { stack, canonical, distribution } = site({ rules: [HOOK] }, { '/assets/*': 'caches' });
  expect(canonical.simulate(`${SITE}/hooks/a`).status).toBe(404);
  distribution.addBehavior('/hooks/*', origin, canonical.forwardingBehavior(origin));
  expect(canonical.simulate(`${SITE}/hooks/a`).passed.origin).toBe('callbacks.example');
  expect(forwardedOf(stack, ['/hooks', '/hooks/a'])).toEqual(['/hooks/a']);
});

test('every distribution counts, also in another stack and with overrides', () => {
  const { stack, canonical } = site({ rules: [HOOK] }, { '*': 'forwards' });
  const second = new Stack(stack.node.root, 'Second', { env: { account: stack.account, region: stack.region } });
  const { node } = distribute(second, canonical, { '*': 'forwards', '/hooks/*': 'forwards' });
  const caching = cloudfront.CachePolicy.CACHING_OPTIMIZED.cachePolicyId;
  node.defaultChild.addPropertyOverride('DistributionConfig.DefaultCacheBehavior.CachePolicyId', caching);
  expect(canonical.simulate(`${SITE}/hooks`).status).toBe(404);
  expect(forwardedOf(stack, ['/hooks', '/hooks/a'])).toEqual(['/hooks/a']);
});

test('a function in a nested stack is guarded for a distribution in its parent', () => {
  const stack = newStack();
  const nested = new NestedStack(stack, 'Nested');
  const canonical = new RedirectFunction(nested, 'Canonical', { target: 'www.bulls.example', rules: [HOOK] });
  distribute(stack, canonical, { '/hooks/*': 'forwards' });
  expect(forwardedOf(nested, ['/hooks', '/hooks/a'])).toEqual(['/hooks/a']);
});

test('a target that is a token still reaches the guarded code', () => {
  const stack = newStack();
  const target = new CfnParameter(stack, 'Target').valueAsString;
  distribute(stack, new RedirectFunction(stack, 'Canonical', { target, rules: [HOOK] }), { '/hooks/*': 'forwards' });
  const [{ FunctionCode }] = propertiesOf(synth(stack).template, 'AWS::CloudFront::Function');
  expect(FunctionCode['Fn::Join'][1]).toContainEqual({ Ref: 'Target' });
  expect(JSON.stringify(FunctionCode)).toContain('(?!forward)');
});

test('an imported cache policy forwards, with a warning, only if a rule falls under it', () => {
  const { stack } = site({ rules: [HOOK] }, { '*': 'imported', '/hooks/*': 'imported' });
  expect(forwardedOf(stack, ['/hooks', '/hooks/a'])).toEqual(['/hooks/a']);
  expect(warningsOf(stack, 'unknown-policy')).toEqual([expect.stringContaining('imported cache policy')]);
});

test.each([
  'AMPLIFY',
  'ELEMENTAL_MEDIA_PACKAGE',
  'USE_ORIGIN_CACHE_CONTROL_HEADERS',
  'USE_ORIGIN_CACHE_CONTROL_HEADERS_QUERY_STRINGS',
])('%s is known to cache', (name) => {
  const { stack, canonical } = site({ rules: [HOOK] });
  const defaultBehavior = { ...canonical.forwardingBehavior(origin), cachePolicy: cloudfront.CachePolicy[name] };
  new cloudfront.Distribution(stack, 'Site', { defaultBehavior });
  expect(() => synth(stack)).toThrow('caches responses');
});

test('a rewrite on a host with its own target is guarded, and warned of', () => {
  const rules = ['a', 'b'].map((name) => ({ source: `cows.example/${name}`, target: '/page', status: 200 }));
  const { stack } = site({ rules, hostTargets: { 'cows.example': 'shop.example' } }, { '/b': 'forwards' });
  expect(forwardedOf(stack, ['/a', '/b'], 'https://cows.example')).toEqual(['/b']);
  expect(warningsOf(stack, 'not-forwarded')).toEqual([expect.stringMatching(/^rules\[0\].*"\/a" gets 404[^[]*\[ack/)]);
});

test('a guard that does not fit is an error', () => {
  const patterns = Array.from({ length: 70 }, (_, i) => [`/${'long-'.repeat(25)}${i}/*`, 'forwards']);
  const { stack } = site({ rules: [HOOK, ...filler()] }, { '/hooks/*': 'forwards', ...Object.fromEntries(patterns) });
  expect(() => synth(stack)).toThrow('It must stay under 10,000 bytes');
});

test('forwarding from a VPC origin is an error in both constructs', () => {
  const inVpc = (stack) =>
    VpcOrigin.withVpcOrigin(
      cloudfront.VpcOrigin.fromVpcOriginAttributes(stack, 'Vpc', { vpcOriginId: 'vo_1', domainName: 'app.internal' }),
    );
  const { stack, canonical } = site({ rules: [HOOK] });
  new cloudfront.Distribution(stack, 'Site', { defaultBehavior: canonical.forwardingBehavior(inVpc(stack)) });
  expect(() => synth(stack)).toThrow('from a VPC origin');

  const [forwarding, passing] = [newStack(), newStack()];
  redirectIn(forwarding, { origin: inVpc(forwarding), rules: [HOOK] });
  expect(() => synth(forwarding)).toThrow('from a VPC origin');
  redirectIn(passing, { origin: inVpc(passing), rules: [{ source: '/a', passThrough: true }] });
  expect(warningsOf(passing, '')).toEqual([]);
});

describe('over rules and behaviours', () => {
  const decodeUnreserved = (path) =>
    path.replace(/%[\da-f]{2}/gi, (escape) => {
      const character = String.fromCharCode(parseInt(escape.slice(1), 16));
      return /[\w.~-]/.test(character) ? character : escape.toUpperCase();
    });
  const mergeSlashes = (path) => path.replace(/\/+/g, '/');
  const removeDots = (path) => new URL(SITE + path).pathname;
  /** Each step is taken or not, with the slashes merged before or after the dots go. */
  const normalisations = (path) =>
    [decodeUnreserved, mergeSlashes, removeDots, mergeSlashes].reduce(
      (paths, step) => [...new Set([...paths, ...paths.map(step)])],
      [path],
    );

  function matches(glob, text) {
    if (!glob) return !text;
    if (glob[0] === '*') return matches(glob.slice(1), text) || (!!text && matches(glob, text.slice(1)));
    return !!text && [text[0], '?'].includes(glob[0]) && matches(glob.slice(1), text.slice(1));
  }

  function kindFor(path, { '*': fallback = 'caches', ...others }) {
    return Object.entries(others).find(([pattern]) => matches(pattern.replace(/^\/?/, '/'), path))?.[1] ?? fallback;
  }

  const PATTERNS = [
    '/a/*',
    'a/b/*',
    '/a',
    '/a/',
    '/a*',
    '/b/*',
    '*.js',
    '/a/*.js',
    '/a/?',
    '/?/b',
    '/a/*/b',
    '/*b*/*a',
    '/a/???',
    '*1',
  ];
  const SEGMENTS = [
    'a',
    'a',
    'a',
    'b',
    'b',
    'A',
    '',
    '.',
    '..',
    '%2e%2E',
    '%61',
    '%62',
    '%41',
    'b.js',
    'b.%6as',
    'b%2Ejs',
    '%c3%a1',
    'a%2Fb',
  ];
  const kind = fc.constantFrom('caches', 'forwards', 'forwards', 'bare');
  const others = fc.dictionary(fc.constantFrom(...PATTERNS), kind, { minKeys: 1, maxKeys: 5 });
  const behaviors = fc.tuple(others, kind).map(([listed, fallback]) => ({ ...listed, '*': fallback }));
  const path = fc
    .array(fc.constantFrom(...SEGMENTS), { minLength: 1, maxLength: 4 })
    .map((parts) => `/${parts.join('/')}`);
  const setups = fc.record({
    distributions: fc.array(behaviors, { minLength: 1, maxLength: 2 }),
    source: fc.constantFrom('/*', '/*', '/a/*', '/a', '/:x/b'),
    caseSensitive: fc.boolean(),
    isRewrite: fc.boolean(),
  });

  test('no request goes to another host from a behaviour that caches', () => {
    const paths = [...new Set(fc.sample(path, { seed: 13, numRuns: 700 }))];
    let forwarded = 0;
    const property = fc.property(setups, ({ distributions, source, caseSensitive, isRewrite }) => {
      const rule = isRewrite ? { source, hosts: ['cows.example'], target: '/in', status: 200 } : forward(source);
      const { stack, canonical } = site({
        rules: [rule],
        caseSensitive,
        hostTargets: { 'cows.example': 'shop.example' },
      });
      distributions.forEach((one, i) => distribute(stack, canonical, one, `Site${i}`));
      try {
        synth(stack);
      } catch (error) {
        expect(error.message).toContain('is served from another host, but');
        return;
      }
      const sent = forwardedOf(stack, paths, 'https://cows.example');
      const canBeCached = (raw) =>
        normalisations(raw).some((seen) => distributions.some((one) => kindFor(seen, one) === 'caches'));
      expect(sent.filter(canBeCached)).toEqual([]);
      forwarded += sent.length;
    });
    fc.assert(property, { seed: 13, numRuns: 40, endOnFailure: true });
    expect(forwarded).toBeGreaterThan(500);
  });
});
