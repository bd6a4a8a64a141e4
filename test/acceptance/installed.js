// Run by .ci/package in a project that has only the installed package and its peers.
const assert = require('node:assert');
const fs = require('node:fs');
const path = require('node:path');
const {
  App,
  Stack,
  aws_cloudfront: cloudfront,
  aws_cloudfront_origins: origins,
  aws_route53: route53,
} = require('aws-cdk-lib');
const { DomainRedirect, RedirectFunction } = require('cdk-domain-redirect');

fs.writeFileSync('_redirects', Array.from({ length: 500 }, (_, i) => `/old/${i} /new/${i}`).join('\n'));
const SHAPES = [
  ['us-east-1', {}, 'AWS::CertificateManager::Certificate'],
  ['us-east-1', { migrateFromHttpsRedirect: true }, 'AWS::Route53::RecordSet'],
  ['us-east-1', { cutover: 'certificate' }, 'AWS::CloudFront::Distribution'],
  ['eu-west-1', { layout: 'per-domain' }, 'AWS::Route53::RecordSetGroup'],
  [
    'eu-west-1',
    { zoneRoles: { 'cows.example': 'arn:aws:iam::210987654321:role/Dns' } },
    'Custom::DomainRedirectRecords',
  ],
  [undefined, { cutover: 'dns' }, 'Custom::DomainRedirectCertificate'],
];
for (const [region, props, type] of SHAPES) {
  const stack = new Stack(new App({ outdir: 'cdk.out' }), 'Installed', { env: { region } });
  const redirect = new DomainRedirect(stack, 'Redirect', {
    domainNames: ['cows.example', '*.cows.example'],
    includeWww: true,
    target: 'bulls.example',
    hostedZones: [new route53.PublicHostedZone(stack, 'Zone', { zoneName: 'cows.example' })],
    rules: [{ source: '^/(\\d+)$', match: 'regex', target: '/n/$1' }],
    ruleFiles: [{ path: '_redirects' }],
    ...props,
  });
  const resources = Object.values(stack.node.root.synth().getStackByName('Installed').template.Resources);
  const find = (wanted) => resources.find(({ Type }) => Type === wanted)?.Properties;
  assert(find(type) && find('AWS::CloudFront::KeyValueStore').ImportSource, type);
  assert.equal(find('AWS::CloudFront::Function').FunctionConfig.KeyValueStoreAssociations.length, 1);
  assert.equal(find('AWS::CertificateManager::Certificate')?.DomainValidationOptions.length ?? 2, 2);
  assert.equal(redirect.simulate('https://www.cows.example/old/7').location, 'https://bulls.example/new/7');
  assert.equal(redirect.metricCertificateExpiry().region, 'us-east-1');
}

const stack = new Stack(new App({ outdir: 'cdk.out' }), 'Site');
const canonical = new RedirectFunction(stack, 'Canonical', {
  target: 'www.bulls.example',
  rules: [{ source: '/api/*', target: 'https://api.example/:splat', status: 200 }],
});
const origin = new origins.HttpOrigin('app.example');
const distribution = new cloudfront.Distribution(stack, 'Distribution', {
  defaultBehavior: canonical.behavior({ origin }),
});
// Simulating reads the distribution through the CDK's internals, and must not fix its behaviours as they are now.
assert.equal(canonical.simulate('https://www.bulls.example/a').passed.uri, '/a');
distribution.addBehavior('/api/*', origin, canonical.forwardingBehavior(origin));
assert.match(JSON.stringify(stack.node.root.synth().getStackByName('Site').template), /"PathPattern":"\/api\/\*"/);

// The parts that are bundled, or loaded only on demand, must have all that they need too.
assert(!Object.keys(require.cache).some((file) => /lib[\\/]cli|commander/.test(file)));
for (const folder of ['cli', 'formats', 'rules']) {
  const within = path.join(path.dirname(require.resolve('cdk-domain-redirect')), folder);
  for (const name of fs.readdirSync(within, { recursive: true }))
    if (name.endsWith('.js')) require(path.join(within, name));
}
