// What is provisioned, as far as that is decided without the CDK.
const { checkCutoverNames, recordOwnerOf } = require('../../dist/lib/plan/cutover');
const { forwardablePaths } = require('../../dist/lib/plan/forwardable');
const { checkLogging } = require('../../dist/lib/plan/logging');
const { checkValues, listZones, makesRecords, zoneHolding } = require('../../dist/lib/plan/provisioning');
const { handlerMakesCertificate, logicalIdOf, readablePartOf } = require('../../dist/lib/plan/resource-ids');
const { certificateOrder, planSites } = require('../../dist/lib/plan/sites');
const { Findings } = require('../../dist/lib/rules/findings');

const COWS = 'cows.example';
const names = (n, domain = COWS) => Array.from({ length: n }, (_, i) => `n${i}.${domain}`);

/** The errors, and then the warnings after their kinds. */
function findingsOf(check) {
  const findings = new Findings();
  check(findings);
  const line = ({ place, message, fix }) => `${place}: ${message} ${fix}`;
  const warnings = findings.warnings.flatMap(({ id, problems }) =>
    problems.map((one) => `${id.split(':')[1]} ${line(one)}`),
  );
  return [...findings.errors.map(line), ...warnings];
}

describe('sites', () => {
  const PER_DOMAIN = { layout: 'per-domain' };
  const OWN = { ownCertificate: true };
  const problems = (all, options) => findingsOf((findings) => planSites(all, options, findings));
  const ofLength = (bytes) => `${'a'.repeat(bytes - 13)}.${COWS}`;
  const FEWER = 'use a wildcard for subdomains, or split the names between constructs.';
  const RAISE =
    'Ask AWS to raise the ACM quota (up to 100) and set maxNamesPerCertificate to match, use your own certificate,';

  test('are one for all names, or one for each registrable domain in order of name', () => {
    const all = ['a.shop.co.uk', '*.cows.example', 'shop.co.uk'];
    expect(planSites(all, {}, new Findings())).toEqual([{ names: all }]);
    expect(planSites(all, PER_DOMAIN, new Findings())).toEqual([
      { domain: COWS, names: ['*.cows.example'] },
      { domain: 'shop.co.uk', names: ['a.shop.co.uk', 'shop.co.uk'] },
    ]);
  });

  test("have their certificate's names shortest first, and then by the alphabet", () => {
    const sorted = ['z.example', 'aa.example', 'ab.example', 'ac.example', '*.z.example'];
    for (const order of [
      [3, 4, 1, 0, 2],
      [1, 2, 3, 4, 0],
    ])
      expect(certificateOrder(order.map((i) => sorted[i]))).toEqual(sorted);
  });

  test.each([
    ['10 names', names(10), {}],
    ['a quota of 1', names(1), { maxNamesPerCertificate: 1, layout: 'shared' }],
    ['100 names with a quota of 100', names(100), { maxNamesPerCertificate: 100 }],
    ['100 names with an own certificate', names(100), OWN],
    ['100 domains', names(100, 'example'), PER_DOMAIN],
    ['a name of 64 bytes', [ofLength(64)], {}],
    ['a longer name beside a short one', [ofLength(65), COWS], {}],
    ['a longer name with an own certificate', [ofLength(65)], OWN],
    ['no names, which is reported elsewhere', [], {}],
  ])('can have %s', (_, all, options) => expect(problems(all, options)).toEqual([]));

  test.each([
    [
      '11 names',
      names(11),
      {},
      `domainNames: There are 11 names, and maxNamesPerCertificate is 10. ${RAISE} set layout to "per-domain", ${FEWER}`,
    ],
    [
      '11 names of one domain',
      [...names(11), 'a.example'],
      PER_DOMAIN,
      `domainNames: There are 11 names under cows.example, and maxNamesPerCertificate is 10. ${RAISE} ${FEWER}`,
    ],
    [
      '101 names',
      names(101),
      OWN,
      `domainNames: There are 101 names, and a distribution allows 100. To serve them, set layout to "per-domain", ${FEWER}`,
    ],
    [
      '101 domains',
      names(101, 'example'),
      PER_DOMAIN,
      'domainNames: There are 101 domains, and one function can serve 100 distributions. Put the rest in a second DomainRedirect, in a stack of its own.',
    ],
    [
      'only a name of 65 bytes',
      [ofLength(65)],
      {},
      `domainNames: The shortest name, "${ofLength(65)}", is 65 bytes, and a certificate's first name is at most 64. Add a shorter name, or use your own certificate.`,
    ],
    ['another layout', [COWS], { layout: 'each' }, 'layout: "each" is not a layout. Use "shared" or "per-domain".'],
  ])('cannot have %s', (_, all, options, error) => expect(problems(all, options)).toEqual([error]));

  test.each([0, 1.5, 101])('are not held to a quota of %d, which is the only error', (quota) => {
    expect(problems(names(11), { maxNamesPerCertificate: quota })).toEqual([
      `maxNamesPerCertificate: ${quota} is not a valid ACM quota. Use a whole number from 1 to 100.`,
    ]);
  });
});

