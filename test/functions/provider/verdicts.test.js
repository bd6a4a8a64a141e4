// The words of each dangerous edit, and its nearest safe neighbours. test/resources/dangerous-edits.test.js shows the harm.
const { guardVerdictOn, verdictOn } = require('../../../dist/functions/provider/dangerous-edits');

const STAGES = ['certificate', 'aliases', 'dns'];
const OWNERS = ['stack', 'role', 'nobody', ...STAGES];
const EVERY_VALUE = {
  before: ['new', ...OWNERS],
  after: [...OWNERS, 'dropped'],
  holder: ['none', 'this', 'sibling', 'leaving', 'other'],
  records: ['none', 'ours', 'foreign'],
  isDeployed: [true, false],
  changesZone: [true, false],
  isOldZoneLive: [true, false],
  replacesRecords: [true, false],
  pointsElsewhere: [true, false],
};

const DELETED = 'Its live records would be deleted, since';
const IN_STAGES = 'Follow "From one construct to another" in docs/moving-in.md.';
const TAKEN =
  'It is on E1, and a name can be on one distribution only, so a deploy would fail with CNAMEAlreadyExists.';
const NO_TAKEOVER =
  'CloudFormation cannot take over the records that already exist for this name, so a deploy would fail.';
const KEEP_CUTOVER = 'Do not delete them. Keep cutover set. If you use cutoverNames, list this name there.';
const CUTOVER_APPLIES = {
  kind: 'records',
  message: `${DELETED} cutover now applies to it.`,
  fix: 'Set cutoverNames to the names to migrate, so that the other names stay as they are.',
};

