// What the template gives the handler: its permissions, its resources' properties, and the order of their deploys.
const { CfnParameter, Fn, Tags } = require('aws-cdk-lib');
const { Certificate } = require('aws-cdk-lib/aws-certificatemanager');
const { Policy, PolicyStatement } = require('aws-cdk-lib/aws-iam');
const { inlineSize } = require('../../dist/lib/resources/permissions');
const { evaluate } = require('../support/cloudformation/intrinsics');
const { ACCOUNT, newStack, propertiesOf, redirectIn, resourcesOf, synth, zonesOf } = require('../support/stacks');

const [COWS, WWW, WILDCARD, CALVES] = ['cows.example', 'www.cows.example', '*.cows.example', 'calves.example'];
const ROLE = 'arn:aws:iam::210987654321:role/Dns';
const [CERTIFICATE, RECORDS, GUARD] = ['Certificate', 'Records', 'Guard'].map(
  (kind) => `Custom::DomainRedirect${kind}`,
);
const DISTRIBUTION = 'AWS::CloudFront::Distribution';

const ownCertificate = (stack) =>
  Certificate.fromCertificateArn(stack, 'Own', `arn:aws:acm:us-east-1:${ACCOUNT}:certificate/1`);

/** `props` may be a function of the stack. Its zones are added to those of cows and calves. */
function templateOf(props, region = 'us-east-1') {
  const stack = newStack(region);
  const own = typeof props === 'function' ? props(stack) : props;
  redirectIn(stack, { ...own, hostedZones: [...zonesOf(stack, COWS, CALVES), ...(own.hostedZones ?? [])] });
  return synth(stack).template;
}

/** Without the construct's id and the hashes. */
const shortId = (id) => id.replace(/^Redirect|[\dA-F]{8}$/g, '').replace(/(?<=Assume).*/, '');
/** With each reference as a name in angle brackets. */
const readable = (value) =>
  evaluate(value, {
    ref: (id) => (id === 'AWS::Partition' ? 'aws' : `<${shortId(id)}>`),
    attribute: (id, name) => `<${shortId(id)}.${name}>`,
  });
const waitsOf = (template, type) =>
  resourcesOf(template, type).map(([, { DependsOn = [] }]) => DependsOn.map(shortId).sort());
const sentTo = (template, type) =>
  propertiesOf(template, type).map((properties) => readable({ ...properties, ServiceToken: undefined }));

/** The statements of each policy, all of which belong to the handler's role. */
function policiesOf(template) {
  const policies = ['Policy', 'ManagedPolicy'].flatMap((type) => resourcesOf(template, `AWS::IAM::${type}`));
  for (const [, { Properties }] of policies) expect(readable(Properties.Roles)).toEqual(['<ProviderRole>']);
  return policies.map(([id, { Properties }]) => [shortId(id), readable(Properties.PolicyDocument.Statement)]);
}