describe('records', () => {
  test.each([
    [{}, 'stack', 'role', true],
    [{ createRecords: true }, 'stack', 'role', true],
    [{ createRecords: false }, 'nobody', 'nobody', false],
    [{ cutover: 'certificate' }, 'certificate', 'certificate', false],
    [{ cutover: 'aliases', createRecords: false }, 'aliases', 'aliases', false],
    [{ cutover: 'dns' }, 'dns', 'dns', true],
    [{ cutover: 'aliases', cutoverNames: ['Cows.Example.'] }, 'aliases', 'aliases', true],
    [{ cutover: 'aliases', cutoverNames: ['a.example'] }, 'stack', 'role', true],
    [{ cutover: 'aliases', cutoverNames: ['a.example'], createRecords: false }, 'nobody', 'nobody', false],
  ])('with %j belong to "%s", or with a role to "%s", and may need zones: %s', (values, ...expected) => {
    expect([recordOwnerOf(COWS, false, values), recordOwnerOf(COWS, true, values), makesRecords(values)]).toEqual(
      expected,
    );
  });

  test('go to the longest zone that holds the name, or to one whose name is not known', () => {
    const zones = ['example', COWS, ''].map((zoneName) => ({ zoneName }));
    expect(['*.cows.example', 'mycows.example', 'a.test'].map((name) => zoneHolding(name, zones).zoneName)).toEqual([
      COWS,
      'example',
      '',
    ]);
    expect([zoneHolding('a.test', zones.slice(0, 2)), zoneHolding(COWS)]).toEqual([undefined, undefined]);
  });

  test('have at most eight zones listed in a message', () => {
    expect([listZones([...'abcdefghi']), listZones([])]).toEqual(['a, b, c, d, e, f, g, h', 'there are none']);
  });

  test.each([
    [{ cutover: 'dns' }, []],
    [{ cutover: 'dns', cutoverNames: ['COWS.example'] }, []],
    [{ cutoverNames: [] }, ['cutoverNames: [] lists no name. List the names to migrate.']],
    [
      { cutover: 'dns', cutoverNames: COWS },
      ['cutoverNames: "cows.example" lists no name. List the names to migrate.'],
    ],
    [
      { cutoverNames: [COWS, 'a.example'] },
      [
        'cutoverNames: "cows.example" is listed, but cutover is not set. Set cutover to "certificate" to begin. After the migration, leave it at "dns".',
        'cutoverNames[1]: "a.example" is not served. Add it to domainNames too, or remove it here.',
      ],
    ],
  ])('that move in with %j are checked', (values, expected) => {
    expect(findingsOf((findings) => checkCutoverNames(values, [COWS], findings))).toEqual(expected);
  });
});

