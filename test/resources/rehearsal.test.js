// Later deploys, in the model account. Each is held to the invariants in support/rehearsal, and ends in a destroy.
const { RemovalPolicies } = require('aws-cdk-lib');
const { DomainRedirect } = require('../../dist/lib');
const { ROLE, ZONES, rehearse } = require('../support/rehearsal');
const { hasRelease } = require('../support/release');

const [COWS, WWW, CALVES] = ['cows.example', 'www.cows.example', 'calves.example'];
const [VIRGINIA, IRELAND] = ['us-east-1', 'eu-west-1'];
const ONE = { domainNames: [COWS] };
const TWO = { domainNames: [COWS, WWW] };
const THREE = { domainNames: [COWS, WWW, CALVES] };
const zoneRoles = { [CALVES]: ROLE };

// The handler logs what it is about to change.
beforeAll(() => jest.spyOn(console, 'log').mockImplementation(() => {}));

const failing = (type) => ({ failAt: ({ definition }) => definition.Type === type });
const released = (shape, version = 1) => ({
  template: require(`../releases/${version}/recorded/shapes/${shape}/Farm.template.json`),
});
/** Stacks that every release has recorded: shape, region and config. */
const RELEASED = [
  ['us-east-1', VIRGINIA, THREE],
  ['other-region', IRELAND, THREE],
  ['feature-flags', IRELAND, { ...THREE, rules: 400 }],
  ['per-domain', VIRGINIA, { ...THREE, layout: 'per-domain' }],
  ['per-domain-other-region', IRELAND, { ...THREE, layout: 'per-domain' }],
  ['own-certificate', VIRGINIA, { ...THREE, ownCertificate: true }],
  ['zone-roles', VIRGINIA, { ...THREE, zoneRoles }],
  ['cutover-dns', VIRGINIA, { ...THREE, cutover: 'dns' }],
];

const AT_END = { failAtEnd: true };
const scenario = (region, play) => () => rehearse(region, play);

test.each(RELEASED)('the released stack %s upgrades', (shape, region, config) =>
  rehearse(region, async (user) => {
    await user.succeed(config, released(shape));
    await user.succeed(config);
  }),
);

(hasRelease(2) ? test : test.skip).each([
  ...RELEASED,
  ['guard-per-domain', VIRGINIA, { ...THREE, layout: 'per-domain', cutover: 'certificate' }],
  ['guard-other-region', IRELAND, { ...THREE, cutover: 'aliases' }],
  ['cutover-names-dns', VIRGINIA, { ...THREE, cutover: 'dns', cutoverNames: [WWW] }],
  ['cutover-names-zone-roles', VIRGINIA, { ...THREE, zoneRoles, cutover: 'dns', cutoverNames: [CALVES] }],
])('the stack %s of version 2 survives a failed upgrade, and then upgrades', (shape, region, config) =>
  rehearse(region, async (user) => {
    await user.succeed(config, released(shape, 2));
    expect((await user.deploy(config, AT_END)).status).toBe('rolled back');
    await user.succeed(config);
  }),
);

describe('a name that is in use elsewhere', () => {
  const addWith = (cutover) =>
    scenario(VIRGINIA, async (user) => {
      await user.succeed(ONE);
      user.occupy(WWW, 'server');
      await user.deploy({ ...TWO, cutover });
    });
  test('is left alone without cutover', addWith(undefined));
  test('costs no live name at cutover "certificate"', addWith('certificate'));
  test('costs no live name at cutover "aliases"', addWith('aliases'));
  test('costs no live name at cutover "dns"', addWith('dns'));

  test(
    'moves into a new stack',
    scenario(IRELAND, async (user) => {
      user.occupy(COWS, 'distribution');
      user.occupy(WWW, 'server');
      await user.cutOver(TWO);
    }),
  );

  test(
    'moves in beside live names with cutoverNames, and later another does',
    scenario(VIRGINIA, async (user) => {
      await user.succeed(ONE);
      user.occupy(WWW, 'distribution');
      user.occupy(CALVES, 'server');
      await user.cutOver({ ...TWO, cutoverNames: [WWW] });
      await user.cutOver({ ...THREE, cutoverNames: [WWW, CALVES] });
    }),
  );

  test(
    'gets its record back in a rollback at "dns"',
    scenario(VIRGINIA, async (user) => {
      user.occupy(COWS, 'server');
      await user.cutOver(ONE, 'aliases');
      await user.deploy({ ...ONE, cutover: 'dns' }, AT_END);
    }),
  );

  test(
    'survives a first deploy at "dns" that fails',
    scenario(VIRGINIA, async (user) => {
      user.occupy(COWS, 'server');
      await user.deploy({ ...ONE, cutover: 'dns' }, AT_END);
    }),
  );

  test(
    'survives a failed deploy at "aliases" after it was moved by hand',
    scenario(VIRGINIA, async (user) => {
      user.occupy(COWS, 'distribution');
      user.occupy(WWW, 'distribution');
      await user.cutOver(TWO, 'certificate');
      user.moveAlias(COWS);
      await user.deploy({ ...TWO, cutover: 'aliases' });
    }),
  );
});