describe("the handler's role", () => {
  const allow = (Action, Resource, Condition) => ({ Effect: 'Allow', Action, Resource, Condition });
  const zone = (id) => `arn:aws:route53:::hostedzone/${id}`;
  const BOTH_ZONES = [zone('ZCALVESEXAMPLE'), zone('ZCOWSEXAMPLE')];
  const CERTIFICATES = `arn:aws:acm:us-east-1:${ACCOUNT}:certificate/*`;
  const IN_ZONE = ['route53:GetHostedZone', 'route53:ListResourceRecordSets', 'route53:ChangeResourceRecordSets'];
  const RUNNING = [
    allow(['logs:CreateLogStream', 'logs:PutLogEvents'], '<ProviderLogs.Arn>'),
    allow('lambda:InvokeFunction', '<ProviderHandler.Arn>'),
  ];
  const REQUESTING = [
    allow('acm:RequestCertificate', '*'),
    allow('acm:AddTagsToCertificate', CERTIFICATES, { Null: { 'aws:RequestTag/cdk-domain-redirect': 'false' } }),
  ];
  const upkeep = (region) => [
    allow('acm:ListCertificates', '*'),
    allow(['acm:DescribeCertificate', 'acm:ListTagsForCertificate'], CERTIFICATES),
    allow(['acm:DeleteCertificate', 'acm:RemoveTagsFromCertificate'], CERTIFICATES, {
      Null: { 'aws:ResourceTag/cdk-domain-redirect': 'false' },
    }),
    allow('cloudformation:DescribeStacks', '<AWS::StackId>'),
    allow(['cloudformation:ListStackResources', 'cloudformation:GetTemplate'], '<AWS::StackId>'),
    allow('cloudfront:ListDistributions', '*'),
    allow(
      ['ssm:GetParameter', 'ssm:PutParameter', 'ssm:DeleteParameter'],
      `arn:aws:ssm:${region}:${ACCOUNT}:parameter/cdk-domain-redirect/<AWS::StackName>/*`,
    ),
  ];
  const INSPECTING = [
    allow('cloudformation:DescribeStackEvents', '<AWS::StackId>'),
    allow('route53:ListHostedZones', '*'),
    allow(['route53:GetHostedZone', 'route53:ListResourceRecordSets'], zone('*')),
  ];
  const TWO_DOMAINS = { domainNames: [COWS, CALVES], layout: 'per-domain' };

  test('for certificates may request and validate them, said once for any number, and clean up', () => {
    const template = templateOf(TWO_DOMAINS, 'eu-west-1');
    const validating = allow(IN_ZONE, BOTH_ZONES, {
      'ForAllValues:StringEquals': {
        'route53:ChangeResourceRecordSetsRecordTypes': ['CNAME'],
        'route53:ChangeResourceRecordSetsActions': ['UPSERT'],
      },
      'ForAllValues:StringLike': { 'route53:ChangeResourceRecordSetsNormalizedRecordNames': ['_*'] },
    });
    expect(policiesOf(template)).toEqual([
      ['ProviderPolicy', [...RUNNING, ...REQUESTING, validating]],
      ['ProviderUpkeep', upkeep('eu-west-1')],
    ]);
    expect(waitsOf(template, CERTIFICATE)).toEqual(Array(2).fill(['ProviderPolicy', 'ProviderUpkeep']));
    expect(propertiesOf(template, 'AWS::Lambda::Function')).toMatchObject([
      { Runtime: 'nodejs24.x', Handler: 'index.handler', Timeout: 900, MemorySize: 256 },
    ]);
    expect(resourcesOf(template, 'AWS::Logs::LogGroup')).toMatchObject([
      [expect.anything(), { DeletionPolicy: 'Delete', Properties: { RetentionInDays: 30 } }],
    ]);
  });

  test('for a cutover may read the account and replace aliases, but not validation records', () => {
    const template = templateOf({ ...TWO_DOMAINS, cutover: 'dns' });
    const overwriting = allow(IN_ZONE, BOTH_ZONES, {
      'ForAllValues:StringEquals': {
        'route53:ChangeResourceRecordSetsRecordTypes': ['A', 'AAAA', 'HTTPS', 'CNAME'],
        'route53:ChangeResourceRecordSetsActions': ['UPSERT', 'DELETE'],
      },
      'ForAllValues:StringNotLike': { 'route53:ChangeResourceRecordSetsNormalizedRecordNames': ['_*'] },
    });
    expect(policiesOf(template)).toEqual([
      ['ProviderPolicy', RUNNING],
      ['ProviderUpkeep', upkeep('us-east-1')],
      ['ProviderInspect', INSPECTING],
      ['ProviderOverwrite', [overwriting]],
    ]);
    expect(waitsOf(template, RECORDS)).toEqual(
      Array(2).fill(['ProviderOverwrite', 'ProviderPolicy', 'ProviderUpkeep']),
    );
    expect(waitsOf(template, GUARD)).toEqual(Array(2).fill(['ProviderInspect', 'ProviderPolicy', 'ProviderUpkeep']));
    expect(waitsOf(template, DISTRIBUTION)).toEqual([['calvesexampleGuard'], ['cowsexampleGuard']]);

    // Another description replaces the policy, so that a rollback can still write to the zones of the new one.
    const [two, one] = [template, templateOf({ cutover: 'dns' })].map(
      (each) => propertiesOf(each, 'AWS::IAM::ManagedPolicy')[2].Description,
    );
    expect(two).toMatch(/^Alias records in zones [\da-f]{8}$/);
    expect(one).not.toBe(two);
  });

  test('for zones in another account may only assume their role, under one policy for each role', () => {
    const template = templateOf({ ...TWO_DOMAINS, zoneRoles: { [COWS]: ROLE, [CALVES]: ROLE } });
    expect(policiesOf(template)).toEqual([
      ['ProviderPolicy', [...RUNNING, ...REQUESTING]],
      ['ProviderAssume', [allow('sts:AssumeRole', ROLE)]],
      ['ProviderUpkeep', upkeep('us-east-1')],
      ['ProviderInspect', INSPECTING],
    ]);
    expect(waitsOf(template, CERTIFICATE)).toEqual(
      Array(2).fill(['ProviderAssume', 'ProviderPolicy', 'ProviderUpkeep']),
    );
    expect(waitsOf(template, RECORDS)).toEqual(Array(2).fill(['ProviderAssume', 'ProviderPolicy', 'ProviderUpkeep']));
  });

  test('may have 10,240 characters of inline policy, and no more', () => {
    const errorsWith = (padding) => {
      const stack = newStack();
      const redirect = redirectIn(stack, {
        hostedZones: zonesOf(stack, COWS, CALVES),
        domainNames: [COWS, CALVES],
        zoneRoles: { [COWS]: ROLE, [CALVES]: ROLE + 'x'.repeat(padding) },
      });
      return redirect.node.findChild('Provider').node.validate();
    };
    const [error] = errorsWith(10_000);
    const room = 10_000 - (/about (\d+)/.exec(error)[1] - 10_240);
    expect(errorsWith(room)).toEqual([]);
    expect(errorsWith(room + 1)).toEqual([
      'zoneRoles: 2 roles need about 10241 characters of IAM policy, and IAM allows 10240. ' +
        'Use one role for all the zones of an account, or serve the new domains from a second DomainRedirect.',
    ]);
  });

  test('is measured with a typical length for each value that only the deploy knows', () => {
    const stack = newStack();
    let policies = 0;
    const sizeWith = (resource) => {
      const statements = [new PolicyStatement({ actions: ['s3:GetObject'], resources: [resource] })];
      return inlineSize([new Policy(stack, `Policy${policies++}`, { statements })]);
    };
    const values = [stack.partition, Fn.ref('Zone'), Fn.importValue('Zone'), Fn.getAtt('Role', 'Arn').toString()];
    expect(values.map((value) => sizeWith(`arn:${value}`) - sizeWith('arn:'))).toEqual([3, 21, 21, 110]);
  });
});

