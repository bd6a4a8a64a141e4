// Each edit's hazards, from configs and from apps, against what the two synthesised templates do.
const { App, RemovalPolicies } = require('aws-cdk-lib');
const { redirectFromConfig } = require('../../dist/bin/stack');
const { diff } = require('../../dist/lib/cli/diff');
const { findHazards } = require('../../dist/lib/cli/diff/hazards');
const { loadConfig } = require('../../dist/lib/config/load');
const { templateOf } = require('../support/rehearsal');
const { hasRelease } = require('../support/release');
const { ACCOUNT, newStack, redirectIn } = require('../support/stacks');
const { scratch, scratchFile } = require('../support/tools');

const NAME = 'cows.example';
const zone = (more) => ({ hostedZones: [{ zoneName: 'example', hostedZoneId: 'Z1', ...more }] });
const ROLE = zone({ roleArn: 'arn:aws:iam::210987654321:role/Dns' });
const BASE = { target: 'www.bulls.example', domainNames: [NAME, 'oxen.example'], ...zone() };
const PER_DOMAIN = { layout: 'per-domain' };
const MORE_NAMES = { domainNames: [...BASE.domainNames, 'yaks.example'] };
const own = (id) => ({ certificateArn: `arn:aws:acm:us-east-1:${ACCOUNT}:certificate/${id}` });
const sides = new Map();

function sideOf(more) {
  const text = JSON.stringify({ ...BASE, ...more });
  if (!sides.has(text)) {
    const config = scratchFile('c.json', text);
    const app = new App({ outdir: scratch() });
    redirectFromConfig(app, loadConfig(config), ACCOUNT);
    const { directory, stacks } = app.synth();
    sides.set(text, { config, app: directory, ...deployedFor(stacks[0]) });
  }
  return sides.get(text);
}

/** What a template holds for NAME. A distribution's comment lists its names at every stage of a cutover. */
function deployedFor({ stackName, environment, template }) {
  const holding = (type, text) =>
    Object.entries(template.Resources)
      .filter(([, { Type, Properties }]) => type.test(Type) && JSON.stringify(Properties).includes(text))
      .map(([id, { Properties }]) => ({ id: `${environment.region}/${stackName}/${id}`, ...Properties }));
  const [distribution] = holding(/::Distribution$/, NAME);
  const [made] = holding(/Certificate$/, NAME);
  const records = holding(/RecordSet|Records$/, NAME);
  return {
    distribution: distribution.id,
    records: records.map(({ id, HostedZoneId, ZoneId }) => `${id} ${HostedZoneId ?? ZoneId}`),
    recordsOutliveIt: records.some(({ Overwrite }) => Overwrite),
    certificate: JSON.stringify(
      made
        ? [made.id, made.Names, made.DomainValidationOptions]
        : distribution.DistributionConfig.ViewerCertificate.AcmCertificateArn,
    ),
  };
}

function hazardsInTemplates(before, after) {
  const losesRecords = !before.recordsOutliveIt && before.records.some((one) => !after.records.includes(one));
  return [
    before.distribution !== after.distribution && 'move',
    losesRecords && 'records',
    before.certificate !== after.certificate && 'certificate',
  ].filter(Boolean);
}

async function hazardsOf(before, after) {
  const { exit, data } = await diff(before, after, { json: true });
  expect(exit).toBe(data.hazards.length ? 1 : 0);
  return data.hazards.filter(({ names }) => names.includes(NAME)).map(({ kind }) => kind);
}

test.each([
  ['cutover is removed', { cutover: 'dns' }, {}],
  ['a name leaves cutoverNames', { cutover: 'dns' }, { cutover: 'dns', cutoverNames: ['oxen.example'] }],
  ['cutover is removed in the per-domain layout', { ...PER_DOMAIN, cutover: 'dns' }, PER_DOMAIN],
])('the deploy would fail when %s after "dns"', async (_, from, to) => {
  const [before, after] = [sideOf(from), sideOf(to)];
  for (const a of [before.config, before.app])
    for (const b of [after.config, after.app]) expect(await hazardsOf(a, b)).toEqual(['deploy']);
});

test('stacks of one name in two accounts are two stacks, and an account that is left open may be either', async () => {
  const configIn = (account) => scratchFile('c.json', JSON.stringify({ ...BASE, account }));
  expect(await hazardsOf(configIn(ACCOUNT), configIn('210987654321'))).toEqual(['move', 'records', 'certificate']);
  expect(await hazardsOf(sideOf({}).app, sideOf({ account: '210987654321' }).app)).toEqual(ALL);
  expect(await hazardsOf(configIn(undefined), configIn('210987654321'))).toEqual([]);
});

const ALL = ['move', 'records', 'certificate'];

