const { App } = require('aws-cdk-lib');
const YAML = require('yaml');
const { redirectFromConfig } = require('../../dist/bin/stack');
const { loadConfig } = require('../../dist/lib/config/load');
const { startDns } = require('../support/dns');
const { alias, AwsWithStack, faultsIn, linesOf, runDoctor } = require('../support/doctor');
const { ACCOUNT, propertiesOf } = require('../support/stacks');
const { scratch, scratchFile } = require('../support/tools');

const [APEX, WWW, SHOP] = ['cows.example', 'www.cows.example', 'shop.cows.example'];
const ZONE = { zoneName: APEX, hostedZoneId: 'ZCOWSEXAMPLE' };
const ROLE = 'arn:aws:iam::210987654321:role/Dns';
const REGION = 'eu-west-1';
let aws, dns, zone, published, old;

beforeEach(async () => {
  aws = await new AwsWithStack().start();
  zone = aws.route53.add(APEX);
  aws.cloudFront.distributions.push((old = { id: 'EOLD', aliases: [] }));
  published = { [`${APEX} NS`]: zone.nameServers };
  dns = await startDns((name, type) => published[`${name} ${type}`]);
});

afterEach(async () => {
  await Promise.all([aws.stop(), dns.stop()]);
  expect(aws.calls.filter((call) => !/:(List|Get|Describe|Test|AssumeRole)/.test(call))).toEqual([]);
});

function configOf(more) {
  const config = { target: 'www.bulls.example', domainNames: [APEX], hostedZones: [ZONE], region: REGION, ...more };
  return scratchFile('c.json', JSON.stringify(config));
}

function point(name, domain) {
  zone.records = [...zone.records.filter(({ Name }) => Name !== `${name}.`), alias(`${name}.`, 'A', `${domain}.`)];
}

function serveFromOld(name) {
  old.aliases.push(name);
  point(name, 'eold.cloudfront.net');
}

const issue = (names) => aws.issue(names, published);

/** At "certificate", the names outside the cutover and those that the distribution has already. */
function aliasesFromGuard({ domainNames = [APEX], cutoverNames = domainNames }) {
  const held = aws.cloudFront.distributions.filter((one) => one !== old).flatMap(({ aliases }) => aliases);
  return domainNames.filter((name) => !cutoverNames.includes(name) || held.includes(name));
}

/** Gives the account the distributions and records of the synthesised template. */
function deploy(more = {}, write = JSON.stringify) {
  const app = new App({ outdir: scratch() });
  redirectFromConfig(app, loadConfig(configOf(more)), ACCOUNT);
  const [{ template }] = app.synth().stacks;
  const [{ Name: functionName }] = propertiesOf(template, 'AWS::CloudFront::Function');
  const certificateArn = issue(more.domainNames ?? [APEX]);
  const ours = propertiesOf(template, 'AWS::CloudFront::Distribution').map(({ DistributionConfig: config }, i) => ({
    id: `EOURS${i}`,
    aliases: Array.isArray(config.Aliases) ? [...config.Aliases] : aliasesFromGuard(more),
    comment: config.Comment,
    functionName,
    certificateArn,
  }));
  aws.cloudFront.distributions = [old, ...ours];
  aws.stack = { body: write(template), region: REGION, physicalIds: ours.map(({ id }) => id) };

  const recordSets = [
    ...propertiesOf(template, 'AWS::Route53::RecordSet'),
    ...propertiesOf(template, 'AWS::Route53::RecordSetGroup').flatMap(({ RecordSets }) => RecordSets),
  ];
  const byHandler = propertiesOf(template, 'Custom::DomainRedirectRecords').flatMap(({ Names }) => Names);
  for (const name of [...recordSets.map(({ Name }) => Name.slice(0, -1)), ...byHandler])
    point(name, 'eours0.cloudfront.net');
}

async function doctor(more) {
  const result = await runDoctor(aws, dns, ['-c', configOf(more)]);
  const find = (check, place) => result.findings.find((one) => one.check === check && (!place || one.place === place));
  return {
    faults: faultsIn(result),
    find,
    lines: (...checks) => linesOf(result, ...checks),
    next: find('cutover')?.nextStage,
  };
}

/** Does what the command in a piece of advice would. */
function runMove(advice) {
  const [, name, id] = /update-domain-association --domain '(\S+)' --target-resource DistributionId=(\w+)/.exec(advice);
  old.aliases = old.aliases.filter((one) => one !== name);
  aws.cloudFront.distributions.find((one) => one.id === id).aliases.push(name);
}