describe('an edit', () => {
  const edit = (region, from, to) =>
    scenario(region, async (user) => {
      await user.succeed(from);
      await (to.ownCertificate ? user.succeed(to) : user.deploy(to));
    });
  test('that adds zoneRoles costs no live name', edit(VIRGINIA, THREE, { ...THREE, zoneRoles }));
  test('that removes zoneRoles costs no live name', edit(VIRGINIA, { ...THREE, zoneRoles }, THREE));
  test('of the layout costs no live name', edit(VIRGINIA, THREE, { ...THREE, layout: 'per-domain' }));
  test('to an own certificate deletes the old one', edit(IRELAND, THREE, { ...THREE, ownCertificate: true }));
  test(
    'to an own certificate deletes the old one while the handler stays',
    edit(IRELAND, { ...THREE, zoneRoles }, { ...THREE, zoneRoles, ownCertificate: true }),
  );

  test(
    'that removes a name whose zone is gone can be rolled back',
    scenario(IRELAND, async (user) => {
      await user.succeed({ ...THREE, zoneRoles });
      user.aws.route53.zones.shift();
      await user.deploy({ ...TWO, zones: { [COWS]: ZONES[COWS] } }, AT_END);
    }),
  );
});

describe('an edit that would take a live name offline', () => {
  const perDomain = { ...THREE, layout: 'per-domain' };
  const noZones = { createRecords: false, ownCertificate: true };
  const leaveOut = /^calves.example.*live records would be deleted.*Set cutoverNames/;

  test.each([
    ['us-east-1', { cutover: 'certificate' }, /^Update of resource type is not permitted/],
    ['us-east-1', { cutover: 'aliases' }, leaveOut],
    ['other-region', { cutover: 'dns' }, leaveOut],
    ['per-domain', { cutover: 'aliases', cutoverNames: [CALVES] }, leaveOut],
    ['zone-roles', { cutover: 'aliases', cutoverNames: [CALVES] }, leaveOut],
    ['us-east-1', { zoneRoles }, /^calves.example: Its live records.*Remove the role from zoneRoles/],
    ['us-east-1', noZones, /Leave createRecords on/],
    ['per-domain', noZones, /Leave createRecords on/],
    ['us-east-1', { ...perDomain, cutover: 'certificate' }, /Change layout back/],
    [
      'us-east-1',
      { id: 'Renamed', cutover: 'certificate' },
      /would remove it from distribution E\d+, which still serves it/,
    ],
    [
      'cutover-dns',
      { cutoverNames: [WWW] },
      /Do not delete them. Keep cutover set. If you use cutoverNames, list this name there/,
    ],
  ])('of the released stack %s by %j is stopped with the way out', (shape, edit, words) => {
    const [, region, config] = RELEASED.find(([name]) => name === shape);
    return rehearse(region, async (user) => {
      await user.succeed(config, released(shape));
      expect((await user.deploy({ ...config, ...edit })).reason).toMatch(words);
      await user.succeed(config);
      expect((await user.deploy({ ...config, ...edit })).reason).toMatch(words);
    });
  });

  test(
    'by going straight to "dns" is stopped',
    scenario(VIRGINIA, async (user) => {
      await user.succeed(ONE);
      user.occupy(WWW, 'server');
      const { reason } = await user.deploy({ ...TWO, cutover: 'dns', cutoverNames: [WWW] });
      expect(reason).toMatch(/www.cows.example.*'aliases' first/);
    }),
  );
});

test.each([
  ['createRecords is turned off', { createRecords: false }, ['ns.elsewhere.example']],
  ['zoneRoles is added', { zoneRoles: { [COWS]: ROLE }, zones: { [COWS]: 'ZTHEIRS' } }, ['ns-9.awsdns-09.org']],
])('once the name servers have changed, the old records may go when %s', (_, edit, nameServers) =>
  rehearse(VIRGINIA, async (user) => {
    await user.succeed(ONE);
    // The new host, with a copy of the records. The account itself cannot see it.
    const { zones } = user.aws.route53;
    const old = user.zoneOf(COWS);
    zones.unshift({ ...structuredClone(old), id: 'ZTHEIRS', role: ROLE, nameServers });
    await user.succeed({ ...ONE, ...edit });
    expect(old.records.map(({ Type }) => Type)).toEqual(['CNAME']);
    zones.shift();
  }),
);