describe('records that the handler writes', () => {
  const NAMES = [WILDCARD, COWS, WWW];
  const THROUGH_ROLE = { zoneRoles: { [COWS]: ROLE } };
  const common = { ZoneId: 'ZCOWSEXAMPLE', Target: '<Distribution.DomainName>' };
  const all = { Names: NAMES, WithoutHttps: [WILDCARD] };

  test.each([
    [THROUGH_ROLE, { ...all, RoleArn: ROLE }],
    [{ cutover: 'dns' }, { ...all, Overwrite: 'true' }],
    [
      { cutover: 'dns', cutoverNames: [WWW] },
      { Names: [WWW], Overwrite: 'true' },
    ],
    [
      { ...THROUGH_ROLE, cutover: 'dns', cutoverNames: [COWS] },
      { ...all, RoleArn: ROLE, OverwriteNames: [COWS] },
    ],
    [
      { ...THROUGH_ROLE, cutover: 'aliases', cutoverNames: [WILDCARD] },
      { Names: [COWS, WWW], RoleArn: ROLE },
    ],
  ])('with %j are one resource for the zone', (props, expected) => {
    expect(sentTo(templateOf({ domainNames: NAMES, ...props }), RECORDS)).toEqual([{ ...common, ...expected }]);
  });

  test('are a resource for each zone, with only its names', () => {
    const sent = sentTo(templateOf({ domainNames: [COWS, CALVES], cutover: 'dns' }), RECORDS);
    expect(sent.map(({ ZoneId, Names }) => [ZoneId, Names])).toEqual([
      ['ZCALVESEXAMPLE', [CALVES]],
      ['ZCOWSEXAMPLE', [COWS]],
    ]);
  });
});

