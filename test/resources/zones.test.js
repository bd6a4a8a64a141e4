const {
  App,
  BootstraplessSynthesizer,
  CfnOutput,
  CfnParameter,
  CfnResource,
  Fn,
  NestedStack,
  Stack,
  Stage,
} = require('aws-cdk-lib');
const { Certificate } = require('aws-cdk-lib/aws-certificatemanager');
const { Vpc } = require('aws-cdk-lib/aws-ec2');
const { Role } = require('aws-cdk-lib/aws-iam');
const {
  CfnHostedZone,
  CrossAccountZoneDelegationRecord,
  HostedZone,
  PrivateHostedZone,
  PublicHostedZone,
  ZoneDelegationRecord,
} = require('aws-cdk-lib/aws-route53');
const { StringParameter } = require('aws-cdk-lib/aws-ssm');
const { loadRedirects } = require('../../dist/lib/cli/shared/load-redirects');
const {
  ACCOUNT,
  INIT_FLAGS,
  newStack,
  propertiesOf,
  redirectIn,
  synth,
  validationErrors,
  warningsOf,
  zonesOf,
} = require('../support/stacks');
const { scratch, scratchFile } = require('../support/tools');
const { problemsOf, warningLinesOf } = require('./findings');

const ROLE = 'arn:aws:iam::210987654321:role/Dns';

describe('an id as the AWS CLI prints it', () => {
  function stackWith(hostedZoneId, region, props) {
    const stack = newStack(region);
    const zone = HostedZone.fromHostedZoneAttributes(stack, 'Zone', { zoneName: 'cows.example', hostedZoneId });
    redirectIn(stack, { hostedZones: [zone], ...props });
    return stack;
  }

  test('gives the same template where the handler writes the records', () => {
    const [printed, bare] = ['/hostedzone/Z123', 'Z123'].map((id) => stackWith(id, 'eu-west-1', { cutover: 'dns' }));
    expect(synth(printed).template).toEqual(synth(bare).template);
  });

  test.each(['us-east-1', 'eu-west-1'])(
    "in %s is left to the guard for CloudFormation's records, and is bare elsewhere",
    (region) => {
      const stack = stackWith('/hostedzone/Z123', region);
      const { template } = synth(stack);
      const fromGuard = { 'Fn::GetAtt': [expect.stringContaining('Guard'), 'Zone0'] };
      const ids = propertiesOf(template, 'AWS::Route53::RecordSet').map(({ HostedZoneId }) => HostedZoneId);
      expect(ids).toEqual([fromGuard, fromGuard, fromGuard]);
      expect(JSON.stringify(template)).not.toContain('"/hostedzone/');
      expect([validationErrors(stack), warningsOf(stack, '')]).toEqual([[], []]);
    },
  );

  test('is written bare, with a warning, in a stack that takes no assets', () => {
    const env = { account: ACCOUNT, region: 'us-east-1' };
    const templateWith = (hostedZoneId) => {
      const stack = new Stack(new App({ outdir: scratch() }), 'Test', {
        env,
        synthesizer: new BootstraplessSynthesizer(),
      });
      const zone = HostedZone.fromHostedZoneAttributes(stack, 'Zone', { zoneName: 'cows.example', hostedZoneId });
      redirectIn(stack, { hostedZones: [zone] });
      return [synth(stack).template, warningsOf(stack, 'prefixed-zone-id')];
    };
    const [bare] = templateWith('Z123');
    expect(templateWith('/hostedzone/Z123')).toEqual([bare, [expect.stringMatching(/Lazy.string.*write "Z123"/)]]);
  });

  test('stays as it was deployed where a role reaches the zone', () => {
    const stack = stackWith('/hostedzone/Z123', 'us-east-1', { zoneRoles: { 'cows.example': ROLE } });
    expect(JSON.stringify(synth(stack).template)).toContain('"ZoneId":"/hostedzone/Z123"');
  });

  test('reaches the command bare, from an app or a config', () => {
    const app = stackWith('/hostedzone/Z123').node.root.synth().directory;
    const hostedZones = [{ zoneName: 'cows.example', hostedZoneId: '/hostedzone/Z123' }];
    const config = scratchFile(
      'r.json',
      JSON.stringify({ target: 'a.example', domainNames: ['cows.example'], hostedZones }),
    );
    for (const source of [{ app }, { config }]) {
      expect(loadRedirects(source)[0].definition.provisioning.hostedZones[0].hostedZoneId).toBe('Z123');
    }
  });
});

