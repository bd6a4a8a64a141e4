const { CheckContext } = require('../../dist/lib/cli/doctor/context');
const { validationRecord } = require('../support/aws/acm');
const { Fault } = require('../support/aws/fault');
const { cli, cliHere } = require('../support/commands');
const { startDns } = require('../support/dns');
const { alias, AwsWithStack, faultsIn, linesOf, runDoctor } = require('../support/doctor');
const { scratch, scratchFile } = require('../support/tools');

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

const doctor = (more) => runDoctor(aws, dns, ['-c', configOf(more)]);
const faults = async (more) => faultsIn(await doctor(more));
const found = async (check, more) => linesOf(await doctor(more), check);
const issued = (names, detail) => aws.issue(names, published, { NotAfter: 4e9, ...detail });

/** Runs it without --json, in a folder that has a redirect.yaml. */
function print(more, { runner = cliHere, env } = {}) {
  const cwd = scratch({
    'redirect.yaml': JSON.stringify({ target: 'www.bulls.example', domainNames: NAMES, ...more }),
  });
  return runDoctor(aws, dns, [], (args, options) => runner(args, { cwd, env: { ...options.env, ...env } }));
}

test('before a first deploy, a ready account has no problems', async () => {
  expect(await print({}, { runner: cli })).toEqual({
    status: 0,
    stderr: '',
    stdout: `ok      zone cows.example: ZCOWSEXAMPLE is public and delegated.
ok      caa *.cows.example: Amazon may issue a certificate.
ok      caa cows.example: Amazon may issue a certificate.
ok      alias *.cows.example: No distribution in the account uses this name.
ok      records *.cows.example: There are no conflicting records.
ok      alias cows.example: No distribution in the account uses this name.
ok      records cows.example: There are no conflicting records.
ok      function redirect.yaml: The function is not deployed yet.

0 problems.
`,
  });
});

test('problems and skipped checks are printed with their fixes, and counted apart', async () => {
  zone.isPrivate = true;
  aws.refuse(/ListCertificates|ListFunctions/);
  expect(await print({ domainNames: ['cows.example'] })).toEqual({
    status: 1,
    stderr: '',
    stdout: `problem zone cows.example: ZCOWSEXAMPLE is a private zone, which ACM and visitors cannot see.
    Create a public zone, and use that.
ok      caa cows.example: Amazon may issue a certificate.
ok      alias cows.example: No distribution in the account uses this name.
skipped certificate redirect.yaml: Not checked: permission denied.
    Allow acm:ListCertificates.
skipped function redirect.yaml: Not checked: permission denied.
    Allow cloudfront:ListFunctions, cloudfront:DescribeFunction and cloudfront:TestFunction.

1 problem; 2 checks skipped.
`,
  });
});

test('in a terminal the total is green, or red if there is a problem', async () => {
  const { isTTY } = process.stdout;
  const total = async () => (await print({}, { env: { NO_COLOR: '', TERM: 'xterm' } })).stdout.split('\n').at(-2);
  process.stdout.isTTY = true;
  try {
    expect(await total()).toBe('\x1b[32m0 problems.\x1b[39m');
    zone.isPrivate = true;
    expect(await total()).toBe('\x1b[31m1 problem.\x1b[39m');
  } finally {
    process.stdout.isTTY = isTTY;
  }
});

test('JSON is ok with a skipped check, and not with a problem', async () => {
  aws.refuse(/ListFunctions/);
  expect(await doctor()).toMatchObject({ status: 0, ok: true });
  zone.isPrivate = true;
  expect(await doctor()).toMatchObject({ status: 1, ok: false });
});

test('a config that could not be deployed is refused before the account is asked', async () => {
  const { status, problems } = await doctor({ cutoverNames: ['cows.example'] });
  expect([status, problems[0].message, aws.calls]).toEqual([1, expect.stringContaining('cutover is not set'), []]);
});