test("a certificate is given its names in order, each zone's names, and the construct's tags", () => {
  const template = templateOf((stack) => {
    Tags.of(stack).add('team', 'dairy');
    return {
      domainNames: [WWW, COWS, CALVES, `a.${COWS}`],
      zoneRoles: { [CALVES]: new CfnParameter(stack, 'Role').valueAsString },
    };
  });
  expect(sentTo(template, CERTIFICATE)).toEqual([
    {
      Names: [COWS, `a.${COWS}`, CALVES, WWW],
      Zones: [
        { ZoneId: 'ZCALVESEXAMPLE', RoleArn: '<Role>', Names: [CALVES] },
        { ZoneId: 'ZCOWSEXAMPLE', Names: [`a.${COWS}`, COWS, WWW] },
      ],
      Tags: { team: 'dairy' },
    },
  ]);
});

describe('the guard', () => {
  const idsOf = (template, type) => resourcesOf(template, type).map(([id]) => id);
  const groupsOf = (template) => propertiesOf(template, GUARD).flatMap(({ Zones }) => Zones);

  test("is told each name's owner, and the zone only where it reads records", () => {
    const props = { domainNames: [COWS, WWW, CALVES, `www.${CALVES}`], zoneRoles: { [CALVES]: ROLE } };
    const template = templateOf({ ...props, cutover: 'dns', cutoverNames: [CALVES] });
    const ids = { StackRecords: [expect.any(String)], HandlerRecords: [expect.any(String)] };
    expect(sentTo(template, GUARD)).toEqual([
      {
        Names: [CALVES, COWS, `www.${CALVES}`, WWW],
        Zones: [
          { Names: [CALVES], Keeper: 'dns', ZoneId: 'ZCALVESEXAMPLE', RoleArn: ROLE, ...ids },
          { Names: [`www.${CALVES}`], Keeper: 'role', ...ids },
          { Names: [COWS], Keeper: 'stack', ZoneId: 'ZCOWSEXAMPLE', ...ids },
          { Names: [WWW], Keeper: 'stack', ZoneId: 'ZCOWSEXAMPLE', ...ids },
        ],
        Distribution: idsOf(template, DISTRIBUTION)[0],
        Function: '<Function.FunctionARN>',
        RolePolicies: 'RedirectProviderAssume',
      },
    ]);
  });

  test.each([
    ['shared', 'AWS::Route53::RecordSet'],
    ['per-domain', 'AWS::Route53::RecordSetGroup'],
  ])('in the %s layout knows the ids that records had under other props, even with no zones', (layout, type) => {
    const base = { domainNames: [WWW], layout };
    const [[stackId], [handlerId]] = [
      idsOf(templateOf(base), type),
      idsOf(templateOf({ ...base, cutover: 'dns' }), RECORDS),
    ];
    const waiting = templateOf({ ...base, cutover: 'aliases' });
    expect(groupsOf(waiting)).toMatchObject([{ StackRecords: [stackId], HandlerRecords: [handlerId] }]);
    expect(idsOf(waiting, 'Custom::StandIn')).toEqual([]);

    const [blind] = groupsOf(
      templateOf((stack) => ({ ...base, createRecords: false, certificate: ownCertificate(stack) })),
    );
    expect(blind.StackRecords).toContain(stackId);
    expect(blind.HandlerRecords).toContain(handlerId);
    // A zone whose name is a token, the name itself, and its domain.
    expect(blind.HandlerRecords.map(shortId).map((id) => id.split('Aliases')[1])).toEqual([
      '',
      'wwwcowsexample',
      'cowsexample',
    ]);
  });

  test("takes a domain's names together in the per-domain layout, and only where a cutover or a role needs it", () => {
    const props = { domainNames: [COWS, WWW, CALVES], layout: 'per-domain' };
    const namesUnder = (more) => groupsOf(templateOf({ ...props, ...more })).map(({ Names }) => Names);
    expect(namesUnder({ zoneRoles: { [COWS]: ROLE } })).toEqual([[COWS, WWW]]);
    expect(namesUnder({ zoneRoles: { [COWS]: ROLE }, layout: 'shared' })).toEqual([[CALVES], [COWS], [WWW]]);
    expect(namesUnder({ cutover: 'aliases', cutoverNames: [CALVES] })).toEqual([[CALVES], [COWS, WWW]]);
  });

  test('while any name waits at "certificate" gives the aliases, and runs again whenever the distribution changes', () => {
    const props = { domainNames: [COWS, WWW], cutover: 'certificate', cutoverNames: [WWW] };
    const tagged = (stack) => {
      Tags.of(stack).add('team', 'dairy');
      return props;
    };
    const templates = [props, props, { ...props, priceClass: 'PriceClass_100' }, tagged].map((one) => templateOf(one));
    const revisions = templates.map((template) => JSON.stringify(propertiesOf(template, GUARD)[0].Revision));
    expect(revisions.map((revision) => revisions.indexOf(revision))).toEqual([0, 0, 2, 3]);
    expect(sentTo(templates[0], DISTRIBUTION)[0].DistributionConfig.Aliases).toBe('<Guard.Aliases>');
  });
});