describe('a zone that the app makes', () => {
  const newZone = (scope, zoneName = 'cows.example') => new PublicHostedZone(scope, zoneName, { zoneName });
  const imported = (scope) => zonesOf(scope, 'example')[0];

  function delegate(scope, zone, parent) {
    const nameServers = zone.hostedZoneNameServers;
    new ZoneDelegationRecord(scope, 'Delegation', { zone: parent, recordName: 'cows.example.', nameServers });
  }

  function delegateAcrossAccounts(stack, delegatedZone) {
    const delegationRole = Role.fromRoleArn(stack, 'Role', ROLE);
    new CrossAccountZoneDelegationRecord(stack, 'Ns', { delegatedZone, delegationRole, parentHostedZoneId: 'Z1' });
  }

  function delegateFromNestedStack(stack, zone) {
    const nested = new NestedStack(stack, 'Nested');
    delegate(nested, zone, imported(nested));
  }

  const output = (stack, zone) => new CfnOutput(stack, 'Ns', { value: Fn.join(' ', zone.hostedZoneNameServers) });

  test.each([
    ['nothing', () => {}, ['cows.example.']],
    ['only an output', output, ['cows.example.']],
    ['a record in itself', (stack, zone) => delegate(stack, zone, zone), ['cows.example.']],
    ['a parent that is new too', (stack, zone) => delegate(stack, zone, newZone(stack, 'example')), ['example.']],
    [
      'a new parent that is delegated itself',
      (stack, zone) => {
        const parent = newZone(stack, 'example');
        delegate(stack, zone, parent);
        delegateAcrossAccounts(stack, parent);
      },
      [],
    ],
    ['a record in its parent', (stack, zone) => delegate(stack, zone, imported(stack)), []],
    ['a record in a nested stack', delegateFromNestedStack, []],
    ['a record in another account', delegateAcrossAccounts, []],
  ])('delegated by %s', (_, addDelegation, warnedOf) => {
    const stack = newStack('us-east-1', INIT_FLAGS);
    const zone = newZone(stack);
    redirectIn(stack, { hostedZones: [zone] });
    addDelegation(stack, zone);
    expect(warningsOf(stack, 'undelegated-zone').map((text) => /zone "(.*?)"/.exec(text)[1])).toEqual(warnedOf);
  });

  test('is warned of once, with the way out, however many of its subdomains hold names', () => {
    const stack = newStack();
    const parent = newZone(stack, 'example');
    const hostedZones = ['cows.example', 'calves.example'].map((name) => newZone(stack, name));
    for (const zone of hostedZones) parent.addDelegation(zone);
    const redirect = redirectIn(stack, { domainNames: ['cows.example', 'calves.example'], hostedZones });
    synth(stack);
    expect(warningLinesOf(redirect)).toEqual([
      'undelegated-zone hostedZones: The zone "example." is created in this stack, and nothing here delegates it. ' +
        'Until it is delegated, the certificate cannot be issued: the deploy waits, and then rolls back. ' +
        'If the zone is new: deploy it without this construct, set its name servers at the registrar or in the parent ' +
        'zone, and add the construct once `dig NS` shows them. If it is delegated already, acknowledge this warning.',
    ]);
  });

  test('is not delegated by a resource that only notes its name servers, and need not be for an own certificate', () => {
    const warningsWith = (props) => {
      const stack = newStack();
      const zone = newZone(stack);
      new CfnResource(stack, 'Note', {
        type: 'AWS::SSM::Parameter',
        properties: { Value: zone.hostedZoneNameServers },
      });
      redirectIn(stack, { hostedZones: [zone], ...props(stack) });
      return warningsOf(stack, 'undelegated-zone').length;
    };
    const arn = `arn:aws:acm:us-east-1:${ACCOUNT}:certificate/1`;
    const withOwn = (stack) => ({ certificate: Certificate.fromCertificateArn(stack, 'Own', arn) });
    expect([() => ({}), withOwn].map(warningsWith)).toEqual([1, 0]);
  });

  test('is not warned of if it holds none of the names', () => {
    const stack = newStack();
    redirectIn(stack, { hostedZones: [imported(stack), newZone(stack, 'calves.example')] });
    expect(warningsOf(stack, 'undelegated-zone')).toEqual([]);
  });

  describe.each([
    ['with', INIT_FLAGS],
    ['without', {}],
  ])('in another stack, %s feature flags', (_, context) => {
    // With the flags, the CDK prints each warning.
    beforeEach(() => jest.spyOn(console, 'error').mockImplementation(() => {}));
    afterEach(() => jest.restoreAllMocks());

    function stackIn(scope, id, region = 'us-east-1') {
      const stack = new Stack(scope, id, { env: { account: ACCOUNT, region }, crossRegionReferences: true });
      // The CDK's validation refuses a stack with no resources.
      new CfnResource(stack, 'Topic', { type: 'AWS::SNS::Topic' });
      return stack;
    }

    const byId = (scope, hostedZoneId) =>
      HostedZone.fromHostedZoneAttributes(scope, 'Imported', { zoneName: 'cows.example', hostedZoneId });
    const byParameter = (scope) => byId(scope, StringParameter.valueForStringParameter(scope, '/farm/zone'));

    /** `arrange` gives the redirect's zone, or the zone and the redirect's scope. */
    function warningsWith(arrange) {
      const app = new App({ context, outdir: scratch() });
      const [dns, web] = ['Dns', 'Web'].map((id) => stackIn(app, id));
      const [zone, scope = web] = [arrange({ app, dns, web })].flat();
      const redirect = redirectIn(scope, { hostedZones: [zone] });
      app.synth();
      return warningLinesOf(redirect);
    }

    const zonesWarnedOf = (arrange) =>
      warningsWith(arrange).map((line) => /zone "(.*?)" is created in (?:the stack "(.*?)"|this)/.exec(line).slice(1));

    test('is warned of, with the stack to deploy first', () => {
      expect(warningsWith(({ dns }) => newZone(dns))).toEqual([
        'undelegated-zone hostedZones: The zone "cows.example." is created in the stack "Dns", and nothing that is ' +
          'deployed before this construct delegates it. ' +
          'Until it is delegated, the certificate cannot be issued: the deploy waits, and then rolls back. ' +
          'If the zone is new: deploy "Dns" alone first, set the name servers at the registrar or in the parent zone, ' +
          'and deploy this stack once `dig NS` shows them. If a third stack delegates it, make this stack depend on ' +
          'that one. If it is delegated already, acknowledge this warning.',
      ]);
    });

    function inOneStage({ app }) {
      const stage = new Stage(app, 'Production');
      return [newZone(stackIn(stage, 'Dns')), stackIn(stage, 'Web')];
    }

    function inLaterStage({ app }, addDelegation = () => {}) {
      const web = stackIn(new Stage(app, 'Sites'), 'Web');
      const dns = stackIn(new Stage(app, 'Network'), 'Dns');
      addDelegation(dns, newZone(dns));
      return [byParameter(web), web];
    }

    function besideDelegatedTwin({ app, dns, web }) {
      const twin = stackIn(app, 'Twin');
      delegate(twin, newZone(twin), imported(twin));
      web.addStackDependency(twin);
      return newZone(dns);
    }

    function delegatedIn(scope, zone) {
      delegate(scope, zone, imported(scope));
      return zone;
    }

    function delegatedEarlier({ app, dns, web }) {
      const [between, parent] = ['Between', 'Parent'].map((id) => stackIn(app, id));
      web.addStackDependency(between);
      between.addStackDependency(parent);
      return delegatedIn(parent, newZone(dns));
    }

    test.each([
      ['made in a nested stack', ({ dns }) => newZone(new NestedStack(dns, 'Nested')), 'Dns'],
      ['used in a nested stack', ({ dns, web }) => [newZone(dns), new NestedStack(web, 'Nested')], 'Dns'],
      ['made in another region', ({ app }) => newZone(stackIn(app, 'Europe', 'eu-west-1')), 'Europe'],
      ['in the same stage', inOneStage, 'Production/Dns'],
      ['in another stage, with its id in a parameter', inLaterStage, 'Network/Dns'],
      ['imported by its id', ({ dns, web }) => byId(web, newZone(dns).hostedZoneId), 'Dns'],
      ['a CfnHostedZone', ({ dns }) => byId(dns, new CfnHostedZone(dns, 'Zone', { name: 'cows.example.' }).ref), 'Dns'],
      ['beside a delegated zone with the same logical id', besideDelegatedTwin, 'Dns'],
      [
        'delegated by a stack that may deploy later',
        ({ app, dns }) => delegatedIn(stackIn(app, 'Ns'), newZone(dns)),
        'Dns',
      ],
    ])('is warned of if it is %s', (_, arrange, stack) => {
      expect(zonesWarnedOf(arrange)).toEqual([['cows.example.', stack]]);
    });

    test('leads to its new parent', () => {
      const arrange = ({ dns, web }) => {
        const zone = newZone(web);
        delegate(web, zone, newZone(dns, 'example'));
        return zone;
      };
      expect(zonesWarnedOf(arrange)).toEqual([['example.', 'Dns']]);
    });

    function besidePrivateZone({ dns, web }) {
      new CfnHostedZone(dns, 'Zone', {
        name: 'cows.example',
        vpcs: [{ vpcId: 'vpc-12345678', vpcRegion: 'us-east-1' }],
      });
      newZone(dns, 'calves.example');
      return byParameter(web);
    }

    function withKnownId({ dns, web }) {
      newZone(dns);
      return byId(web, 'Z123');
    }

    test.each([
      ['its own stack delegates it', ({ dns }) => delegatedIn(dns, newZone(dns))],
      ["the redirect's stack delegates it", ({ dns, web }) => delegatedIn(web, newZone(dns))],
      ['an earlier stack delegates it', delegatedEarlier],
      ['its own stage delegates it', (stacks) => inLaterStage(stacks, delegateAcrossAccounts)],
      ['its id is known, so that it exists already', withKnownId],
      ['a parameter has the id, and no public zone has the name', besidePrivateZone],
    ])('is not warned of if %s', (_, arrange) => {
      expect(warningsWith(arrange)).toEqual([]);
    });
  });
});

