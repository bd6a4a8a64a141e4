const path = require('node:path');
const { App } = require('aws-cdk-lib');
const { redirectFromConfig } = require('../../dist/bin/stack');
const { loadConfig } = require('../../dist/lib/config/load');
const { validationRecord } = require('../support/aws/acm');
const { Fault } = require('../support/aws/fault');
const { cli } = require('../support/commands');
const { startDns } = require('../support/dns');
const { alias, AwsWithStack, faultsIn, runDoctor } = require('../support/doctor');
const { ACCOUNT, filler, programAt, propertiesOf } = require('../support/stacks');
const { scratch, scratchFile, testWith } = require('../support/tools');

const NAMES = ['cows.example', '*.cows.example'];
const configOf = (more) =>
  scratchFile('c.json', JSON.stringify({ target: 'www.bulls.example', domainNames: NAMES, ...more }));
let aws, dns, zone, published;

beforeEach(async () => {
  aws = await new AwsWithStack().start();
  // What matters is never on the first page.
  aws.route53.add('first.example');
  zone = aws.route53.add('cows.example');
  for (let i = 0; i < 3; i++) aws.acm.add([`other${i}.example`]);
  aws.cloudFront.distributions.push({ id: 'EFIRST', aliases: ['first.example'] });
  aws.cloudFront.functions.push({ name: 'first' });
  published = { 'cows.example NS': zone.nameServers };
  dns = await startDns((name, type) => published[`${name} ${type}`]);
});

afterEach(async () => {
  await Promise.all([aws.stop(), dns.stop()]);
  expect(aws.calls.filter((call) => !/:(List|Get|Describe|Test|AssumeRole)/.test(call))).toEqual([]);
});

const run = (runner, source) => runDoctor(aws, dns, source, runner);
const faults = async (more) => faultsIn(await runDoctor(aws, dns, ['-c', configOf(more)]));

function issued(names, detail) {
  for (const { Name, Value } of names.map(validationRecord)) published[`${Name.slice(0, -1)} CNAME`] = [Value];
  return aws.acm.add(names, { issued: true, detail: { NotAfter: 4e9, ...detail } }).arn;
}

test('before a first deploy, a ready account has no problems', async () => {
  const { status, stdout } = await run(cli, ['-c', configOf()]);
  expect([status, stdout]).toEqual([
    0,
    expect.stringMatching(
      /ok +zone cows.example: ZCOWSEXAMPLE is public and delegated[^]*not deployed yet[^]*0 problems/,
    ),
  ]);
});

test.each([
  ['a missing zone', () => aws.route53.zones.pop(), /zone cows.example: There is no hosted zone.*Create it/],
  ['a private zone', () => (zone.isPrivate = true), /is a private zone.*Create a public zone/],
  [
    'a zone that is not delegated',
    () => (published = { 'cows.example NS': ['ns.registrar.example'] }),
    /not delegated: public DNS gives ns.registrar.example.*ns-1.awsdns-01.org/,
  ],
  [
    'a CAA record that shuts Amazon out of wildcards',
    () =>
      (published['cows.example CAA'] = [
        { tag: 'issue', value: 'amazon.com; x=1' },
        { tag: 'issuewild', value: 'ca.example' },
      ]),
    /caa \*.cows.example: .*allow ca.example.*CAA 0 issuewild "amazon.com"/,
  ],
  [
    'a record that is taken',
    () => zone.records.push(...['CAA', 'DS', 'HTTPS'].map((type) => alias('cows.example.', type, 'bucket.example.'))),
    /records cows.example: Records exist already: HTTPS bucket.example.*cutover/,
  ],
  [
    'an alias that is taken',
    () => aws.cloudFront.distributions.push({ id: 'EOLD', aliases: ['*.cows.example'] }),
    /alias \*.cows.example: It is on distribution EOLD.*CNAMEAlreadyExists/,
  ],
  [
    'a pending certificate',
    () => aws.acm.add(NAMES),
    new RegExp(
      'waiting for the validation of cows.example.*' +
        `in public DNS: ${validationRecord('cows.example').Name} CNAME [^;]+$`,
    ),
  ],
])('%s is found, with its fix', async (_, arrange, message) => {
  arrange();
  expect(await faults()).toEqual([expect.stringMatching(message)]);
});

test('CAA records above a name count too', async () => {
  published['cows.example CAA'] = [{ tag: 'issue', value: ';' }];
  expect(await faults({ domainNames: ['a.b.cows.example'] })).toEqual([
    expect.stringContaining('The CAA records of cows.example allow nobody'),
  ]);
});

test('an HTTPS record is not in the way of a wildcard, which gets none', async () => {
  zone.records.push(alias('\\052.cows.example.', 'HTTPS', 'other.example.'));
  expect(await faults()).toEqual([]);
});

