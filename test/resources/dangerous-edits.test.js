// Holds the table of dangerous edits to the rehearsal: every change of a name's record owner is deployed in the model
// account, with and without the guard, and must end as the table says.
const { guardNeeds, guardVerdictOn, verdictOn } = require('../../dist/functions/provider/dangerous-edits');
const { ROLE, rehearse, templateOf } = require('../support/rehearsal');

const NAME = 'cows.example';
const TOPICS = ['alias', 'own records', 'other records'];
/** With the user's own certificate, an edit changes nothing but aliases and records. */
const BASE = { domainNames: [NAME], ownCertificate: true };
const CONFIGS = {
  stack: BASE,
  role: { ...BASE, zoneRoles: { [NAME]: ROLE } },
  nobody: { ...BASE, createRecords: false },
  certificate: { ...BASE, cutover: 'certificate' },
  aliases: { ...BASE, cutover: 'aliases' },
  dns: { ...BASE, cutover: 'dns' },
};
const OWNERS = Object.keys(CONFIGS);

beforeAll(() => jest.spyOn(console, 'log').mockImplementation(() => {}));

const templateFor = (config) => templateOf(config, 'us-east-1');

function withoutGuard({ Resources }) {
  const isGuard = (id) => Resources[id].Type === 'Custom::DomainRedirectGuard';
  const kept = Object.entries(structuredClone(Resources)).filter(([id]) => !isGuard(id));
  for (const [, resource] of kept) {
    resource.DependsOn = resource.DependsOn?.filter((id) => !isGuard(id));
    const config = resource.Properties?.DistributionConfig;
    if (config && !Array.isArray(config.Aliases)) config.Aliases = [];
  }
  return { Resources: Object.fromEntries(kept) };
}

const recordOf = (user) => user.records().find(({ Name, Type }) => Name === `${NAME}.` && Type === 'A');

function factsIn(user, before, after) {
  const [ours, holder] = [user.edge.all.find(({ isForeign }) => !isForeign), user.edge.holderOf(NAME)];
  const record = recordOf(user);
  const pointsHere = record?.AliasTarget && user.edge.at(record.AliasTarget.DNSName) === ours;
  return {
    before,
    after,
    holder: holder ? (holder === ours ? 'this' : 'other') : 'none',
    holderName: `distribution ${holder?.id}`,
    isDeployed: !!ours,
    records: record ? (pointsHere ? 'ours' : 'foreign') : 'none',
    isOldZoneLive: true,
  };
}

/** Deploys the edit, and gives what the table said of it beside what came of it. */
async function play([before, after, usedBy], edit = (template) => template) {
  let outcome;
  await rehearse('us-east-1', async (user) => {
    if (before === 'new') await user.succeed({ ...BASE, domainNames: [`www.${NAME}`] });
    if (usedBy) user.occupy(NAME, usedBy);
    if (before !== 'new') await user.stack.deploy(templateFor(CONFIGS[before]));
    const facts = factsIn(user, before, after);
    const hadRecord = !!recordOf(user);
    const { status, reason } = await user.stack.deploy(edit(templateFor(CONFIGS[after])));
    outcome = { facts, status, reason, lostRecord: hadRecord && !recordOf(user) };
    user.overwritten.add(NAME);
  });
  return outcome;
}

const pairsFrom = (owners, usedBy) => owners.flatMap((before) => OWNERS.map((after) => [before, after, usedBy]));
const EDITS = [
  ...pairsFrom(OWNERS, null),
  ...pairsFrom(['new', 'nobody', 'certificate', 'aliases'], 'server'),
  ...pairsFrom(['new', 'certificate'], 'distribution'),
];

test.each(EDITS)('from %s to %s, of a name that is in use on: %s', async (...edit) => {
  const { facts, status, reason, lostRecord } = await play(edit);
  const verdict = TOPICS.map((topic) => verdictOn(topic, facts)).find(Boolean);
  // The stage "certificate" reserves the logical id of CloudFormation's record.
  const changesType = [facts.before, facts.after].sort().join() === 'certificate,stack';
  const failure = changesType ? 'refused' : 'rolled back';
  expect([status, lostRecord]).toEqual([verdict ? failure : 'done', false]);
  if (changesType) return;

  // A stack in which CloudFormation owns every record has no guard.
  const stopped = facts.after === 'stack' ? undefined : guardVerdictOn(facts);
  expect(/See docs\/moving-in/.test(reason)).toBe(!!stopped);
  if (!stopped) return;
  expect(reason).toContain(`${NAME}: ${stopped.message} ${stopped.fix}`.replaceAll('"', "'"));

  // The guard stops nothing that is harmless. Going straight to "dns" does harm only if the deploy is rolled back.
  if (stopped.kind === 'deploy') return;
  // The handler does not delete a live record, but nothing would look after that any more.
  if (facts.before === 'role') return;
  const unguarded = await play(edit, withoutGuard);
  expect(unguarded).toMatchObject(stopped.kind === 'records' ? { lostRecord: true } : { status: 'rolled back' });
});

test('the guard asks AWS only for what could change its verdict', () => {
  const needed = (before, after, holder = 'this') =>
    ['records', 'isOldZoneLive'].filter((fact) => guardNeeds(fact, { before, after, holder, isDeployed: true }));
  expect(OWNERS.flatMap((owner) => needed(owner, owner))).toEqual([]);
  expect(needed('dns', 'stack')).toEqual(['records']);
  expect(needed('new', 'dns', 'none')).toEqual(['records']);
  expect(needed('stack', 'nobody')).toEqual(['isOldZoneLive']);
});

test('a fact that is not known gives no verdict', () => {
  expect(verdictOn('own records', { before: 'dns', after: 'stack' })).toBeUndefined();
  expect(verdictOn('own records', { before: 'stack', after: 'nobody' })).toBeUndefined();
});