/** The settings that a piece of advice names. */
function settingsIn(advice) {
  const [, names] = /cutoverNames to (\[.*?\])/.exec(advice) ?? [];
  const [, cutover] = /cutover to "(\w+)"/.exec(advice) ?? [];
  return { ...(names && { cutoverNames: JSON.parse(names) }), ...(cutover && { cutover }) };
}

/** Follows doctor's advice for a name that is on the old distribution, and gives the config that it ends with. */
async function moveIn(name, start) {
  const refused = await doctor(start);
  expect(refused.faults).toEqual([expect.stringContaining('CNAMEAlreadyExists'), expect.stringContaining('exist')]);
  let config = { ...start, ...settingsIn(refused.find('alias', name).fix) };

  const before = await doctor(config);
  expect([before.faults, before.next]).toEqual([[], { stage: 'aliases', ready: false }]);
  expect(before.lines('alias')).toContain(
    `ok ${name}: It is still on distribution EOLD, and must be moved by hand before "aliases". ` +
      'Deploy this stage, and run doctor again to get the command that moves it.',
  );
  expect(before.lines('records')).toContain(
    `ok ${name}: The existing records (A eold.cloudfront.net) will be migrated.`,
  );
  deploy(config);

  const waiting = await doctor(config);
  expect(waiting.find('cutover').message).toContain(`not ready: ${name} must first be moved by hand`);
  expect((await doctor({ ...config, cutover: 'aliases' })).faults).toEqual([
    expect.stringMatching(/CNAMEAlreadyExists.*update-domain-association/),
  ]);
  runMove(waiting.find('alias', name).fix);

  const moved = await doctor(config);
  expect([moved.faults, moved.next]).toEqual([[], { stage: 'aliases', ready: true }]);
  expect(moved.lines('alias')).toContain(`ok ${name}: It is on EOURS0, this construct's distribution.`);
  expect(moved.find('cutover')).toMatchObject({
    message: '"certificate" can be deployed. The next stage, "aliases", is ready.',
    fix: 'A name that has been moved stays on the distribution, even if a deploy fails.',
  });
  config = { ...config, cutover: moved.next.stage };

  const claiming = await doctor(config);
  expect([claiming.faults, claiming.next]).toEqual([[], { stage: 'dns', ready: true }]);
  expect(claiming.find('cutover').fix).toContain('RemovalPolicy.RETAIN');
  deploy(config);

  config = { ...config, cutover: claiming.next.stage };
  expect((await doctor(config)).faults).toEqual([]);
  deploy(config);
  expect((await doctor(config)).find('cutover').message).toBe('"dns" can be deployed. It is the last stage.');
  return config;
}

test('its advice leads a first deploy through every stage', async () => {
  serveFromOld(APEX);
  expect(await moveIn(APEX, {})).toEqual({ cutover: 'dns' });
});

test('its advice moves one more name in beside a live one, and then another', async () => {
  deploy();
  serveFromOld(WWW);
  const first = await moveIn(WWW, { domainNames: [APEX, WWW] });
  expect(first.cutoverNames).toEqual([WWW]);

  serveFromOld(SHOP);
  const second = await moveIn(SHOP, { ...first, domainNames: [APEX, WWW, SHOP] });
  expect(second.cutoverNames).toEqual([SHOP, WWW]);
}, 60_000);

test('a record that is in use is never to be deleted', async () => {
  deploy();
  point(WWW, 'bucket.example');
  const { faults } = await doctor({ domainNames: [APEX, WWW, SHOP] });
  expect(faults).toEqual([expect.not.stringMatching(/delete/i)]);
  expect(settingsIn(faults[0])).toEqual({ cutoverNames: [WWW], cutover: 'certificate' });
});

test('a name that has records does not join straight at "dns"', async () => {
  deploy();
  point(WWW, 'bucket.example');
  const config = { domainNames: [APEX, WWW], cutover: 'dns', cutoverNames: [WWW] };
  const { faults } = await doctor(config);
  expect(faults).toEqual([expect.stringContaining('not on the distribution yet')]);
  expect((await doctor({ ...config, ...settingsIn(faults[0]) })).faults).toEqual([]);
});

test.each(['certificate', 'aliases', 'dns'])('cutover "%s" over a live name leads to cutoverNames', async (cutover) => {
  deploy();
  const config = { domainNames: [APEX, WWW], cutover };
  const { faults } = await doctor(config);
  expect(faults).toEqual([expect.stringMatching(/^problem edit cows.example: Its live records would be deleted/)]);
  expect(settingsIn(faults[0])).toEqual({ cutoverNames: [WWW] });
  expect((await doctor({ ...config, cutoverNames: ['WWW.Cows.example.'] })).faults).toEqual([]);
});

