const { App, Stack } = require('aws-cdk-lib');
const { HttpsRedirect } = require('aws-cdk-lib/aws-route53-patterns');
const { Construct } = require('constructs');
const {
  ACCOUNT,
  newStack,
  propertiesOf,
  redirectIn,
  resourcesOf,
  synth,
  validationErrors,
  zonesOf,
} = require('../support/stacks');

const NAMES = ['www.cows.example', 'cows.example'];
const combinations = ['us-east-1', 'eu-west-1'].flatMap((region) =>
  [true, false].flatMap((useDistribution) =>
    [true, false].map((useCertificate) => ({ region, useDistribution, useCertificate })),
  ),
);

/** Without its feature flags, the CDK's own construct is made of deprecated ones. */
function allowingDeprecated(action) {
  const { JSII_DEPRECATED } = process.env;
  process.env.JSII_DEPRECATED = 'quiet';
  try {
    return action();
  } finally {
    Object.assign(process.env, { JSII_DEPRECATED });
  }
}

test.each(combinations)(
  'replacing HttpsRedirect updates its distribution and records in place: %j',
  ({ region, useDistribution, useCertificate }) => {
    const [before, after] = [
      (scope, zone) =>
        allowingDeprecated(
          () => new HttpsRedirect(scope, 'Redirect', { zone, recordNames: NAMES, targetDomain: 'www.bulls.example' }),
        ),
      (scope, zone) => redirectIn(scope, { hostedZones: [zone], domainNames: NAMES, migrateFromHttpsRedirect: true }),
    ].map((add) => {
      const context = {
        '@aws-cdk/aws-route53-patterns:useDistribution': useDistribution,
        '@aws-cdk/aws-route53-patters:useCertificate': useCertificate,
      };
      const stack = new Stack(new App({ context }), 'Test', {
        env: { account: ACCOUNT, region },
        crossRegionReferences: true,
      });
      add(new Construct(stack, 'Site'), zonesOf(stack, 'cows.example')[0]);
      return stack;
    });
    const [old, next] = [before, after].map((stack) => synth(stack).template);
    expect(resourcesOf(old, 'AWS::CloudFormation::CustomResource')).toHaveLength(useCertificate ? 0 : 1);

    const distributions = (template) =>
      resourcesOf(template, 'AWS::CloudFront::Distribution').map(([id, { Properties }]) => [
        id,
        [...Properties.DistributionConfig.Aliases].sort(),
      ]);
    expect(distributions(next)).toEqual(distributions(old));
    const records = resourcesOf(old, 'AWS::Route53::RecordSet');
    expect(records).toHaveLength(4);
    for (const [id, { Properties }] of records) {
      const { Name, Type, HostedZoneId, AliasTarget } = Properties;
      expect(next.Resources[id].Properties).toMatchObject({
        Name,
        Type,
        HostedZoneId,
        AliasTarget: { DNSName: AliasTarget.DNSName },
      });
    }
    const types = propertiesOf(next, 'AWS::Route53::RecordSet').map(({ Type }) => Type);
    expect(types.sort()).toEqual(['A', 'A', 'AAAA', 'AAAA', 'HTTPS', 'HTTPS']);
    for (const [id, { Type }] of Object.entries(next.Resources)) expect(old.Resources[id]?.Type ?? Type).toBe(Type);
    expect(validationErrors(after)).toEqual([]);
  },
);

test.each(['us-east-1', 'eu-west-1'])(
  'a cutover in %s adds the aliases, then the records, and replaces nothing on the way',
  (region) => {
    const stages = ['certificate', 'aliases', 'dns'].map((cutover) => {
      const stack = newStack(region);
      redirectIn(stack, { domainNames: NAMES, cutover });
      expect(validationErrors(stack)).toEqual([]);
      return synth(stack).template;
    });
    const configs = stages.map(
      (template) => propertiesOf(template, 'AWS::CloudFront::Distribution')[0].DistributionConfig,
    );
    const fromGuard = { 'Fn::GetAtt': [expect.stringContaining('Guard'), 'Aliases'] };
    const sorted = [...NAMES].sort();
    expect(configs.map(({ Aliases }) => Aliases)).toEqual([fromGuard, sorted, sorted]);
    expect(configs[0].ViewerCertificate).toEqual(configs[2].ViewerCertificate);
    const overwrites = (template) =>
      Object.values(template.Resources)
        .filter(({ Type }) => /Record/.test(Type))
        .map(({ Properties }) => Properties.Overwrite);
    expect(stages.map(overwrites)).toEqual([[], [], ['true']]);
    const gone = Object.entries(stages[0].Resources).filter(([id]) => !stages[2].Resources[id]);
    expect(gone.map(([, { Type }]) => Type)).toEqual(NAMES.map(() => 'AWS::CloudFormation::WaitConditionHandle'));
    expect(JSON.stringify(stages[0].Outputs)).toContain('update-domain-association');
  },
);

test.each([
  [{ cutoverNames: ['cows.example'] }, /cutoverNames.*cutover is not set/],
  [{ cutover: 'dns', cutoverNames: [] }, /cutoverNames.*lists no name/],
  [{ cutover: 'dns', cutoverNames: ['calves.example'] }, /cutoverNames\[0\].*"calves.example" is not served/],
  [{ cutover: 'dns', cutoverNames: ['https://cows.example'] }, /cutoverNames\[0\].*not a valid domain name/],
])('%j is refused', (props, message) => {
  expect(() => redirectIn(newStack(), props)).toThrow(message);
});

test('cutoverNames takes a name that includeWww adds, in any spelling, and leaves the others their records', () => {
  const stack = newStack();
  redirectIn(stack, { includeWww: true, cutover: 'certificate', cutoverNames: ['WWW.cows.example.'] });
  const records = propertiesOf(synth(stack).template, 'AWS::Route53::RecordSet');
  expect(records.map(({ Name }) => Name)).toEqual(Array(3).fill('cows.example.'));
});

test("more zoneRoles than IAM's limit allows are refused at synth", () => {
  const withRoles = (length) => () => {
    const stack = newStack();
    const domainNames = Array.from({ length }, (_, i) => `farm${i}.example`);
    const zoneRoles = Object.fromEntries(domainNames.map((name) => [name, `arn:aws:iam::210987654321:role/${name}`]));
    redirectIn(stack, { domainNames, zoneRoles, hostedZones: zonesOf(stack, ...domainNames), layout: 'per-domain' });
    synth(stack);
  };
  expect(withRoles(60)).not.toThrow();
  expect(withRoles(75)).toThrow(/zoneRoles: 75 roles .* IAM allows 10240/);
});
