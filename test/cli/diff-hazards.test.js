// Each edit's hazards, from configs and from apps, against what the two synthesised templates do.
const { App, RemovalPolicies } = require('aws-cdk-lib');
const { redirectFromConfig } = require('../../dist/bin/stack');
const { diff } = require('../../dist/lib/cli/diff');
const { loadConfig } = require('../../dist/lib/config/load');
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