describe('values that would fail the deploy', () => {
  const problems = (values, hasLogBucket) => findingsOf((findings) => checkValues(values, hasLogBucket, findings));
  const acl = (region, scope) => `arn:aws:wafv2:${region}:123456789012:${scope}/webacl/a/1`;
  const MIGRATING = { migrateFromHttpsRedirect: true };

  test.each([
    {},
    { minimumProtocolVersion: 'TLSv1.2_2018' },
    { minimumProtocolVersion: 'TLSv1.3_2025' },
    { webAclId: acl('us-east-1', 'global') },
    { webAclId: '473e64fd-f30b-4765-81a0-62ad96dd167a' },
    { cutover: 'dns', createRecords: true, layout: 'per-domain' },
    { cutover: 'aliases', createRecords: false },
    { ...MIGRATING, layout: 'shared', createRecords: true },
  ])('do not include %j', (values) => expect(problems(values, false)).toEqual([]));

  test.each(['SSLv3', 'TLSv1', 'TLSv1_2016', 'TLSv1.1_2016'])('do not include %s, which is a warning', (version) => {
    expect(problems({ minimumProtocolVersion: version }, false)).toEqual([
      `old-tls minimumProtocolVersion: "${version}" allows protocols older than TLS 1.2. Use TLSv1.2_2021 or later, unless you must serve very old clients.`,
    ]);
  });

  test.each([acl('us-east-1', 'regional'), acl('eu-west-1', 'global')])('include the web ACL %s', (webAclId) => {
    expect(problems({ webAclId }, false)).toEqual([
      `webAclId: "${webAclId}" is a regional web ACL. Use one with CLOUDFRONT scope, from us-east-1.`,
    ]);
  });

  test('include a prefix for logs with no bucket', () => {
    expect([false, true].map((hasBucket) => problems({ logFilePrefix: 'a/' }, hasBucket))).toEqual([
      [
        'logFilePrefix: "a/" is set, but there is no log bucket. Set enableLogging or a log bucket, or remove the prefix.',
      ],
      [],
    ]);
  });

  test('include "dns" without records', () => {
    expect(problems({ cutover: 'dns', createRecords: false }, false)).toEqual([
      'cutover: "dns" replaces records, but createRecords is false. With external DNS, stay at "aliases".',
    ]);
  });

  test.each([
    ['layout', 'per-domain'],
    ['cutover', 'aliases'],
    ['createRecords', false],
  ])('include a migration with %s set to %s', (prop, value) => {
    expect(problems({ ...MIGRATING, [prop]: value }, false)).toEqual([
      `${prop}: This conflicts with migrateFromHttpsRedirect, since it would replace the distribution or delete the records. Remove ${prop}.`,
    ]);
  });

  test.each([
    [
      { enableLogging: false, hasBucket: true },
      [
        'enableLogging: It is false, but a log bucket is set. ' +
          'Remove enableLogging to write logs to the bucket, or remove the bucket to write none.',
      ],
    ],
    [
      { enableLogging: true, region: 'ap-east-1' },
      [
        'enableLogging: The bucket would be created in "ap-east-1", an opt-in region, to which CloudFront ' +
          'delivers no logs. Use a log bucket from a region such as us-east-1, with ACLs enabled.',
      ],
    ],
    [{ enableLogging: true, region: 'ap-east-1', hasBucket: true }, []],
    [{ enableLogging: false, region: 'ap-east-1' }, []],
    [{ enableLogging: true, region: 'ap-south-1' }, []],
    [{ enableLogging: true }, []],
    [{ hasBucket: true }, []],
  ])('are found in the logging %j', (logging, expected) => {
    expect(findingsOf((findings) => checkLogging(logging, findings))).toEqual(expected);
  });
});

test('the handler makes the certificate unless the stack is in us-east-1 and no zone has a role', () => {
  const cases = [
    ['us-east-1', false],
    ['us-east-1', true],
    ['eu-west-1', false],
    [undefined, false],
  ];
  expect(cases.map((one) => handlerMakesCertificate(...one))).toEqual([false, true, true, true]);
});

test('a logical id is the one that the CDK gives', () => {
  expect(logicalIdOf(['Redirect', 'Distribution', 'Resource'])).toBe('RedirectDistributionA51DD157');
  expect(readablePartOf(['a-1.example', 'Distribution'])).toBe('a1exampleDistribution');
});

