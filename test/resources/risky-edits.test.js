// Edits that could take a live name offline, each under the behaviour of AWS that makes it risky.
const { DomainRedirect } = require('../../dist/lib');
const { ROLE, ZONES, rehearse, templateOf } = require('../support/rehearsal');
const { hasRelease } = require('../support/release');
const { propertiesOf } = require('../support/stacks');

const [COWS, WWW, CALVES] = ['cows.example', 'www.cows.example', 'calves.example'];
const [VIRGINIA, IRELAND] = ['us-east-1', 'eu-west-1'];
const ONE = { domainNames: [COWS] };
const TWO = { domainNames: [COWS, WWW] };
const WITH_ROLE = { ...TWO, zoneRoles: { [COWS]: ROLE } };
const AT_END = { failAtEnd: true };
const PREFIXED = { zones: { ...ZONES, [COWS]: '/hostedzone/ZCOWS' } };
const testWithReleases = hasRelease(1) && hasRelease(2) ? test : test.skip;

// The handler logs what it is about to change.
beforeAll(() => jest.spyOn(console, 'log').mockImplementation(() => {}));

describe('after a move by hand', () => {
  const MOVING = { ...ONE, cutover: 'certificate' };
  const afterMove = (config, play) =>
    rehearse(VIRGINIA, async (user) => {
      user.occupy(COWS, 'distribution');
      await user.succeed(config);
      user.moveAlias(COWS);
      await play(user);
      expect(user.stateOf(COWS)).toBe('moving');
    });

  test('the name stays when the certificate is replaced', () =>
    afterMove(MOVING, async (user) => {
      user.addZone(COWS, 'ZNEW');
      const inNewZone = { ...MOVING, zones: { [COWS]: 'ZNEW' } };
      await user.deploy(inNewZone, AT_END);
      await user.succeed(inNewZone);
    }));

  test('the name stays when a parameter changes the web ACL', () =>
    afterMove({ ...MOVING, parameters: { WebAcl: 'one' } }, (user) =>
      user.succeed({ ...MOVING, parameters: { WebAcl: 'another' } }),
    ));

  test.each([
    ['an override', (resource) => resource.addPropertyOverride('DistributionConfig.HttpVersion', 'http2')],
    ['a dependency', (resource, stack) => resource.node.addDependency(stack.node.findChild('Redirect').function)],
  ])('the name stays when %s changes the distribution', (_, edit) =>
    afterMove(MOVING, (user) => {
      user.assume({ updatesOnAnyChange: true });
      const more = (stack) => edit(stack.node.findChild('Redirect').distributions[0].node.defaultChild, stack);
      return user.succeed({ ...MOVING, more });
    }),
  );

  test('the guard runs again for new tags on the stack, which CloudFormation passes on to the distribution', () => {
    const guardWith = (team) =>
      propertiesOf(
        templateOf({ ...MOVING, more: (stack) => stack.tags.setTag('team', team) }, VIRGINIA),
        'Custom::DomainRedirectGuard',
      );
    expect(guardWith('dairy')).toEqual(guardWith('dairy'));
    expect(guardWith('dairy')).not.toEqual(guardWith('beef'));
  });

  test.each([{}, { ownCertificate: true }, { layout: 'per-domain' }, { layout: 'per-domain', ownCertificate: true }])(
    'cutover cannot be removed, with %j',
    (more) =>
      afterMove({ ...MOVING, ...more }, async (user) => {
        expect((await user.deploy({ ...ONE, ...more })).status).toBe('refused');
        await user.succeed({ ...ONE, ...more, cutover: 'aliases' });
        expect((await user.deploy({ ...ONE, ...more })).status).toBe('rolled back');
      }),
  );
});

test('a name that was moved by hand cannot be dropped until it is moved back', () =>
  rehearse(VIRGINIA, async (user) => {
    user.occupy(WWW, 'distribution');
    const old = user.edge.holderOf(WWW);
    await user.cutOver(TWO, 'aliases');
    expect((await user.deploy({ ...ONE, cutover: 'aliases' })).reason).toMatch('First move it back');
    user.edge.move(WWW, old);
    await user.succeed({ ...ONE, cutover: 'aliases' });
  }));

test('a cutover that was not needed can be left by way of "aliases"', () =>
  rehearse(VIRGINIA, async (user) => {
    await user.cutOver(TWO, 'aliases');
    await user.succeed(TWO);
  }));

test.each([true, false])(
  'the old construct cannot go before its name is moved, if GetTemplate shows the new template: %s',
  (showsNewTemplate) =>
    rehearse(VIRGINIA, async (user) => {
      user.assume({ showsNewTemplate });
      const moving = { ...ONE, cutover: 'certificate' };
      await user.succeed({ ...ONE, id: 'Old' });
      await user.succeed({
        ...moving,
        more: (stack, common) => new DomainRedirect(stack, 'Old', { ...common, ...ONE }),
      });
      expect((await user.deploy(moving)).reason).toMatch(/would remove it from distribution E\d+, which still serves/);
    }),
);