describe.each([
  {
    edit: 'a change of layout',
    topic: 'alias',
    facts: { holder: ['sibling'] },
    isStopped: true,
    kind: 'move',
    message: 'A change of layout would remove it from E1.',
    fix: 'Change layout back, and migrate the names to a second DomainRedirect that has the new layout.',
  },
  {
    edit: 'a cutover that deletes the distribution that has the name',
    topic: 'alias',
    facts: { holder: ['leaving'], after: STAGES },
    isStopped: true,
    kind: 'move',
    message: 'This deploy would remove it from E1, which still serves it.',
    fix: 'Keep that distribution in the stack, with its names and its old id, until the cutover is done.',
  },
  {
    edit: 'a cutover that claims a name before it has been moved',
    topic: 'alias',
    facts: { holder: ['other'], after: ['aliases', 'dns'] },
    isStopped: true,
    kind: 'move',
    message: TAKEN,
    fix:
      'Deploy with cutover "certificate" if you have not yet. ' +
      'Move each name with update-domain-association, and then deploy with "aliases".',
  },
  {
    edit: 'a plain deploy of a name that another distribution has',
    topic: 'alias',
    facts: { holder: ['leaving', 'other'], after: ['stack', 'role', 'nobody'] },
    isStopped: false,
    kind: 'move',
    message: TAKEN,
    fix: IN_STAGES,
  },
  {
    edit: 'records that leave with their distribution',
    topic: 'own records',
    facts: { before: ['stack', 'role'], holder: ['leaving'] },
    isStopped: false,
    kind: 'records',
    message: `${DELETED} they are removed together with their distribution.`,
    fix: `Retain them first. ${IN_STAGES}`,
  },
  {
    edit: 'a new zone while the old one is live',
    topic: 'own records',
    facts: { before: ['stack', 'role'], changesZone: [true], isOldZoneLive: [true] },
    isStopped: false,
    kind: 'records',
    message: `${DELETED} its zone changes.`,
    fix: 'First delegate the domain to the new zone, and wait for the TTL to pass.',
  },
  {
    edit: "a cutover over CloudFormation's records",
    topic: 'own records',
    facts: { after: STAGES, before: ['stack'] },
    alsoWhen: { before: 'role', after: 'certificate' },
    isStopped: true,
    ...CUTOVER_APPLIES,
  },
  {
    edit: "a cutover over a role's records",
    topic: 'own records',
    facts: { before: ['role'], after: ['certificate', 'aliases'] },
    alsoWhen: { before: 'stack', after: 'certificate' },
    isStopped: true,
    ...CUTOVER_APPLIES,
  },
  {
    edit: 'a role for a zone that this account still serves',
    topic: 'own records',
    facts: { before: ['stack'], after: ['role'], isOldZoneLive: [true] },
    isStopped: true,
    kind: 'records',
    message: `${DELETED} its zone now has a role.`,
    fix:
      'Remove the role from zoneRoles or hostedZones: a zone in this account needs no role. ' +
      "If the zone is moving to another account, change the domain's name servers first.",
  },
  {
    edit: 'createRecords turned off while the zone is live',
    topic: 'own records',
    facts: { before: ['stack', 'role'], after: ['nobody'], isOldZoneLive: [true] },
    isStopped: true,
    kind: 'records',
    message: `${DELETED} createRecords is now false.`,
    fix: 'Leave createRecords on until the new DNS provider has the records and the domain uses its name servers.',
  },
  {
    edit: 'a role that is taken away from our records',
    topic: 'own records',
    facts: { before: ['role'], after: ['stack'], records: ['ours'] },
    isStopped: true,
    kind: 'records',
    message: NO_TAKEOVER,
    fix: 'Do not delete them. Put back the role of this zone, or list the name in cutoverNames with cutover "dns".',
  },
  {
    edit: 'a name that has moved in and leaves the cutover',
    topic: 'own records',
    facts: { before: ['nobody', 'aliases', 'dns'], after: ['stack'], records: ['ours'] },
    isStopped: true,
    kind: 'deploy',
    message: NO_TAKEOVER,
    fix: KEEP_CUTOVER,
  },
  {
    edit: 'a name that has not moved in and leaves the cutover',
    topic: 'other records',
    facts: { before: ['role', 'nobody', ...STAGES], after: ['stack'], records: ['foreign'] },
    isStopped: true,
    kind: 'deploy',
    message: NO_TAKEOVER,
    fix: KEEP_CUTOVER,
  },
  {
    edit: "a plain deploy over someone else's records",
    topic: 'other records',
    facts: { after: ['stack', 'role'], records: ['foreign'] },
    isStopped: false,
    kind: 'deploy',
    message: 'They would make a deploy fail.',
    fix: IN_STAGES,
  },
  {
    edit: 'going straight to "dns"',
    topic: 'own records',
    facts: { after: ['dns'], holder: ['none'], isDeployed: [true], records: ['foreign'] },
    isStopped: true,
    kind: 'deploy',
    message: 'It has DNS records, and is not on the distribution yet.',
    fix: 'Set cutover to "aliases" first, and deploy that before "dns".',
  },
  {
    edit: 'leaving the cutover at its first stage',
    topic: 'own records',
    facts: { before: ['certificate'], after: ['stack'] },
    isStopped: false,
    kind: 'deploy',
    message: 'It cannot leave cutover at "certificate". A rollback would take it offline if it was moved by hand.',
    fix: 'Keep cutover set, and deploy "aliases" first.',
  },
  {
    edit: 'dropping a name that was moved by hand',
    topic: 'alias',
    facts: { before: ['certificate', 'aliases'], after: ['dropped'], holder: ['this'], pointsElsewhere: [true] },
    isStopped: true,
    kind: 'move',
    message: 'It was moved here, and its DNS still points at the old distribution. Removing it would take it offline.',
    fix: 'First move it back with update-domain-association. If it is no longer used, delete its DNS records.',
  },
  {
    edit: 'claiming a name that DNS sends to another distribution',
    topic: 'alias',
    facts: { holder: ['none'], pointsElsewhere: [true], after: OWNERS.filter((one) => one !== 'certificate') },
    isStopped: false,
    kind: 'deploy',
    message: 'CloudFront would refuse to add it as an alias, since DNS sends it to another distribution.',
    fix: 'Follow "If a wildcard serves the name" in docs/moving-in.md.',
  },
  {
    edit: "another spelling for CloudFormation's records",
    topic: 'own records',
    facts: { before: ['stack'], after: ['stack'], replacesRecords: [true] },
    isStopped: true,
    kind: 'records',
    message: 'CloudFormation would replace its records, and may delete the live ones.',
    fix:
      "Write the name and its zone's id as before: as text or as a token, with or without a prefix. " +
      'Only a stack that never had the first release or an HttpsRedirect can lose "/hostedzone/".',
  },
])('$edit', ({ topic, facts, alsoWhen, isStopped, kind, message, fix }) => {
  const first = Object.fromEntries(Object.entries(facts).map(([fact, [value]]) => [fact, value]));
  const typical = { holderName: 'E1', ...first };

  test(`${isStopped ? 'is' : 'is not'} stopped by the guard, and has its way out`, () => {
    expect(verdictOn(topic, typical)).toEqual({ kind, message, fix });
    expect(guardVerdictOn(typical)).toEqual(isStopped ? { kind, message, fix } : undefined);
  });

  test('is judged so for these values of each fact, and for no other', () => {
    for (const [fact, values] of Object.entries(facts)) {
      const judgedSo = [...EVERY_VALUE[fact], undefined].filter((value) => {
        const verdict = verdictOn(topic, { ...typical, [fact]: value });
        return verdict?.message === message && verdict.fix === fix;
      });
      const more = alsoWhen && !values.includes(alsoWhen[fact]) ? [alsoWhen[fact]] : [];
      expect([fact, judgedSo.sort()]).toEqual([fact, [...values, ...more].sort()]);
    }
  });
});