describe('the paths that may be forwarded', () => {
  /** Behaviours in order, each a pattern. One after "!" caches. */
  const guardOf = (...distributions) =>
    forwardablePaths(
      distributions.map((line) =>
        line
          .split(' ')
          .filter(Boolean)
          .map((word) => ({ pattern: word.replace(/^!/, ''), caches: word[0] === '!' })),
      ),
    );

  test.each(['', '*', '/a/* /b/*', '/a/* *', '/* !/a/* !*', '/** !*', '!/a/* /b/*'])(
    'are all, under "%s"',
    (behaviors) => {
      expect(guardOf(behaviors, '*')).toBeUndefined();
    },
  );

  test.each(['!*', '!/a/*', '!/* /a/* *', '!/a/* !*'])('are none, under "%s"', (behaviors) => {
    expect(guardOf('/a/* !*', behaviors).source).toBe('^(?!)');
  });

  test.each([
    ['/a/* !*', ['/a/', '/a/b//c', '/a/%62', '/a/.b', '/a/...'], ['/a', '/A/', '/b/a/', '//a/', '/%61/']],
    ['a/* !*', ['/a/b'], ['/b']],
    ['/a.b !*', ['/a.b'], ['/a.b/', '/axb']],
    ['/a+b/* !*', ['/a+b/%20', '/a+b//c'], ['/aab/']],
    ['/a/* /b !*', ['/a/c', '/b'], ['/c']],
    ['/a//b /c !*', ['/c'], ['/a//b', '/a/b']],
    ['/a/??? !*', ['/a/bcd'], ['/a/bc', '/a/bcde', '/a/%62', '/a/b//']],
    ['/a/*.js !*', ['/a/b.js', '/a/b.c.js', '/a/%20//b.js'], ['/a/b.json', '/a/bxjs']],
    ['/a/*/z !*', ['/a/b/z', '/a/%20/c/z'], ['/a//z', '/a/b/y']],
    ['/*x*y*z !*', ['/xyz', '/axbxcydz'], ['/yxz', '/xz']],
    ['/*~z !*', ['/a~z', '/~a~z'], ['/az']],
    ['/*?z !*', ['/az', '/abz'], ['/z']],
    ['/*1 !*', ['/a1'], ['/%41']],
    ['/é/* !*', ['/%C3%A9/a'], ['/e/a']],
    ['!/a/* *', ['/a', '/ab/c', '/b/a/', '/b/%61', '/%C3%A9'], ['/a/', '/a/b', '//a/b', '/%61/b']],
    ['!/a/b/* !/c/* *', ['/a/c', '/a/c/%61'], ['/a/b/', '/a//b/', '/a/%62/', '/c/']],
    ['!/a/b *', ['/a/bc', '/a/b/', '/a/c/%61'], ['/a/b', '/a//b', '/a/%62']],
    ['!/a/*.js !/b/* *', ['/c/d'], ['/a/b/c.%6as']],
    ['!/a/*.js *', ['/a/b.css', '/b/c.js', '/a/%20'], ['/a/b.js', '/a//b.js', '/a/b/c/d.%6as']],
    ['!*.js !*.woff2 *', ['/a.json', '/%61/a-long-name.htm', '/js'], ['/a.js', '/a/b.woff2', '/%2E%77%6F%66%66%32']],
    ['!*.js !/a/*.css *', ['/b/c.css'], ['/b/c.js', '/a/c.css', '/%61/a-long-name.css']],
    ['!*.js /a/* !*.css *', ['/a/b.css'], ['/a/b.js', '/b.css']],
    ['/a/*/z !*', [`/a/${'b/'.repeat(98)}z`], [`/a/${'b/'.repeat(99)}z`, `/a/${'b'.repeat(2000)}/z`]],
    ['!/a/? *', ['/a/bc', '/b/%20'], ['/a/b', '/a/%20', '/a/b//']],
    ['!/a/*/z *', ['/a/z', '/b//c'], ['/a/b/z', '/a/b//y']],
    ['!*/z *', ['/az'], ['/z', '/a/z']],
    ['!/a/b/* /a/* !*', ['/a/c'], ['/a/b/c', '/c']],
    ['!/a/* /a/b/* /c/* !*', ['/c/d'], ['/a/b/c']],
    ['!/a//b/* /a/b/* /c !*', ['/c'], ['/a/b/c']],
    ['!/a/* *.js !*', ['/b.js'], ['/a/b.js']],
    ['!*.js /a/* !*', ['/a/b'], ['/a/b.js']],
    ['!/b/* /a/* /b/c/* !*', ['/a/c'], ['/b/c/d']],
    ['/a/b/* !/a/* *', ['/a/b/c', '/c'], ['/a/c']],
    ['!/b/*.js /a/* !*', ['/a/%62'], ['/b/c']],
    ['/a/* !/* !/b/*.js *', ['/a/%62'], ['/c']],
    ['!/b/*.js /a/* !/* *', ['/a/%62'], ['/c']],
  ])('under "%s" include %j, and not %j', (behaviors, forwarded, others) => {
    const guard = guardOf(behaviors);
    expect([...forwarded, ...others].filter((path) => guard.test(path))).toEqual(forwarded);
  });

  test('are those that every distribution allows, and one that repeats another adds nothing', () => {
    const guard = guardOf('/*x*z !*', '*', '/a/*y* !*');
    expect(['/a/xyz', '/a/xz', '/xyz'].filter((path) => guard.test(path))).toEqual(['/a/xyz']);
    expect(guardOf('/a/* !*', '/a/* !*')).toEqual(guardOf('/a/* !*'));
  });
});
