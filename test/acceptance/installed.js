// Run by .ci/package in a project that has only the installed package and its peers.
const assert = require('node:assert');
const fs = require('node:fs');
const { App, Stack, aws_route53: route53 } = require('aws-cdk-lib');
const { DomainRedirect } = require('cdk-domain-redirect');

fs.writeFileSync('_redirects', Array.from({ length: 500 }, (_, i) => `/old/${i} /new/${i}`).join('\n'));
const stack = new Stack(new App({ outdir: 'cdk.out' }), 'Installed', { env: { account: '123456789012', region: 'us-east-1' } });
const redirect = new DomainRedirect(stack, 'Redirect', {
  domainNames: ['cows.example'],
  includeWww: true,
  target: 'bulls.example',
  hostedZones: [new route53.PublicHostedZone(stack, 'Zone', { zoneName: 'cows.example' })],
  rules: [{ source: '^/(\\d+)$', match: 'regex', target: '/n/$1' }],
  ruleFiles: [{ path: '_redirects' }],
});
const { template } = stack.node.root.synth().getStackByName('Installed');
assert(Object.values(template.Resources).some(({ Type }) => Type === 'AWS::CloudFront::KeyValueStore'));
assert.equal(redirect.simulate('https://www.cows.example/old/7').location, 'https://bulls.example/new/7');
