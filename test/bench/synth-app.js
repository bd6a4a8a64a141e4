// One whole synth: node synth-app.js OUTDIR https-redirect | plain | FILE...
const { App, Stack } = require('aws-cdk-lib');
const { HostedZone } = require('aws-cdk-lib/aws-route53');

const [outdir, ...args] = process.argv.slice(2);
const stack = new Stack(
  new App({
    outdir,
    context: {
      '@aws-cdk/aws-route53-patters:useCertificate': true,
      '@aws-cdk/aws-route53-patterns:useDistribution': true,
    },
  }),
  'Bench',
  { env: { account: '123456789012', region: 'us-east-1' } },
);
const zone = HostedZone.fromHostedZoneAttributes(stack, 'Zone', { zoneName: 'gov.uk', hostedZoneId: 'Z1' });
const names = ['www.businesslink.gov.uk', 'www.dwp.gov.uk'];
if (args[0] === 'https-redirect') {
  new (require('aws-cdk-lib/aws-route53-patterns').HttpsRedirect)(stack, 'Redirect', {
    zone,
    recordNames: names,
    targetDomain: 'www.bulls.example',
  });
} else {
  new (require('../../dist/lib').DomainRedirect)(stack, 'Redirect', {
    hostedZones: [zone],
    domainNames: names,
    target: 'www.bulls.example',
    ruleFiles: args[0] === 'plain' ? [] : args.map((path) => ({ path })),
  });
}
stack.node.root.synth();
console.log(process.resourceUsage().maxRSS);