describe('a live name stays live', () => {
  test(
    'when a released cutover goes back a stage, and forward again',
    scenario(VIRGINIA, async (user) => {
      await user.succeed({ ...THREE, cutover: 'dns' }, released('cutover-dns'));
      for (const cutover of ['certificate', 'aliases', 'dns']) await user.succeed({ ...THREE, cutover });
    }),
  );

  test(
    'when "certificate" is deployed again after a move by hand, and when "aliases" then fails at its end',
    scenario(VIRGINIA, async (user) => {
      user.occupy(COWS, 'distribution');
      user.occupy(WWW, 'server');
      await user.cutOver(TWO, 'certificate');
      user.moveAlias(COWS);
      await user.succeed({ ...TWO, cutover: 'certificate', priceClass: 'PriceClass_100' });
      await user.deploy({ ...TWO, cutover: 'aliases' }, AT_END);
    }),
  );

  test(
    "when an upgrade takes a wildcard's HTTPS record away",
    scenario(VIRGINIA, async (user) => {
      const config = { domainNames: [COWS, `*.${COWS}`] };
      await user.succeed(config, released('wildcard'));
      await user.succeed(config);
      expect(user.records()).toHaveLength(5);
    }),
  );

  test(
    'when it moves from one construct to another, as the manual says',
    scenario(VIRGINIA, async (user) => {
      const withOld = (domainNames, isRetained) => (stack, common) => {
        const old = new DomainRedirect(stack, 'Old', { ...common, domainNames });
        if (isRetained) RemovalPolicies.of(old).retain({ applyToResourceTypes: ['AWS::Route53::RecordSet'] });
      };
      const moving = (cutover, more) => ({ domainNames: [WWW], cutover, more });
      await user.succeed({ ...TWO, id: 'Old' });
      await user.succeed(moving('certificate', withOld([COWS, WWW], true)));
      const [old, next] = user.edge.all;
      // To the new construct, the old one's distribution is somebody else's.
      old.isForeign = true;
      user.edge.move(WWW, next);
      for (const cutover of ['aliases', 'dns']) await user.succeed(moving(cutover, withOld([COWS, WWW], true)));
      old.isForeign = false;
      await user.succeed(moving('dns', withOld([COWS], true)));
      await user.succeed(moving('dns', withOld([COWS], false)));
      expect([COWS, WWW].map((name) => user.stateOf(name))).toEqual(['ours', 'ours']);
    }),
  );
});

describe('a first deploy', () => {
  test(
    'starts at most 20 distributions at once',
    scenario(VIRGINIA, async (user) => {
      const domainNames = Array.from({ length: 25 }, (_, i) => `farm${i}.example`);
      const zones = Object.fromEntries(domainNames.map((name, i) => [name, `ZFARM${i}`]));
      for (const name of domainNames) user.addZone(name, zones[name]);
      const isDistribution = (id) => id.includes('Distribution');
      let most = 0;
      user.stack.choose = (ids) => {
        most = Math.max(most, ids.filter(isDistribution).length);
        return ids.find((id) => !isDistribution(id)) ?? ids[0];
      };
      await user.succeed({ domainNames, zones, layout: 'per-domain' });
      expect(most).toBeGreaterThan(0);
      expect(most).toBeLessThanOrEqual(20);
    }),
  );

  test(
    'waits for its store',
    scenario(VIRGINIA, async (user) => {
      user.assume({ needsDependsOnForStore: true });
      await user.succeed({ ...ONE, rules: 400 });
    }),
  );

  test(
    'assumes zoneRoles from an opt-in region',
    scenario('af-south-1', (user) => user.succeed({ ...THREE, zoneRoles })),
  );

  test(
    'takes a zone id as the AWS CLI prints it',
    scenario(IRELAND, (user) => user.succeed({ ...ONE, zones: { [COWS]: '/hostedzone/ZCOWS' } })),
  );

  test(
    'leaves no records when their create is cancelled',
    scenario(VIRGINIA, async (user) => {
      user.stack.choose = (ids) => ids.find((id) => !id.includes('Aliases')) ?? ids[0];
      user.assume({ cancelsCreates: true });
      await user.deploy({ ...THREE, zoneRoles }, failing('AWS::Route53::RecordSet'));
      await user.succeed({ ...THREE, zoneRoles });
    }),
  );

  test(
    'leaves no certificate when its create is cancelled',
    scenario(IRELAND, async (user) => {
      user.aws.acm.delays = { visible: 0, listed: 30_000, records: 0, issue: 0 };
      user.stack.choose = (ids) =>
        ids.find((id) => !/Function|Certificate/.test(id)) ?? ids.find((id) => id.includes('Function')) ?? ids[0];
      user.assume({ cancelsCreates: true });
      await user.deploy(ONE, failing('AWS::CloudFront::Function'));
    }),
  );

  test(
    'makes no HTTPS record for a wildcard',
    scenario(VIRGINIA, async (user) => {
      await user.succeed({ domainNames: [COWS, `*.${COWS}`] });
      expect(user.records().filter(({ Type }) => Type === 'HTTPS')).toMatchObject([{ Name: `${COWS}.` }]);
    }),
  );

  test(
    'tags the certificate outside us-east-1',
    scenario(IRELAND, async (user) => {
      await user.succeed({ ...ONE, tags: { team: 'dairy' } });
      expect(user.aws.acm.certificates.at(-1).tags).toContainEqual({ Key: 'team', Value: 'dairy' });
    }),
  );
});