test.each([
  ['identity', 'a different certificate is used'],
  ['names', 'its names change'],
  ['zone', 'the zone that validates it changes'],
])("a change of a certificate's %s is told of, and not stopped", (certificateChange, reason) => {
  expect(verdictOn('certificate', { certificateChange })).toEqual({
    kind: 'certificate',
    message: `Its certificate is replaced, since ${reason}.`,
    fix: 'The deploy fails unless the new one is issued for every name. Run "domain-redirect doctor" first.',
  });
  expect([guardVerdictOn({ certificateChange }), verdictOn('alias', { certificateChange })]).toEqual([
    undefined,
    undefined,
  ]);
});

test('a move names the distribution that it goes to, if that is known', () => {
  expect(verdictOn('alias', { holder: 'other', after: 'stack', holderName: 'E1', newHolderName: 'E2' }).message).toBe(
    'It is on E1, and a name can be on one distribution only, so a move to E2 would fail with CNAMEAlreadyExists.',
  );
});

describe('where the names that should move are known', () => {
  const namesToMove = ['a.example', 'b.example'];
  const CHANGED =
    "It was changed outside this stack. Point it at this construct's distribution again, or stop serving it here.";
  const BESIDE =
    'To migrate without downtime for any live name, ' +
    'set cutoverNames to ["a.example", "b.example"] and cutover to "certificate".';

  test.each([
    [{ before: 'stack' }, CHANGED],
    [{ before: 'role', migratesFromHttpsRedirect: true }, CHANGED],
    [
      { before: 'new', migratesFromHttpsRedirect: true, isDeployed: false },
      'Serve it from a second DomainRedirect, with cutover. ' +
        'One construct cannot have both cutover and migrateFromHttpsRedirect.',
    ],
    [
      { before: 'new', isDeployed: false },
      'To migrate without downtime, set cutover to "certificate". ' +
        'If an HttpsRedirect has the name, set migrateFromHttpsRedirect instead.',
    ],
    [{ before: 'new', isDeployed: false, hasCutover: true }, BESIDE],
    [{ before: 'new', isDeployed: true }, BESIDE],
    [{ before: 'nobody' }, BESIDE],
  ])('the way in for a name that is in use suits %j', (more, fix) => {
    const edit = { after: 'stack', holder: 'other', records: 'foreign', namesToMove, ...more };
    expect([verdictOn('alias', edit).fix, verdictOn('other records', edit).fix]).toEqual([fix, fix]);
  });

  test.each([
    [namesToMove, 'Set cutoverNames to ["a.example", "b.example"], so that the other names stay as they are.'],
    [[], 'Remove cutover and cutoverNames: no name is left to migrate.'],
  ])('a cutover that is too wide is narrowed to %j', (names, fix) => {
    expect(verdictOn('own records', { before: 'stack', after: 'dns', namesToMove: names }).fix).toBe(fix);
  });
});