test('a zone id may be written as the AWS CLI prints it', async () => {
  const hostedZones = [{ zoneName: 'cows.example', hostedZoneId: `/hostedzone/${zone.id}` }];
  expect((await run(cli, ['-c', configOf({ hostedZones })])).stdout).toMatch(
    /cows.example: ZCOWSEXAMPLE is public[^]*No other record[^]*0 problems/,
  );
});

test('a zone in another account is read through its role', async () => {
  zone.role = 'arn:aws:iam::210987654321:role/Dns';
  expect(
    await faults({ hostedZones: [{ zoneName: 'cows.example', hostedZoneId: zone.id, roleArn: zone.role }] }),
  ).toEqual([]);
});

test.each([
  ['does not cover the names', () => issued(['cows.example']), 'does not cover *.cows.example'],
  ['was imported', () => issued(NAMES, { Type: 'IMPORTED' }), 'will not renew. It was imported'],
  [
    'has lost a validation record',
    () => aws.acm.add(NAMES, { issued: true }).arn,
    `will not renew. A validation record is not in public DNS. Create: ${validationRecord('cows.example').Name}`,
  ],
  [
    'failed to renew',
    () => issued(NAMES, { RenewalSummary: { RenewalStatus: 'FAILED', RenewalStatusReason: 'CAA_ERROR' } }),
    'FAILED (CAA_ERROR)',
  ],
  ['does not exist', () => `arn:aws:acm:us-east-1:${ACCOUNT}:certificate/none`, 'no such certificate'],
])('a certificate that %s is found', async (_, arrange, message) => {
  expect(await faults({ certificateArn: arrange(), createRecords: false })).toEqual([expect.stringContaining(message)]);
});

test('a check that lacks permission says so, and the rest go on', async () => {
  aws.interfere = (call) => {
    if (/ListHostedZones|ListDistributions/.test(call)) throw new Fault('AccessDenied', 'Denied', 403);
  };
  aws.acm.add(NAMES);
  expect(await faults()).toEqual(
    [
      /^skipped alias .*cloudfront:ListDistributions/,
      /^skipped zone .*route53:ListHostedZones/,
      /^problem certificate/,
    ].map((pattern) => expect.stringMatching(pattern)),
  );
});

describe('once deployed', () => {
  const rules = [{ source: '/item?id=:id', target: '/items/:id' }, ...filler()];
  let outdir, deployed;
  beforeEach(() => {
    const app = new App({ outdir: (outdir = scratch()) });
    redirectFromConfig(
      app,
      loadConfig(configOf({ rules, hostedZones: [{ zoneName: 'cows.example', hostedZoneId: zone.id }] })),
      ACCOUNT,
    );
    const [{ template }] = app.synth().stacks;
    const [{ Name: name }] = propertiesOf(template, 'AWS::CloudFront::Function');
    aws.cloudFront.functions.push(
      (deployed = { name, program: programAt(path.join(outdir, 'DomainRedirect.template.json')) }),
    );
    aws.cloudFront.distributions.push({
      id: 'EOURS',
      aliases: NAMES,
      functionName: name,
      certificateArn: issued(NAMES),
    });
    aws.stack = { body: JSON.stringify(template), region: 'us-east-1', physicalIds: ['EOURS'] };
    zone.records.push(
      alias('cows.example.', 'A', 'eours.cloudfront.net.'),
      alias('\\052.cows.example.', 'A', 'eours.cloudfront.net.'),
    );
  });

  testWith('njs')('its own records and aliases are no problem, from a config or an app', async () => {
    expect(await faults({ rules })).toEqual([]);
    expect((await run(cli, ['--app', outdir])).stdout).toMatch(
      /can renew[^]*27 samples agree with the simulator; compute use was at most 20%[^]*0 problems/,
    );
  });

  testWith('njs')('a function that disagrees, fails or uses much compute is found', async () => {
    deployed.utilization = 35;
    const found = [
      /gives "301 .*\/new\/x .*function "301 .*\/items\/x/,
      // The slowest requests: a long parameter, and many.
      /\/item\?q=%D0%B6.*gives "301 .*\/new\/x\?/,
      /\/item\?p%5B0%5D=.*gives "301 .*\/new\/x\?/,
      /up to 35%.*failed at 50%/,
      /3 of 27 samples disagree/,
    ];
    expect(await faults({ rules: rules.with(0, { ...rules[0], target: '/new/:id' }) })).toEqual(
      found.map((pattern) => expect.stringMatching(pattern)),
    );
    deployed.program = { code: 'function handler() { throw new Error("broken"); }' };
    expect((await faults({ rules }))[0]).toContain('Error: broken');
  });
});