test.each([
  ['leaving a cutover', { cutover: 'dns' }, {}, /a deploy would fail.*cutoverNames, list this name there/],
  [
    'cutover in the per-domain layout',
    { layout: 'per-domain' },
    { layout: 'per-domain', cutover: 'dns' },
    /live records would be deleted, since cutover/,
  ],
  ['no longer making records', {}, { createRecords: false }, /createRecords is now false/],
])('%s is a problem', async (_, before, after, message) => {
  deploy(before);
  expect((await doctor(after)).faults).toEqual([expect.stringMatching(message)]);
});

test('records may go once DNS is served from elsewhere', async () => {
  deploy();
  published[`${APEX} NS`] = ['ns.host.example'];
  expect((await doctor({ createRecords: false, certificateArn: issue([APEX]) })).faults).toEqual([]);
});

test('records may go although a CNAME leads a query for name servers to those of CloudFront', async () => {
  deploy({ domainNames: [WWW] });
  Object.assign(published, {
    [`${APEX} NS`]: ['ns.host.example'],
    [`${WWW} CNAME`]: ['eours0.cloudfront.net'],
    [`${WWW} NS`]: ['ns-7.awsdns-07.org'],
  });
  const external = { domainNames: [WWW], createRecords: false, certificateArn: issue([WWW]) };
  expect((await doctor(external)).lines('edit')).toEqual([]);
  // Without the CNAME, that is a zone of its own in Route 53.
  delete published[`${WWW} CNAME`];
  expect((await doctor(external)).lines('edit')).toEqual([expect.stringContaining('createRecords is now false')]);
});

test.each([
  ['this release', (template) => JSON.stringify(template)],
  ['the first release, which had no guard', withoutGuardOrAliases],
])('cutover cannot be removed from a stack at "certificate", of %s', async (_, write) => {
  serveFromOld(APEX);
  deploy({ cutover: 'certificate' }, write);
  runMove((await doctor({ cutover: 'certificate' })).find('alias').fix);
  expect((await doctor({})).lines('edit')).toEqual([expect.stringMatching(/^problem.*deploy "aliases" first/)]);
});

function withoutGuardOrAliases({ Resources }) {
  const kept = Object.entries(Resources).filter(([id]) => !id.includes('Guard'));
  return JSON.stringify({ Resources: Object.fromEntries(kept) }, (key, value) =>
    key === 'Aliases' ? undefined : value,
  );
}

test('a zone id that is deployed with its prefix should keep that', async () => {
  const prefixed = { hostedZones: [{ ...ZONE, hostedZoneId: `/hostedzone/${ZONE.hostedZoneId}` }] };
  deploy(prefixed);
  expect((await doctor(prefixed)).faults).toEqual([]);
  expect((await doctor({})).lines('edit')).toEqual([expect.stringContaining('would replace its records')]);
});

test('its advice takes a name from a wildcard', async () => {
  serveFromOld(`\\052.${APEX}`);
  const moving = { domainNames: [WWW], cutover: 'certificate' };
  deploy(moving);
  const { find, next } = await doctor(moving);
  expect(next).toEqual({ stage: 'aliases', ready: false });
  point(WWW, /Point the name itself at (\S+),/.exec(find('alias').fix)[1]);
  expect((await doctor(moving)).next).toEqual({ stage: 'aliases', ready: true });
});

test("a zone's role can be neither added to live names nor taken from them", async () => {
  const withRole = { hostedZones: [{ ...ZONE, roleArn: ROLE }] };
  deploy({}, YAML.stringify);
  zone.role = ROLE;
  expect((await doctor(withRole)).faults).toEqual([expect.stringContaining('its zone now has a role')]);
  deploy(withRole);
  expect((await doctor(withRole)).faults).toEqual([]);
  expect((await doctor({ ...withRole, cutover: 'dns' })).faults).toEqual([]);
  zone.role = undefined;
  expect((await doctor()).faults).toEqual([expect.stringContaining('Put back the role of this zone')]);
});

test('without leave to read the template, it says so and promises nothing', async () => {
  deploy();
  aws.refuse(/^cloudformation:/);
  const { faults, find, next } = await doctor({ cutover: 'aliases' });
  expect(faults).toEqual([expect.stringMatching(/^skipped edit .*cloudformation:GetTemplate/)]);
  expect([next.ready, find('cutover').message]).toEqual([
    false,
    'No problem was found for "aliases", but some checks were skipped. ' +
      'The next stage, "dns", is not ready: some checks above did not pass.',
  ]);
});