test.each([
  [{}, { rules: [{ source: '/a', target: '/b' }] }, []],
  [{}, { domainNames: BASE.domainNames.toReversed() }, []],
  [{}, MORE_NAMES, ['certificate']],
  [PER_DOMAIN, { ...PER_DOMAIN, ...MORE_NAMES }, []],
  [PER_DOMAIN, { ...PER_DOMAIN, cutover: 'certificate' }, ['records']],
  [{}, PER_DOMAIN, ALL],
  [{}, { stackName: 'Other' }, ALL],
  [{}, { region: 'eu-west-1' }, ALL],
  [{}, { cutover: 'certificate' }, ['records']],
  [{}, { cutover: 'certificate', cutoverNames: ['oxen.example'] }, []],
  [{ cutover: 'certificate' }, { cutover: 'aliases' }, []],
  [{ cutover: 'dns' }, { cutover: 'certificate' }, []],
  [{}, { createRecords: false }, ['records']],
  [{}, ROLE, ['records', 'certificate']],
  [ROLE, {}, ['records', 'certificate']],
  [ROLE, { ...ROLE, cutover: 'dns' }, []],
  [{}, zone({ hostedZoneId: 'Z2' }), ['records', 'certificate']],
  [{}, own('a'), ['certificate']],
  [own('a'), own('b'), ['certificate']],
  [own('a'), { ...own('a'), ...MORE_NAMES }, []],
])('%j to %j risks %j', async (from, to, kinds) => {
  const [before, after] = [sideOf(from), sideOf(to)];
  expect(hazardsInTemplates(before, after)).toEqual(kinds);
  for (const a of [before.config, before.app])
    for (const b of [after.config, after.app]) expect(await hazardsOf(a, b)).toEqual(kinds);
});

function appOf(constructs, retained) {
  const stack = newStack();
  for (const [id, props] of Object.entries(constructs)) redirectIn(stack, props, id);
  if (retained)
    RemovalPolicies.of(stack.node.findChild(retained)).retain({ applyToResourceTypes: ['AWS::Route53::RecordSet'] });
  return stack.node.root.synth().directory;
}

test("a construct's new id moves its names, and the manual's way there risks only the move itself", async () => {
  const start = appOf({ Old: {} });
  expect(await hazardsOf(start, appOf({ New: {} }))).toEqual(ALL);

  const [certificate, aliases, dns] = ['certificate', 'aliases', 'dns'].map((cutover) =>
    appOf({ Old: {}, New: { cutover } }, 'Old'),
  );
  const end = appOf({ New: { cutover: 'dns' } });
  expect(await hazardsOf(start, certificate)).toEqual([]);
  expect(await hazardsOf(certificate, aliases)).toEqual(['move']);
  expect(await hazardsOf(aliases, dns)).toEqual([]);
  expect(await hazardsOf(dns, end)).toEqual([]);
  expect(await hazardsOf(appOf({ Old: {}, New: { cutover: 'dns' } }), end)).toEqual(['records']);
});

test('removing migrateFromHttpsRedirect replaces the distribution and the records, but not the certificate', async () => {
  const migrated = appOf({ Redirect: { migrateFromHttpsRedirect: true } });
  expect(await hazardsOf(migrated, appOf({ Redirect: {} }))).toEqual(['move', 'records']);
});