describe('with zoneRoles, the records stay', () => {
  test.each([
    ['bare', PREFIXED, {}],
    ['with its prefix', {}, PREFIXED],
    ['bare in a parameter', { parameters: { CowsZone: '/hostedzone/ZCOWS' } }, { parameters: { CowsZone: 'ZCOWS' } }],
  ])("when the zone's id is now written %s", (_, before, after) =>
    rehearse(VIRGINIA, async (user) => {
      await user.succeed({ ...WITH_ROLE, ...before });
      await user.deploy({ ...WITH_ROLE, ...after }, AT_END);
      await user.succeed({ ...WITH_ROLE, ...after });
    }),
  );

  test('when their resource gets another logical id', () =>
    rehearse(VIRGINIA, async (user) => {
      await user.succeed(WITH_ROLE);
      const more = (stack) =>
        stack.node.findChild('Redirect').node.findChild(`Aliases-${COWS}`).node.defaultChild.overrideLogicalId('Other');
      await user.succeed({ ...WITH_ROLE, more });
    }));

  test.each([undefined, 'per-domain'])('when the last role goes and CloudFormation adopts them, in %s', (layout) =>
    rehearse(VIRGINIA, async (user) => {
      user.assume({ adoptsRecords: true });
      await user.succeed({ ...WITH_ROLE, layout });
      await user.succeed({ ...TWO, layout });
    }),
  );
});

test('with zoneRoles, the records go with their domain', () =>
  rehearse(VIRGINIA, async (user) => {
    const config = { layout: 'per-domain', zoneRoles: WITH_ROLE.zoneRoles };
    await user.succeed({ ...config, domainNames: [COWS, CALVES] });
    await user.succeed({ ...config, domainNames: [CALVES] });
    expect(user.stateOf(COWS)).toBe('offline: it has no record');
  }));

testWithReleases.each([1, 2])(
  'with zoneRoles, the records go with their name in an upgrade from version %i',
  (release) =>
    rehearse(IRELAND, async (user) => {
      await user.succeed({ ...WITH_ROLE, domainNames: [COWS, CALVES], release });
      await user.succeed({ domainNames: [CALVES] });
      expect(user.stateOf(COWS)).toBe('offline: it has no record');
    }),
);

describe('a zone id with its prefix', () => {
  const upgrades = [1, 2].flatMap((release) =>
    [undefined, 'per-domain'].flatMap((layout) => [false, true].map((adopts) => [release, layout, adopts])),
  );
  testWithReleases.each(upgrades)(
    'upgrades from version %i, in %s, if records are adopted: %s',
    (release, layout, adoptsRecords) =>
      rehearse(VIRGINIA, async (user) => {
        user.assume({ adoptsRecords });
        const config = { ...ONE, ...PREFIXED, layout };
        await user.succeed({ ...config, release });
        await user.deploy(config, AT_END);
        await user.succeed(config);
        await user.succeed({ ...config, ...TWO });
        await user.succeed({ ...config, domainNames: [WWW] });
      }),
  );

  testWithReleases('of version 1 cannot lose the prefix while there is a guard', () =>
    rehearse(VIRGINIA, async (user) => {
      user.assume({ adoptsRecords: true });
      const config = { domainNames: [COWS, CALVES], zoneRoles: { [CALVES]: ROLE }, ownCertificate: true };
      await user.succeed({ ...config, ...PREFIXED, release: 1 });
      const stopped = /^cows.example: CloudFormation would replace its records/;
      expect((await user.deploy(config)).reason).toMatch(stopped);
      await user.succeed({ ...config, ...PREFIXED });
      expect((await user.deploy(config)).reason).toMatch(stopped);
    }),
  );

  test('of a later stack can lose the prefix, and gain it', () =>
    rehearse(VIRGINIA, async (user) => {
      user.assume({ adoptsRecords: true });
      for (const spelling of [PREFIXED, {}, PREFIXED]) await user.succeed({ ...TWO, ...spelling });
    }));
});

test.each([true, false])(
  'a new nested stack puts records back when its parent fails, if it shows the rollback: %s',
  (showsRollbackOfParent) =>
    rehearse(IRELAND, async (user) => {
      user.assume({ showsRollbackOfParent });
      user.occupy(COWS, 'server');
      await user.deploy({ ...ONE, cutover: 'dns', nested: true }, AT_END);
      expect(user.stateOf(COWS)).toBe('theirs');
    }),
);

test('a name that a wildcard sends to another distribution moves in once it has a record of its own', () =>
  rehearse(VIRGINIA, async (user) => {
    user.occupy(`*.${COWS}`, 'distribution');
    const config = { domainNames: [WWW] };
    expect((await user.deploy(config)).reason).toMatch('incorrectly configured DNS record');
    await user.succeed({ ...config, cutover: 'certificate' });
    user.pointAt(WWW, user.distributionFor(WWW));
    await user.succeed({ ...config, cutover: 'aliases' });
    await user.deploy({ ...config, cutover: 'dns' }, AT_END);
    await user.succeed({ ...config, cutover: 'dns' });
  }));

test.each([
  ['a role', { zoneRoles: WITH_ROLE.zoneRoles }],
  ['CloudFormation', {}],
])('records of %s may go once external DNS has a CNAME to the distribution', (_, more) =>
  rehearse(VIRGINIA, async (user) => {
    const config = { domainNames: [WWW], ...more };
    await user.succeed(config);
    const Value = `${user.distributionFor(WWW).id}.cloudfront.net`;
    const cname = { Name: `${WWW}.`, Type: 'CNAME', ResourceRecords: { ResourceRecord: [{ Value }] } };
    const external = { role: 'elsewhere', nameServers: ['ns.elsewhere.example'], records: [cname] };
    Object.assign(user.addZone(COWS, 'EXTERNAL'), external);
    await user.succeed({ ...config, createRecords: false });
    expect(user.records()).toEqual([cname]);
  }),
);

test('if an attribute cannot be an empty list, the first stage fails with no harm', () =>
  rehearse(VIRGINIA, async (user) => {
    user.assume({ takesEmptyList: false });
    user.occupy(COWS, 'distribution');
    expect((await user.deploy({ ...ONE, cutover: 'certificate' })).reason).toMatch('no attribute Aliases');
  }));