test.each([
  [APEX, '_.cows.example'],
  [WWW, '_www.cows.example'],
  ['*.cows.example', '_*.cows.example'],
])('%s leaves another account with a TXT record at %s', async (name, owner) => {
  const config = { domainNames: [name], cutover: 'certificate' };
  point(name.replace('*', '\\052'), 'dforeign.cloudfront.net');
  deploy(config);
  published[`${owner} TXT`] = ['dforeign.cloudfront.net'];
  const advice = async () => (await doctor(config)).find('alias').fix;
  expect(await advice()).toContain(`Create the DNS record "${owner} TXT eours0.cloudfront.net"`);
  published[`${owner} TXT`] = ['another text', ['eours0.', 'cloudfront.net']];
  expect(await advice()).toMatch(/^Move it: aws cloudfront/);
});

test("a name moves to its own domain's distribution", async () => {
  published['calves.example NS'] = aws.route53.add('calves.example').nameServers;
  const hostedZones = [ZONE, { zoneName: 'calves.example', hostedZoneId: 'ZCALVESEXAMPLE' }];
  const config = { domainNames: ['calves.example', APEX], hostedZones, layout: 'per-domain', cutover: 'certificate' };
  serveFromOld(APEX);
  deploy(config);
  expect((await doctor(config)).find('alias', APEX).fix).toContain('DistributionId=EOURS1 ');
  aws.cloudFront.distributions[1].comment = undefined;
  aws.cloudFront.distributions[2].comment = 'Changed by hand';
  expect((await doctor(config)).find('alias', APEX).fix).toContain('Deploy this stage');
});

test.each([
  ['a zone that is not delegated', () => (published[`${APEX} NS`] = ['ns.host.example']), 'checks above'],
  [
    'a traffic policy',
    () => zone.records.push({ ...alias(`${APEX}.`, 'AAAA', 'bucket.example.'), TrafficPolicyInstanceId: 'policy' }),
    'a traffic policy manages the records of cows.example.',
  ],
])('%s stands in the way of "dns"', async (_, arrange, reason) => {
  point(APEX, 'bucket.example');
  deploy({ cutover: 'aliases' });
  arrange();
  const { next, find } = await doctor({ cutover: 'aliases' });
  expect([next, find('cutover').message]).toEqual([{ stage: 'dns', ready: false }, expect.stringContaining(reason)]);
});

describe('the summary of a stage', () => {
  const summary = async (config) => (await doctor(config)).find('cutover')?.message;

  test('is absent without a cutover', async () => {
    expect(await summary()).toBeUndefined();
  });

  test('names only the moving names as obstacles, and forbids a deploy that has a problem', async () => {
    [APEX, WWW, SHOP].forEach(serveFromOld);
    expect(await summary({ domainNames: [APEX, SHOP, WWW], cutover: 'certificate', cutoverNames: [SHOP, WWW] })).toBe(
      'Do not deploy "certificate": see the problems above. The next stage, "aliases", is not ready: ' +
        `${SHOP}, ${WWW} must first be moved by hand; some checks above did not pass.`,
    );
  });

  test('ends at "aliases" if no records are to be made', async () => {
    expect(await summary({ cutover: 'certificate', createRecords: false })).toContain('"aliases", is ready.');
    const { find, next } = await doctor({ cutover: 'aliases', createRecords: false });
    expect([find('cutover').message, next]).toEqual(['"aliases" can be deployed. It is the last stage.', undefined]);
  });

  test('holds "dns" back for a name that is in none of the zones', async () => {
    const domainNames = [APEX, 'calves.example'];
    expect(await summary({ domainNames, cutover: 'aliases', certificateArn: issue(domainNames) })).toBe(
      '"aliases" can be deployed. The next stage, "dns", is not ready: no hosted zone could be read for calves.example.',
    );
  });
});