describe('zones that cannot be used', () => {
  const zone = (stack, zoneName, hostedZoneId) =>
    HostedZone.fromHostedZoneAttributes(stack, `Zone${stack.node.children.length}`, { zoneName, hostedZoneId });
  const cows = (stack, id = 'Z1') => zone(stack, 'cows.example', id);

  test.each([
    [
      'two of one name',
      (stack) => ({ hostedZones: [cows(stack), zone(stack, 'Cows.Example', 'Z2')] }),
      'hostedZones[1]: There are two zones named "cows.example". Keep the one that the domain is delegated to.',
    ],
    [
      'one whose name is a token, beside another',
      (stack) => ({ hostedZones: [cows(stack), zone(stack, new CfnParameter(stack, 'Name').valueAsString, 'Z2')] }),
      'hostedZones[1]: The name of the zone is a token, so it is not known which names belong in it. Write the name as plain text. The id can be a token.',
    ],
    [
      'one with no name',
      (stack) => ({ hostedZones: [HostedZone.fromHostedZoneId(stack, 'Zone', 'Z1')] }),
      'hostedZones[0]: The zone has no name. Import it with HostedZone.fromHostedZoneAttributes, and set zoneName.',
    ],
    [
      'a private one',
      (stack) => {
        const vpc = Vpc.fromVpcAttributes(stack, 'Vpc', { vpcId: 'vpc-1', availabilityZones: ['a'] });
        return { hostedZones: [new PrivateHostedZone(stack, 'Zone', { zoneName: 'cows.example', vpc })] };
      },
      'hostedZones[0]: "cows.example" is a private zone, which ACM and visitors cannot see. Use the public zone.',
    ],
    [
      'none',
      () => ({ hostedZones: [] }),
      'domainNames[0]: "cows.example" is in none of the zones (there are none). Add its zone to hostedZones. For external DNS, use your own certificate and set createRecords to false.',
    ],
    [
      'one in another account that is not given',
      () => ({ hostedZones: undefined, zoneRoles: { 'cows.example': ROLE } }),
      'zoneRoles: A zone in another account cannot be looked up. Set hostedZones too.',
    ],
    [
      'one that only a role names',
      () => ({ zoneRoles: { 'a.example': ROLE } }),
      'zoneRoles["a.example"]: "a.example" is not one of the zones (example). Use the name of a zone in hostedZones.',
    ],
    [
      'one whose role is a user',
      () => ({ zoneRoles: { 'Example.': 'arn:aws:iam::210987654321:user/Dns' } }),
      'zoneRoles["Example."]: "arn:aws:iam::210987654321:user/Dns" is not the ARN of a role. Write it as arn:aws:iam::123456789012:role/Name.',
    ],
  ])('are one error with its fix: %s', (_, props, problem) => {
    const stack = newStack();
    expect(problemsOf(() => redirectIn(stack, props(stack)))).toEqual([problem]);
  });

  test.each([{ account: ACCOUNT }, { region: 'us-east-1' }])(
    'are those that would be looked up with only %j',
    (env) => {
      const stack = new Stack(new App({ outdir: scratch() }), 'Test', { env });
      expect(problemsOf(() => redirectIn(stack, { hostedZones: undefined }))).toEqual([
        'hostedZones: hostedZones is not set, and zones cannot be looked up in a stack with no account or region. Set hostedZones, or set env on the stack.',
      ]);
    },
  );

  test('do not include one that is given twice, in any spelling of its id', () => {
    const stack = newStack();
    const hostedZones = ['Z1', '/hostedzone/Z1', 'Z1'].map((id) => cows(stack, id));
    const { node } = redirectIn(stack, { hostedZones });
    expect(node.findChild('A-cows.example').hostedZoneId).toBe('Z1');
  });
});
