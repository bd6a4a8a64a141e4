const { Certificate } = require('aws-cdk-lib/aws-certificatemanager');
const cloudfront = require('aws-cdk-lib/aws-cloudfront');
const { HttpOrigin } = require('aws-cdk-lib/aws-cloudfront-origins');
const { RedirectFunction } = require('../../dist/lib');
const {
  ACCOUNT,
  filler,
  INIT_FLAGS,
  newStack,
  propertiesOf,
  redirectIn,
  synth,
  warningsOf,
} = require('../support/stacks');
const { scratchFile } = require('../support/tools');

const { OriginRequestPolicy, OriginRequestHeaderBehavior: Headers } = cloudfront;
const origin = new HttpOrigin('app.example');
const target = 'www.bulls.example';

/** In the app that `cdk init` makes. The last two arguments make props from the stack. */
function site(props, behavior = () => ({}), distribution = () => ({})) {
  const stack = newStack('us-east-1', INIT_FLAGS);
  const canonical = new RedirectFunction(stack, 'Canonical', { target, ...props });
  const defaultBehavior = canonical.behavior({ origin, ...behavior(stack) });
  new cloudfront.Distribution(stack, 'Site', { defaultBehavior, ...distribution(stack) });
  return stack;
}

function protocolPolicyOf(stack) {
  const [{ DistributionConfig }] = propertiesOf(synth(stack).template, 'AWS::CloudFront::Distribution');
  return DistributionConfig.DefaultCacheBehavior.ViewerProtocolPolicy;
}

const own = (headerBehavior) => (stack) => ({
  originRequestPolicy: new OriginRequestPolicy(stack, 'P', { headerBehavior }),
});
const managed = (name) => () => ({ originRequestPolicy: OriginRequestPolicy[name] });
const imported = (stack) => ({ originRequestPolicy: OriginRequestPolicy.fromOriginRequestPolicyId(stack, 'P', 'id') });

test.each([
  ['no policy', 'allow-all', {}, undefined],
  ['a managed policy that shows the scheme', 'allow-all', {}, managed('ALL_VIEWER_EXCEPT_HOST_HEADER')],
  ["the user's own that does", 'allow-all', {}, own(Headers.allowList('CloudFront-Forwarded-Proto'))],
  ["the user's own that does not", 'redirect-to-https', {}, own(Headers.allowList('X-A'))],
  ['an imported policy', 'redirect-to-https', {}, imported],
  ['forceHttps off', 'redirect-to-https', { forceHttps: false }, undefined],
  ['an explicit choice', 'https-only', {}, () => ({ viewerProtocolPolicy: 'https-only' })],
])('with %s the behaviour is %s', (_, expected, props, behavior) => {
  expect(protocolPolicyOf(site(props, behavior))).toBe(expected);
});

test.each([{}, { hsts: { preload: true } }])(
  'with %j the function upgrades every host that passes through',
  (props) => {
    const stack = site({ domainNames: ['cows.example'], passThroughHosts: ['api.example'], ...props });
    for (const host of [target, 'api.example', 'unlisted.example']) {
      expect(stack.node.findChild('Canonical').simulate(`http://${host}/a`).location).toBe(`https://${host}/a`);
    }
  },
);

test.each([
  ['ALL_VIEWER', 'ALL_VIEWER_AND_CLOUDFRONT_2022'],
  ['CORS_S3_ORIGIN', "'Origin', 'Access-Control-Request-Headers', 'Access-Control-Request-Method'"],
  ['CORS_CUSTOM_ORIGIN', "'Origin'"],
  ['USER_AGENT_REFERER_HEADERS', "'User-Agent', 'Referer'"],
  ['HOST_HEADER_ONLY', "'Host'"],
  ['ELEMENTAL_MEDIA_TAILOR', 'OriginRequestQueryStringBehavior.all()'],
])('the advice for %s works when it is followed', (name, kept) => {
  const [warning] = warningsOf(site({}, managed(name)), 'viewer-protocol');
  const [, policy, protocol] = /Use (.*), which sends.* then set (.*);/.exec(warning);
  expect(policy).toContain(kept);
  const follow = new Function('cloudfront', `return { ${policy}, ${protocol} };`);
  expect(
    warningsOf(
      site({}, (stack) => follow.call(stack, cloudfront)),
      '',
    ),
  ).toEqual([]);
});

test('rules under a behaviour without the function make one warning', () => {
  const rules = [{ source: '/a', target: '/b' }, { source: '/filler/open', passThrough: true }, ...filler()];
  const stack = site({ rules }, undefined, () => ({ additionalBehaviors: { '/filler/*': { origin } } }));
  expect(warningsOf(stack, '')).toEqual([
    expect.stringMatching(/^rules\[2\].*"\/filler\/\*".*395 more.*unreached-rule/s),
  ]);
});

test('a second RedirectFunction is warned of only for a rule that it lacks', () => {
  const rules = [
    { source: '/api/old', target: '/api/new' },
    { source: '/old', target: '/new' },
  ];
  const withSecond = (apiRules) =>
    site({ rules }, undefined, (stack) => {
      const api = new RedirectFunction(stack, 'Api', { target, rules: apiRules });
      return { additionalBehaviors: { '/api/*': api.behavior({ origin }) } };
    });
  expect(warningsOf(withSecond(rules), '')).toEqual([]);
  expect(warningsOf(withSecond([]), '')).toEqual([expect.stringContaining('"/api/old" does not apply')]);
});

test('a listed name that the distribution lacks is a warning', () => {
  const stack = site({ domainNames: ['cows.example', 'a.cows.example', 'Bulls.example'] }, undefined, (scope) => ({
    domainNames: [target, '*.cows.example', 'bulls.example'],
    certificate: Certificate.fromCertificateArn(scope, 'C', `arn:aws:acm:us-east-1:${ACCOUNT}:certificate/1`),
  }));
  expect(warningsOf(stack, '')).toEqual([
    expect.stringMatching(/^domainNames\[0\].*"cows.example".*\n.*missing-name\]$/),
  ]);
});

test.each([
  [{ ruleFile: [] }, 'ruleFiles'],
  [{ hsts: { includeSubDomains: true } }, 'includeSubdomains'],
  [{ ruleFiles: [{ path: scratchFile('r.csv', '/a,/b\n'), skipinvalid: true }] }, 'skipInvalid'],
])('a misspelt prop is a warning with the nearest name (%#)', (props, nearest) => {
  for (const stack of [site(props), redirectIn(newStack(), props)]) {
    expect(warningsOf(stack, 'unknown-prop')).toEqual([expect.stringContaining(`Did you mean "${nearest}"?`)]);
  }
});