describe('the command that moves a name', () => {
  const config = { cutover: 'certificate' };
  let ours;
  beforeEach(() => {
    serveFromOld(APEX);
    deploy(config);
    ours = aws.cloudFront.distributions[1];
  });
  const advice = async (more = config) => (await doctor(more)).find('alias', APEX).fix;

  test('needs no TXT record within the account, and no comment on the only distribution', async () => {
    ours.comment = 'Changed by hand';
    expect(await advice()).toBe(
      "Move it: aws cloudfront update-domain-association --domain 'cows.example' " +
        '--target-resource DistributionId=EOURS0 ' +
        '--if-match "$(aws cloudfront get-distribution --id EOURS0 --query ETag --output text)"',
    );
    expect(aws.calls.filter((call) => call === 'acm:DescribeCertificate')).toHaveLength(1);
  });

  test('is not given outside a cutover', async () => {
    expect(await advice({})).toMatch(/^To migrate without downtime for any live name/);
  });

  test('is not given if the certificate is gone', async () => {
    aws.acm.certificates = [];
    expect(await advice()).toMatch(/^Deploy this stage/);
  });

  test('is not given if the distribution has no certificate', async () => {
    ours.certificateArn = undefined;
    expect(await advice()).toMatch(/^Deploy this stage/);
    expect(aws.calls).not.toContain('acm:DescribeCertificate');
  });
});

describe('the advice for cutoverNames', () => {
  test('has a name that is on another distribution without records, and one that is listed already', async () => {
    old.aliases.push(APEX);
    const { faults } = await doctor({ domainNames: [APEX, SHOP, WWW], cutover: 'certificate', cutoverNames: [WWW] });
    expect(faults.map(settingsIn)).toEqual([{ cutoverNames: [APEX, WWW], cutover: 'certificate' }]);
  });

  test('keeps a name that has moved in, even if the config has dropped it', async () => {
    deploy({ cutover: 'dns' });
    old.aliases.push(WWW);
    const { find } = await doctor({ domainNames: [APEX, WWW] });
    expect(settingsIn(find('alias', WWW).fix).cutoverNames).toEqual([APEX, WWW]);
  });

  test('leaves out a name whose records a role makes', async () => {
    const withRole = { hostedZones: [{ ...ZONE, roleArn: (zone.role = ROLE) }] };
    deploy(withRole);
    expect((await doctor({ ...withRole, cutover: 'aliases' })).faults).toEqual([
      expect.stringMatching(/would be deleted.* Remove cutover and cutoverNames: no name is left to migrate\.$/),
    ]);
  });
});

describe('an edit of a deployed stack', () => {
  const NO_TAKEOVER = expect.stringMatching(/^problem edit cows.example: CloudFormation cannot take over the records/);
  beforeEach(() => deploy());

  test('that changes nothing is no problem', async () => {
    expect((await doctor()).faults).toEqual([]);
  });

  test.each([
    ['no stack owns the distribution', () => (aws.stack.physicalIds = [])],
    ['its template lacks the construct', () => (aws.stack.body = aws.stack.body.replace(/[\da-f]{10}-/g, 'other-'))],
    ['it has no template', () => (aws.stack.body = undefined)],
  ])("cannot count the records as the stack's own if %s", async (_, arrange) => {
    arrange();
    expect((await doctor()).faults).toEqual([NO_TAKEOVER]);
  });

  test('that makes records for the first time is not judged by records that may not be read', async () => {
    deploy({ cutover: 'dns' });
    aws.refuse(/ListResourceRecordSets/);
    expect((await doctor()).faults).toEqual([expect.stringMatching(/^skipped records/)]);
  });

  test('may give a role to a zone that the domain moves to, unless the old id is not known', async () => {
    aws.route53.add(APEX, { id: 'ZNEW', role: ROLE });
    const moved = { hostedZones: [{ zoneName: APEX, hostedZoneId: 'ZNEW', roleArn: ROLE }] };
    expect((await doctor(moved)).faults).toEqual([]);
    aws.stack.body = aws.stack.body.replaceAll('"ZCOWSEXAMPLE"', '{"Ref":"Zone"}');
    expect((await doctor(moved)).faults).toEqual([expect.stringContaining('its zone now has a role')]);
  });

  test('may not stop making records while one name server is still Route 53', async () => {
    published[`${APEX} NS`] = ['ns.host.example', zone.nameServers[0]];
    expect((await doctor({ createRecords: false, certificateArn: issue([APEX]) })).faults).toEqual([
      expect.stringContaining('createRecords is now false'),
    ]);
  });

  test('asks for name servers only where records would go, and says if it gets none', async () => {
    published[`${APEX} NS`] = 'REFUSED';
    const domainNames = [APEX, WWW];
    expect((await doctor({ domainNames, createRecords: false, certificateArn: issue(domainNames) })).faults).toEqual([
      expect.stringMatching(/^problem edit cows.example: Not checked: queryNs EREFUSED/),
    ]);
  });
});