test.each([
  ['a missing zone', () => aws.route53.zones.pop(), /zone cows.example: There is no hosted zone.*Create it/],
  ['a private zone', () => (zone.isPrivate = true), /is a private zone.*Create a public zone/],
  [
    'a zone that is not delegated',
    () => (published = { 'cows.example NS': ['ns.registrar.example'] }),
    /not delegated: public DNS returns ns.registrar.example.*ns-1.awsdns-01.org/,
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
    /records cows.example: Conflicting records exist: HTTPS bucket.example.*cutover/,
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
  expect((await print({ hostedZones })).stdout).toMatch(
    /cows.example: ZCOWSEXAMPLE is public[^]*no conflicting records[^]*0 problems/,
  );
});

test('a zone in another account is read through its role', async () => {
  zone.role = 'arn:aws:iam::210987654321:role/Dns';
  expect(
    await faults({ hostedZones: [{ zoneName: 'cows.example', hostedZoneId: zone.id, roleArn: zone.role }] }),
  ).toEqual([]);
});

test('a check that lacks permission says so, and the rest go on', async () => {
  aws.refuse(/ListHostedZones|ListDistributions/);
  aws.acm.add(NAMES);
  expect(await faults()).toEqual(
    [
      /^skipped alias .*cloudfront:ListDistributions/,
      /^skipped zone .*route53:ListHostedZones/,
      /^problem certificate/,
    ].map((pattern) => expect.stringMatching(pattern)),
  );
});

describe('a check that cannot be made', () => {
  test.each([
    ['ExpiredToken', 'Sign in to AWS, or choose a profile with --profile.'],
    ['InvalidInput', 'Check the network and try again.'],
  ])('is a problem after %s', async (code, fix) => {
    aws.refuse(/GetHostedZone/, new Fault(code, 'It went wrong.'));
    expect(await faults()).toEqual([`problem zone cows.example: Not checked: It went wrong. ${fix}`]);
  });

  test('is known by its code if the error has no message, as when every address of a host refuses', async () => {
    const context = new CheckContext(undefined, dns.address);
    const refused = Object.assign(new AggregateError([]), { code: 'ECONNREFUSED' });
    await context.attempt('zone', 'cows.example', 'DNS queries', () => Promise.reject(refused));
    expect(context.findings).toMatchObject([{ level: 'problem', message: 'Not checked: ECONNREFUSED' }]);
  });

  test('is not taken for a missing record when the DNS server refuses', async () => {
    published = { 'cows.example NS': 'REFUSED', 'cows.example CAA': 'REFUSED', 'cows.example CNAME': 'REFUSED' };
    const result = await doctor({ domainNames: ['cows.example'] });
    expect(faultsIn(result)).toEqual(
      ['zone', 'caa', 'alias'].map((check) =>
        expect.stringMatching(`^problem ${check} cows.example: Not checked: query\\w+ EREFUSED`),
      ),
    );
    expect(linesOf(result, 'records')).toEqual(['ok cows.example: There are no conflicting records.']);
  });
});

test('an empty account, whose replies leave their lists out, lacks only the zone', async () => {
  aws.cloudFront.ListDistributions = () => ({ DistributionList: { Quantity: 0, IsTruncated: false } });
  aws.cloudFront.ListFunctions = () => ({ FunctionList: { Quantity: 0 } });
  aws.route53.ListHostedZones = () => ({ IsTruncated: false });
  aws.acm.ListCertificates = () => ({});
  expect(await faults()).toEqual([expect.stringContaining('There is no hosted zone with this name')]);
});

describe('zones', () => {
  const DELEGATED = 'ok cows.example: ZCOWSEXAMPLE is public and delegated.';
  const withId = (hostedZoneId, more) => ({ hostedZones: [{ zoneName: 'cows.example', hostedZoneId, ...more }] });

  test('the public zone is chosen over a private one of the same name', async () => {
    aws.route53.zones.reverse();
    aws.route53.add('cows.example', { id: 'ZPRIVATE', isPrivate: true });
    aws.route53.zones.reverse();
    expect(await found('zone')).toEqual([DELEGATED]);
  });

  test('of two public zones of one name, the config must choose', async () => {
    aws.route53.add('cows.example', { id: 'ZPRIVATE', isPrivate: true });
    aws.route53.add('cows.example', { id: 'ZSECOND' });
    expect(linesOf(await doctor(), 'zone', 'records')).toEqual([
      'problem cows.example: There are 2 public zones with this name: /hostedzone/ZCOWSEXAMPLE, /hostedzone/ZSECOND. ' +
        'List the one that is delegated in hostedZones.',
    ]);
    expect(await found('zone', withId(zone.id))).toEqual([DELEGATED]);
  });

  test.each([
    [
      'ZNONE',
      'There is no hosted zone ZNONE in the account. Correct the id. ' +
        'If the zone is in another account, set a role for it.',
    ],
    ['ZFIRSTEXAMPLE', 'ZFIRSTEXAMPLE is the zone of first.example. Correct the id.'],
  ])('the wrong id %s is found, and no records are read through it', async (id, message) => {
    expect(linesOf(await doctor(withId(id)), 'zone', 'records')).toEqual([`problem cows.example: ${message}`]);
  });

  test.each([
    ['the domain does not exist', 'NXDOMAIN', 'no name servers'],
    ['its servers do not have the zone', 'SERVFAIL', 'no name servers'],
    ['one of its servers is foreign', ['ns-1.awsdns-01.org', 'ns.old.example'], 'ns-1.awsdns-01.org, ns.old.example'],
  ])('a zone is not delegated if %s', async (_, answer, given) => {
    published['cows.example NS'] = answer;
    expect(await found('zone')).toEqual([
      `problem cows.example: The zone is not delegated: public DNS returns ${given}. ` +
        'Copy into it any records that the domain has elsewhere. Then, at the registrar or in the parent zone, ' +
        'set its name servers to ns-1.awsdns-01.org, ns-2.awsdns-02.com.',
    ]);
  });

  test('a delegation to some of its servers will do, in any case of letters', async () => {
    published['cows.example NS'] = ['NS-2.AWSDNS-02.COM'];
    expect(await found('zone')).toEqual([DELEGATED]);
  });

  test('a zone with no name servers of its own is not delegated', async () => {
    aws.route53.GetHostedZone = () => ({ HostedZone: aws.route53.summary(zone) });
    expect(await found('zone')).toEqual([expect.stringContaining('The zone is not delegated')]);
  });

  test('a zone that may not be read names the permissions, with its role if it has one', async () => {
    const roleArn = 'arn:aws:iam::210987654321:role/Dns';
    const skipped =
      'skipped cows.example: Not checked: permission denied. Allow route53:GetHostedZone and route53:ListHostedZones';
    aws.refuse(/GetHostedZone/);
    expect(await found('zone', withId(zone.id))).toEqual([`${skipped}.`]);
    expect(await found('zone', withId(zone.id, { roleArn }))).toEqual([
      `${skipped}, and sts:AssumeRole on ${roleArn}.`,
    ]);
  });

  test.each([
    ['records alone', true, undefined, [DELEGATED, 'ok cows.example: There are no conflicting records.']],
    ['the certificate alone', false, false, [DELEGATED]],
    ['nothing', true, false, []],
  ])('a zone that is needed for %s is checked as far as that', async (_, hasCertificate, createRecords, lines) => {
    const certificateArn = hasCertificate ? issued(NAMES) : undefined;
    const result = await doctor({ domainNames: ['cows.example'], certificateArn, createRecords });
    expect(linesOf(result, 'zone', 'records')).toEqual(lines);
  });
});

test('the nearest CAA records decide, and issuewild speaks only for wildcards', async () => {
  const issue = (value) => ({ tag: 'issue', value });
  const issuewild = (value) => ({ tag: 'issuewild', value });
  Object.assign(published, {
    'cows.example CAA': [issue(';'), issue('one.example'), issue('two.example; account=1')],
    'among.cows.example CAA': [issue('one.example'), issue(' AmazonTrust.com ; x=1')],
    'silent.cows.example CAA': [{ tag: 'iodef', value: 'mailto:hay@cows.example' }],
    'wild.cows.example CAA': [issue('one.example'), issuewild('amazon.com')],
    '*.wild.cows.example CAA': [issue('one.example')],
    'absent.cows.example CAA': 'NXDOMAIN',
  });
  const domainNames = ['among', 'silent', 'wild', '*.wild', 'absent', '*'].map((label) => `${label}.cows.example`);
  const byParent =
    'The CAA records of cows.example allow one.example, two.example, and not Amazon. ' +
    'Add this record to cows.example: CAA 0 issue "amazon.com"';
  expect((await found('caa', { domainNames })).sort()).toEqual([
    'ok *.wild.cows.example: Amazon may issue a certificate.',
    'ok among.cows.example: Amazon may issue a certificate.',
    'ok silent.cows.example: Amazon may issue a certificate.',
    `problem *.cows.example: ${byParent}`,
    `problem absent.cows.example: ${byParent}`,
    'problem wild.cows.example: The CAA records of wild.cows.example allow one.example, and not Amazon. ' +
      'Add this record to wild.cows.example: CAA 0 issue "amazon.com"',
  ]);
});

describe('names that are in use', () => {
  const WWW = { domainNames: ['www.cows.example'] };
  const FREE = 'No distribution in the account uses this name.';
  const FOREIGN =
    'It is on dforeign.cloudfront.net, in another account, and a name can be on one distribution only, ' +
    'so a deploy would fail with CNAMEAlreadyExists. To migrate without downtime, ' +
    'set cutover to "certificate". If an HttpsRedirect has the name, set migrateFromHttpsRedirect instead.';
  const refused = (cause) =>
    `CloudFront would refuse to add it as an alias, since DNS sends it to another distribution. ${cause} ` +
    'Follow "If a wildcard serves the name" in docs/moving-in.md.';

  test('a CNAME in public DNS gives away another distribution, and nothing else', async () => {
    aws.cloudFront.distributions.push({ id: 'ESECOND', aliases: [] });
    Object.assign(published, {
      'a.cows.example CNAME': ['DForeign.cloudfront.net'],
      'b.cows.example CNAME': ['esecond.cloudfront.net'],
      'c.cows.example CNAME': ['bucket.example'],
      '*.cows.example CNAME': ['dforeign.cloudfront.net'],
    });
    const domainNames = ['a', 'b', 'c', '*'].map((label) => `${label}.cows.example`);
    expect((await found('alias', { domainNames })).sort()).toEqual([
      `ok *.cows.example: ${FREE}`,
      `ok c.cows.example: ${FREE}`,
      `problem a.cows.example: ${FOREIGN}`,
      `problem b.cows.example: ${refused('Its record points at distribution ESECOND.')}`,
    ]);
  });

  describe('a wildcard that sends a new name to another distribution', () => {
    const [NAME, WILDCARD] = ['a.b.cows.example', '\\052.cows.example.'];
    const IN_ACCOUNT = 'The record *.cows.example points at distribution ESECOND.';
    const cname = (Name, Value) => ({ Name, Type: 'CNAME', ResourceRecords: { ResourceRecord: [{ Value }] } });
    const text = (Name) => ({ ...cname(Name, '"moo"'), Type: 'TXT' });
    const toSecond = alias(WILDCARD, 'A', 'esecond.cloudfront.net.');
    beforeEach(() => aws.cloudFront.distributions.push({ id: 'ESECOND', aliases: ['*.cows.example'] }));

    test.each([
      ['an alias record', [toSecond], IN_ACCOUNT],
      ['a CNAME', [cname(WILDCARD, 'esecond.cloudfront.net')], IN_ACCOUNT],
      [
        'an alias record to another account',
        [alias(WILDCARD, 'AAAA', 'dforeign.cloudfront.net.')],
        'The record *.cows.example points at dforeign.cloudfront.net, in another account.',
      ],
    ])('is found as %s', async (_, records, words) => {
      zone.records.push(...records);
      expect(await found('alias', { domainNames: [NAME] })).toEqual([`problem ${NAME}: ${refused(words)}`]);
    });

    test('is found in external DNS', async () => {
      for (const label of ['a', 'domain-redirect-check'])
        published[`${label}.cows.example CNAME`] = ['dforeign.cloudfront.net'];
      expect(await found('alias', { domainNames: ['a.cows.example'], createRecords: false })).toEqual([
        expect.stringContaining('The record *.cows.example points at dforeign.cloudfront.net, in another account.'),
      ]);
    });

    test.each([
      ['the name has a record of any type', text(`${NAME}.`)],
      ['a name between the two has one', text('b.cows.example.')],
      ['a nearer wildcard leads elsewhere', cname('\\052.b.cows.example.', 'bucket.example')],
    ])('does not apply if %s', async (_, record) => {
      zone.records.push(toSecond, record);
      expect(await found('alias', { domainNames: [NAME] })).toEqual([`ok ${NAME}: ${FREE}`]);
    });

    test('lets the first stage of a cutover go ahead, and not the second', async () => {
      zone.records.push(toSecond);
      const [stage] = await found('cutover', { domainNames: [NAME], cutover: 'certificate' });
      expect(stage).toContain(
        `"certificate" can be deployed. The next stage, "aliases", is not ready: DNS must first point ${NAME}`,
      );
      expect(await found('alias', { domainNames: [NAME], cutover: 'aliases' })).toEqual([
        `problem ${NAME}: ${refused(IN_ACCOUNT)}`,
      ]);
    });
  });

  test('a CNAME in the zone is in the way, and is shown with its value', async () => {
    const ResourceRecords = { ResourceRecord: [{ Value: 'Old.Example.' }] };
    zone.records.push({ Name: 'www.cows.example.', Type: 'CNAME', ResourceRecords });
    expect(await found('records', WWW)).toEqual([
      expect.stringMatching(/^problem www.cows.example: Conflicting records exist: CNAME old.example\. /),
    ]);
  });

  test('if distributions cannot be listed, a record that points at any may be ours', async () => {
    aws.refuse(/ListDistributions/);
    zone.records.push(
      alias('cows.example.', 'A', 'dany.cloudfront.net.'),
      alias('\\052.cows.example.', 'A', 'bucket.example.'),
      alias('\\052.cows.example.', 'AAAA', 'bucket.example.'),
    );
    expect(linesOf(await doctor(), 'alias', 'records', 'edit')).toEqual([
      expect.stringMatching(/^skipped .* Allow cloudfront:ListDistributions\.$/),
      'problem *.cows.example: Conflicting records exist: A bucket.example, AAAA bucket.example. ' +
        'They would make a deploy fail. To migrate without downtime for any live name, ' +
        'set cutoverNames to ["*.cows.example"] and cutover to "certificate".',
      'ok cows.example: There are no conflicting records.',
    ]);
  });

  test('records that may not be read are not called fine', async () => {
    aws.refuse(/ListResourceRecordSets/);
    expect(await found('records', WWW)).toEqual([
      'skipped www.cows.example: Not checked: permission denied. Allow route53:ListResourceRecordSets.',
    ]);
  });
});

describe('a certificate', () => {
  const VALID = 'ok ARN: It is valid until 2096-10-02, and can renew.';
  const NO_RENEWAL = 'problem ARN: It is valid until 2096-10-02, but will not renew.';
  const CHECK_CAA = 'Check CAA records and delegation for each of its names.';
  const COVER = 'Use a certificate that covers every name, or remove this one so that the construct creates its own.';
  const InUseBy = ['arn:aws:cloudfront::123456789012:distribution/E1'];
  const cname = (name) => `${validationRecord(name).Name} CNAME ${validationRecord(name).Value}`;
  const validation = (DomainName, ValidationStatus, more) => ({ DomainName, ValidationStatus, ...more });
  const withRecord = (name, status) => validation(name, status, { ResourceRecord: validationRecord(name) });
  const judge = (certificateArn, more) => found('certificate', { certificateArn, createRecords: false, ...more });

  test.each([
    ['is in order', { InUseBy, RenewalEligibility: 'ELIGIBLE', RenewalSummary: { RenewalStatus: 'SUCCESS' } }, VALID],
    ['is ineligible only since it is unused', { RenewalEligibility: 'INELIGIBLE' }, VALID],
    ['has no validation record to look for', { DomainValidationOptions: [validation(NAMES[0], 'SUCCESS')] }, VALID],
    ['has no end date', { NotAfter: undefined }, 'ok ARN: It is valid, and can renew.'],
    [
      'was imported',
      { Type: 'IMPORTED', DomainValidationOptions: undefined },
      `${NO_RENEWAL} It was imported. Import a new one before it expires, or let the construct create its own.`,
    ],
    [
      'has a name that is validated by email',
      { DomainValidationOptions: [{ ValidationMethod: 'DNS' }, { ValidationMethod: 'EMAIL' }] },
      `${NO_RENEWAL} It is validated by email, so someone must approve each renewal. Use one that is validated by DNS.`,
    ],
    [
      'failed to renew',
      { RenewalSummary: { RenewalStatus: 'FAILED', RenewalStatusReason: 'CAA_ERROR' } },
      `${NO_RENEWAL} Its renewal is FAILED (CAA_ERROR). ${CHECK_CAA}`,
    ],
    [
      'is stuck in its renewal',
      { RenewalSummary: { RenewalStatus: 'PENDING_VALIDATION' } },
      `${NO_RENEWAL} Its renewal is PENDING_VALIDATION (no reason given). ${CHECK_CAA}`,
    ],
    [
      'is ineligible although it is in use',
      { InUseBy, RenewalEligibility: 'INELIGIBLE' },
      `${NO_RENEWAL} ACM marks it as not eligible for renewal. Request a new certificate.`,
    ],
    ['has expired', { Status: 'EXPIRED' }, 'problem ARN: Its status is EXPIRED. Request a new certificate.'],
    [
      'was refused',
      { Status: 'FAILED', FailureReason: 'CAA_ERROR' },
      expect.stringMatching(/^problem ARN: A CAA record forbids Amazon .* Request a new certificate\.$/),
    ],
    [
      'waits for some of its names',
      {
        Status: 'PENDING_VALIDATION',
        DomainValidationOptions: [
          withRecord('done.example', 'SUCCESS'),
          ...[...NAMES, 'calves.example'].map((name) => withRecord(name, 'PENDING_VALIDATION')),
        ],
      },
      'problem ARN: It is waiting for the validation of cows.example, *.cows.example, calves.example. ' +
        `These must be in public DNS: ${cname('cows.example')}; ${cname('calves.example')}`,
    ],
    [
      'waits for ACM to give its records',
      { Status: 'PENDING_VALIDATION', DomainValidationOptions: [validation(NAMES[0], 'PENDING_VALIDATION')] },
      'problem ARN: It is waiting for the validation of cows.example. ' +
        'ACM has no validation records for it yet. Try again in a minute.',
    ],
    [
      'lists no names',
      { SubjectAlternativeNames: undefined },
      `problem ARN: It does not cover *.cows.example, cows.example. ${COVER}`,
    ],
  ])('that %s is reported so', async (_, detail, line) => {
    expect(await judge(issued(NAMES, detail))).toEqual([line]);
  });

  test('covers one label with a wildcard', async () => {
    const domainNames = ['cows.example', 'www.cows.example', 'a.b.cows.example', 'calves.example'];
    expect(await judge(issued(['*.cows.example', 'calves.example']), { domainNames })).toEqual([
      `problem ARN: It does not cover a.b.cows.example, cows.example. ${COVER}`,
    ]);
  });

  test('will not renew if a validation record is lost or has another value', async () => {
    const arn = issued([...NAMES, 'calves.example', 'kept.example']);
    const key = (name) => `${validationRecord(name).Name.slice(0, -1)} CNAME`;
    delete published[key('cows.example')];
    published[key('calves.example')] = ['other.example'];
    expect(await judge(arn)).toEqual([
      `${NO_RENEWAL} A validation record is not in public DNS. Create: ${cname('cows.example')}; ${cname('calves.example')}`,
    ]);
  });

  test('that does not exist is told from one that may not be read', async () => {
    const arn = 'arn:aws:acm:us-east-1:123456789012:certificate/none';
    expect(await judge(arn)).toEqual([
      'problem ARN: There is no such certificate in us-east-1 of this account. ' +
        'Correct the ARN, or remove it so that the construct creates a certificate.',
    ]);
    aws.refuse(/DescribeCertificate/, new Fault('AccessDeniedException', 'Denied'));
    expect(await judge(arn)).toEqual(['skipped ARN: Not checked: permission denied. Allow acm:DescribeCertificate.']);
  });

  test('that is pending counts if it has any of the names, unless the config gives its own', async () => {
    const { arn } = aws.acm.add(['calves.example', 'cows.example']);
    const { findings } = await doctor();
    expect(findings.filter(({ check }) => check === 'certificate')).toMatchObject([
      { place: arn, message: 'It is waiting for the validation of calves.example, cows.example.' },
    ]);
    expect(await judge(issued(NAMES))).toEqual([VALID]);
  });
});