describe('one name', () => {
  const MADE = { id: 'Certificate', names: [NAME], followsZone: true };
  const on = (id, certificate = MADE) => ({ distribution: { id, aliases: [], certificate } });
  const at = (more) => ({ name: NAME, stack: { name: 'Farm' }, owner: 'stack', zoneId: 'Z1', ...on('Old'), ...more });
  const hazardsBetween = (before, after) => findHazards(before.map(at), after.map(at));
  const GIVEN = { id: 'arn', names: [] };
  const [ELSEWHERE, OTHER] = [{ stack: { name: 'Barn' } }, { name: 'oxen.example' }];
  const moving = (owner) => ({ ...on('New'), owner });

  test.each([
    ['goes', [{}], [], []],
    ['keeps a zone that only the deploy knows', [{}], [{ zoneId: undefined }], []],
    [
      'moves with a certificate that was given',
      [on('Old', GIVEN)],
      [{ ...on('Old', GIVEN), ...ELSEWHERE }],
      ['move', 'records'],
    ],
    [
      'changes the zone of a certificate that was given',
      [on('Old', GIVEN)],
      [{ ...on('Old', GIVEN), zoneId: 'Z2' }],
      ['records'],
    ],
    ['gets its first certificate', [on('Old', null)], [{}], []],
    ['loses its certificate', [{}], [on('Old', null)], []],
    ['moves before it was claimed', [{ owner: 'certificate' }], [on('New')], []],
    ['moves with its records retained', [{ retained: 'records' }, OTHER], [on('New'), OTHER], ['move']],
    ['moves with its whole group retained', [{ retained: 'group' }], [on('New')], ['move']],
    ['leaves a retained group that stays', [{ retained: 'group' }, OTHER], [on('New'), OTHER], ['move', 'records']],
    [
      'leaves a retained group, as the other name does',
      [{ retained: 'group' }, OTHER],
      [on('New'), { ...OTHER, owner: 'role' }],
      ['move'],
    ],
    ['leaves the cutover with its records retained', [{ owner: 'dns', retained: 'records' }], [{}], ['deploy']],
    ['leaves the cutover for another zone', [{ owner: 'dns' }], [{ zoneId: 'Z2' }], ['certificate']],
    ['gets records for the first time', [{ owner: 'nobody' }], [{}], []],
    ['stays on both distributions of a cutover', [{}, moving('aliases')], [moving('dns'), {}], []],
    ['starts a cutover beside its distribution', [{}], [{ ...on('New', GIVEN), owner: 'certificate' }, {}], []],
    [
      'leaves the old one of two distributions',
      [{ owner: 'nobody' }, { ...on('New', GIVEN), owner: 'dns' }],
      [{ ...on('New', GIVEN), owner: 'dns' }],
      [],
    ],
    [
      'goes from one of two distributions to a third',
      [{ owner: 'nobody' }, { ...on('Two'), owner: 'nobody' }],
      [{ ...on('Two'), owner: 'nobody' }, on('New', GIVEN)],
      ['move', 'certificate'],
    ],
  ])('that %s has the right hazards', (_, before, after, kinds) => {
    const hazards = hazardsBetween(before, after).filter(({ names }) => names.includes(NAME));
    expect(hazards.map(({ kind }) => kind)).toEqual(kinds);
  });

  test('is said to leave its distribution only if it does', () => {
    const messageFor = (after) => hazardsBetween([{ owner: 'nobody' }], after)[0].message;
    expect(messageFor([moving('aliases')])).toBe(
      'This deploy would remove it from Old in Farm, which still serves it.',
    );
    expect(messageFor([{ ...on('Third'), owner: 'certificate' }, { owner: 'nobody' }, moving('aliases')])).toMatch(
      /^It is on Old in Farm, .* a move to New in Farm would fail/,
    );
  });

  test('is placed by its stack, account and region', () => {
    const site = { distribution: undefined, owner: 'nobody', stack: { name: 'Site', region: 'eu-west-1' } };
    const stack = { name: 'Farm', account: ACCOUNT, region: 'us-east-1' };
    expect(hazardsBetween([site], [{ stack }])[0].message).toMatch(
      /^It is on a site's distribution in Site \(eu-west-1\), .* a move to Old in Farm \(123456789012, us-east-1\) would/,
    );
  });

  test('shares a hazard with the names that run the same risk', () => {
    const names = [{}, OTHER, { name: 'yaks.example' }];
    const after = [{ owner: 'nobody' }, { ...OTHER, zoneId: 'Z2' }, { name: 'yaks.example', owner: 'nobody' }];
    expect(hazardsBetween(names, after).map(({ message, names }) => [message, ...names])).toEqual([
      ['Its live records would be deleted, since createRecords is now false.', NAME, 'yaks.example'],
      ['Its live records would be deleted, since its zone changes.', 'oxen.example'],
      ['Its certificate is replaced, since the zone that validates it changes.', 'oxen.example'],
    ]);
  });
});

test('a role for the zone of one name changes the certificate of all', async () => {
  const hostedZones = [...BASE.hostedZones, { ...ROLE.hostedZones[0], zoneName: 'oxen.example', hostedZoneId: 'Z2' }];
  const after = scratchFile('c.json', JSON.stringify({ ...BASE, hostedZones }));
  expect(await hazardsOf(sideOf({}).config, after)).toEqual(['certificate']);
});

test('a zone is the same however its id and name are written', async () => {
  const after = scratchFile(
    'c.json',
    JSON.stringify({ ...BASE, ...zone({ zoneName: 'EXAMPLE.', hostedZoneId: '/hostedzone/Z1' }) }),
  );
  expect(await hazardsOf(sideOf({}).app, after)).toEqual([]);
});

test.each([
  ['cutover is removed at "certificate"', { cutover: 'certificate' }, {}, 'deploy'],
  ['a zone id loses its prefix', zone({ hostedZoneId: '/hostedzone/Z1' }), {}, 'records'],
])('it is a hazard when %s', async (_, from, to, kind) => {
  const [before, after] = [sideOf(from), sideOf(to)];
  for (const a of [before.config, before.app])
    for (const b of [after.config, after.app]) expect(await hazardsOf(a, b)).toEqual([kind]);
});

(hasRelease(1) ? test : test.skip)('an app of version 1 must keep the prefix of a zone id', async () => {
  const appOf = (hostedZoneId, release) =>
    templateOf({ domainNames: [NAME], zones: { [NAME]: hostedZoneId }, ownCertificate: true, release }, 'us-east-1')
      .outdir;
  const released = appOf('/hostedzone/Z1', 1);
  expect(await hazardsOf(released, appOf('/hostedzone/Z1'))).toEqual([]);
  expect(await hazardsOf(released, appOf('Z1'))).toEqual(['records']);
});