describe('outputs', () => {
  const outputsOf = (props) =>
    Object.entries(templateOf(props).Outputs ?? {}).map(([id, { Value }]) => `${shortId(id)}: ${readable(Value)}`);

  test('give each record that is to be made by hand', () => {
    expect(outputsOf({ domainNames: [COWS, WILDCARD], createRecords: false })).toEqual([
      'Dnswildcardcowsexample: *.cows.example CNAME <Distribution.DomainName>',
      'Dnscowsexample: cows.example ALIAS <Distribution.DomainName>',
    ]);
  });

  test("in a cutover give the distribution's id, and only the names that have not moved", () => {
    const props = { domainNames: [COWS, WWW], cutoverNames: [WWW] };
    expect(outputsOf({ ...props, cutover: 'aliases' })).toEqual([
      'DistributionId: <Distribution>',
      'Dnswwwcowsexample: www.cows.example CNAME <Distribution.DomainName>',
    ]);
    expect(outputsOf({ ...props, cutover: 'dns' })).toEqual([]);
  });

  test("in the per-domain layout join a domain's names in order, whatever their zones", () => {
    const props = (stack) => ({
      domainNames: [COWS, `a.${COWS}`, `b.${COWS}`],
      hostedZones: zonesOf(stack, `b.${COWS}`),
      layout: 'per-domain',
      createRecords: false,
    });
    const TARGET = '<cowsexampleDistribution.DomainName>';
    expect(outputsOf(props)).toEqual([
      `cowsexampleDnscowsexample: a.cows.example CNAME ${TARGET}; b.cows.example CNAME ${TARGET}; cows.example ALIAS ${TARGET}`,
    ]);
  });
});

test('20 distributions deploy side by side, and more queue in at most 20 lanes', () => {
  const waitsAmong = (length) => {
    const domainNames = Array.from({ length }, (_, i) => `farm${i}.example`);
    const { distributions } = redirectIn(newStack(), { domainNames, layout: 'per-domain' });
    return distributions.flatMap(({ node }) => node.defaultChild.node.dependencies.map((ahead) => ahead.node.path));
  };
  expect(waitsAmong(20)).toEqual([]);
  const waitedFor = waitsAmong(21);
  expect(waitedFor.length).toBeGreaterThan(0);
  expect(new Set(waitedFor).size).toBe(waitedFor.length);
});
