const { App, CfnCondition, Fn, NestedStack, Stack, Stage } = require('aws-cdk-lib');
const { Certificate } = require('aws-cdk-lib/aws-certificatemanager');
const { CfnDistribution, Distribution } = require('aws-cdk-lib/aws-cloudfront');
const { HttpOrigin } = require('aws-cdk-lib/aws-cloudfront-origins');
const { ACCOUNT, INIT_FLAGS, newStack, redirectIn, synth, warningsOf } = require('../support/stacks');
const { scratch } = require('../support/tools');

const clashes = (scope) => warningsOf(scope, 'shared-name');

function siteIn(scope, name = 'cows.example') {
  return new Distribution(scope, 'Site', {
    domainNames: [name],
    certificate: Certificate.fromCertificateArn(scope, 'Own', `arn:aws:acm:us-east-1:${ACCOUNT}:certificate/1`),
    defaultBehavior: { origin: new HttpOrigin('app.example') },
  }).node.defaultChild;
}

function rawSiteIn(scope) {
  const defaultCacheBehavior = { targetOriginId: 'app', viewerProtocolPolicy: 'allow-all' };
  const distributionConfig = { enabled: true, aliases: ['Cows.Example'], defaultCacheBehavior };
  return new CfnDistribution(scope, 'Site', { distributionConfig });
}

test.each([
  ['another redirect', (stack) => redirectIn(stack, {}, 'Site')],
  ['a Distribution', siteIn],
  ['a CfnDistribution, in other letter case', rawSiteIn],
  ['a distribution in a nested stack', (stack) => siteIn(new NestedStack(stack, 'Nested'))],
  [
    'an override',
    (stack) => siteIn(stack, 'a.example').addPropertyOverride('DistributionConfig.Aliases', ['cows.example']),
  ],
])('a name that is also on %s is an error', (_, addOther) => {
  const stack = newStack('us-east-1', INIT_FLAGS);
  redirectIn(stack);
  addOther(stack);
  expect(() => synth(stack)).toThrow(/^1 problem:\ndomainNames: "cows.example" is on both .*Site/);
});

test.each([
  ['a name under our wildcard', { domainNames: ['*.cows.example'] }, 'www.cows.example'],
  ['a name that the certificate stage leaves off', { cutover: 'certificate' }, 'cows.example'],
])('%s is no clash', (_, props, name) => {
  const stack = newStack();
  redirectIn(stack, props);
  siteIn(stack, name);
  expect(clashes(stack)).toEqual([]);
});

test('a redirect that was removed from the stack claims nothing', () => {
  const stack = newStack();
  redirectIn(stack);
  siteIn(stack);
  stack.node.tryRemoveChild('Redirect');
  expect(clashes(stack)).toEqual([]);
});

test('a name that a cutover has moved may stay in the old template, with a warning', () => {
  const stack = newStack();
  redirectIn(stack, { cutover: 'aliases' });
  siteIn(stack);
  expect(clashes(stack)).toEqual([expect.stringContaining('remove it from the old distribution')]);
});

test.each([
  ['a condition makes it a warning', false, 1],
  ['opposite conditions are no clash', true, 0],
])('%s', (_, opposite, warnings) => {
  const stack = newStack();
  const isLive = new CfnCondition(stack, 'IsLive', { expression: Fn.conditionEquals(stack.stackId, 'live') });
  siteIn(stack).cfnOptions.condition = isLive;
  const { cfnOptions } = redirectIn(stack).distributions[0].node.defaultChild;
  if (opposite) cfnOptions.condition = new CfnCondition(stack, 'IsNot', { expression: Fn.conditionNot(isLive) });
  expect(clashes(stack)).toHaveLength(warnings);
});

test.each([
  ['stacks of one account', [ACCOUNT, ACCOUNT], false, 1],
  ['stacks with no account', [undefined, undefined], false, 1],
  ['stacks of two accounts', [ACCOUNT, '210987654321'], false, 0],
  ['stages of one account', [ACCOUNT, ACCOUNT], true, 1],
  ['stages with no account', [undefined, undefined], true, 0],
])('one name in %s', (_, accounts, staged, warnings) => {
  const app = new App({ outdir: scratch() });
  accounts.forEach((account, i) => {
    const scope = staged ? new Stage(app, `Stage${i}`) : app;
    redirectIn(new Stack(scope, `Stack${i}`, { env: { account, region: 'us-east-1' } }));
  });
  expect(clashes(app)).toHaveLength(warnings);
});

test('a cutover of other names does not excuse a clash', () => {
  const stack = newStack();
  const domainNames = ['cows.example', 'www.cows.example'];
  redirectIn(stack, { domainNames, cutover: 'aliases', cutoverNames: ['www.cows.example'] });
  siteIn(stack);
  expect(() => synth(stack)).toThrow('"cows.example" is on both');
});
