const { CfnOutput, Fn, NestedStack, Stack } = require('aws-cdk-lib');
const { Role } = require('aws-cdk-lib/aws-iam');
const {
  CrossAccountZoneDelegationRecord,
  HostedZone,
  PublicHostedZone,
  ZoneDelegationRecord,
} = require('aws-cdk-lib/aws-route53');
const { loadRedirects } = require('../../dist/lib/cli/shared/load-redirects');
const { INIT_FLAGS, newStack, redirectIn, synth, warningsOf, zonesOf } = require('../support/stacks');
const { scratchFile } = require('../support/tools');

const ROLE = 'arn:aws:iam::210987654321:role/Dns';

describe('an id as the AWS CLI prints it', () => {
  function stackWith(hostedZoneId, region, props) {
    const stack = newStack(region);
    const zone = HostedZone.fromHostedZoneAttributes(stack, 'Zone', { zoneName: 'cows.example', hostedZoneId });
    redirectIn(stack, { hostedZones: [zone], ...props });
    return stack;
  }

  test.each([['us-east-1'], ['eu-west-1'], ['eu-west-1', 'dns']])('gives the same template in %s %s', (...row) => {
    const [printed, bare] = ['/hostedzone/Z123', 'Z123'].map((id) => stackWith(id, row[0], { cutover: row[1] }));
    expect(synth(printed).template).toEqual(synth(bare).template);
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

  test('is not warned of in a stack of its own, or if it holds none of the names', () => {
    const stack = newStack();
    const dns = new Stack(stack.node.root, 'Dns', { env: { account: stack.account, region: stack.region } });
    redirectIn(stack, { hostedZones: [newZone(dns), newZone(stack, 'calves.example')] });
    expect(warningsOf(stack, 'undelegated-zone')).toEqual([]);
  });
});
