// The handler's three resources and its reply, in the states that a deploy seldom meets.
const { validationRecord } = require('../../support/aws/acm');
const { Fault } = require('../../support/aws/fault');
const { AwsWithHandler, MINUTE, STACK_ID } = require('../../support/aws/handler');

const [COWS, WWW, CALVES] = ['cows.example', 'www.cows.example', 'calves.example'];
const ROLE = 'arn:aws:iam::210987654321:role/Dns';
const ROLLING_BACK = 'UPDATE_ROLLBACK_IN_PROGRESS';
const REFUSED = new Fault('ValidationException', 'Refused.');
let aws, cows, log, warn;

beforeEach(async () => {
  aws = await new AwsWithHandler().start();
  aws.acm.delays = { visible: 0, listed: 0, records: 0, issue: 0 };
  cows = aws.route53.add(COWS, { id: 'ZCOWS' });
  [log, warn] = ['log', 'warn'].map((method) => jest.spyOn(console, method).mockImplementation(() => {}));
});
afterEach(() => {
  jest.restoreAllMocks();
  return aws.stop();
});

const create = (resource, more) => aws.send('Create', resource, more);
const update = (id, old, resource) =>
  aws.send('Update', resource, { PhysicalResourceId: id, OldResourceProperties: old.ResourceProperties });
const remove = (id, resource, more) => aws.send('Delete', resource, { PhysicalResourceId: id, ...more });
/** For a request that has been worked on for so long already. */
const after = (minutes) => ({ StartedAt: aws.now - minutes * MINUTE });
const journal = () => [...aws.ssm.parameters.values()].map((value) => JSON.parse(value));

const plain = (name, Type, Value = '192.0.2.1', more = {}) => ({
  Name: `${name}.`,
  Type,
  TTL: '60',
  ResourceRecords: { ResourceRecord: [{ Value }] },
  ...more,
});
const alias = (name, Type, target, more = {}) => ({
  Name: `${name}.`,
  Type,
  AliasTarget: { DNSName: `${target}.`, HostedZoneId: 'Z2FDTNDATAQYW2', EvaluateTargetHealth: 'false' },
  ...more,
});

describe('a certificate', () => {
  const certificate = (Names = [COWS], more = {}) => ({
    ResourceType: 'Custom::DomainRedirectCertificate',
    ResourceProperties: { Names, Zones: [{ ZoneId: 'ZCOWS', Names }], ...more },
  });
  const arns = () => aws.acm.certificates.map(({ arn }) => arn);
  const tags = () => Object.fromEntries(aws.acm.certificates[0].tags.map(({ Key, Value }) => [Key, Value]));
  const OWN_TAG = { 'cdk-domain-redirect': expect.stringMatching(/^[\da-f]{32}$/) };
  /** Changes what ACM says of each certificate that is requested. */
  const describeAs = (detail) => (aws.observe = () => aws.acm.certificates.forEach((one) => (one.detail = detail)));

  describe('that exists', () => {
    test('is kept whatever the order in which either side lists its names', async () => {
      const { arn } = aws.acm.add([WWW, COWS, `a.${COWS}`], { issued: true });
      const wanted = certificate([COWS, WWW, `a.${COWS}`]);
      expect([(await update(arn, wanted, wanted)).id, arns()]).toEqual([arn, [arn]]);
    });

    test.each([
      ['has expired', { Status: 'EXPIRED' }],
      ['lists no names', { SubjectAlternativeNames: undefined }],
    ])('is replaced if it %s', async (_, detail) => {
      const { arn } = aws.acm.add([COWS], { issued: true, detail });
      const { ok, id } = await update(arn, certificate(), certificate());
      expect([ok, arns()]).toEqual([true, [arn, id]]);
    });

    test('is replaced if someone has deleted it', async () => {
      const { ok, id } = await update('arn:gone', certificate(), certificate());
      expect([ok, arns()]).toStrictEqual([true, [id]]);
    });

    test('gets its validation record in a new zone, although it is issued', async () => {
      const { id } = await create(certificate());
      const next = aws.route53.add(COWS, { id: 'ZNEXT' });
      const moved = certificate([COWS], { Zones: [{ ZoneId: 'ZNEXT', Names: [COWS] }] });
      expect(await update(id, certificate(), moved)).toMatchObject({ ok: true, id });
      expect(next.records).toEqual(cows.records);
    });

    test('is not deleted when an update that keeps it fails', async () => {
      const { id } = await create(certificate());
      cows.records = [];
      aws.refuse('route53:ChangeResourceRecordSets', REFUSED);
      expect(await update(id, certificate(), certificate())).toMatchObject({ ok: false, id });
      expect(arns()).toEqual([id]);
    });

    test('is returned to by a rollback even if its zone is gone, which fails any other request', async () => {
      const { id } = await create(certificate());
      aws.route53.zones = [];
      const gone = 'Zone ZCOWS of cows.example: No hosted zone found with ID: ZCOWS';
      expect((await update(id, certificate(), certificate())).Reason).toBe(gone);
      aws.cloudFormation.status = ROLLING_BACK;
      expect(await update(id, certificate(), certificate())).toMatchObject({ ok: true, id });
      expect((await create(certificate())).Reason).toBe(gone);
    });

    test('is made anew by a rollback that finds it gone', async () => {
      aws.cloudFormation.status = ROLLING_BACK;
      const { ok, id } = await update('arn:gone', certificate(), certificate());
      expect([ok, arns()]).toStrictEqual([true, [id]]);
    });

    test.each([
      ['resource', { LogicalResourceId: 'Other' }],
      ['stack', { StackId: `${STACK_ID}0` }],
    ])('for the same names in another %s is neither used nor deleted', async (_, other) => {
      const { id: theirs } = await create(certificate(), other);
      const { id } = await create(certificate());
      expect(arns()).toEqual([theirs, id]);
      await remove('not-created', certificate());
      expect(arns()).toEqual([theirs]);
    });

    test("is not taken for ours because another tag has our tag's value", async () => {
      const { id } = await create(certificate());
      aws.acm.certificates[0].tags[0].Key = 'copied';
      await remove('not-created', certificate());
      expect(arns()).toEqual([id]);
    });

    test('for another domain is not asked for its tags', async () => {
      aws.acm.add([CALVES]);
      expect((await create(certificate())).ok).toBe(true);
      expect(aws.calls).not.toContain('acm:ListTagsForCertificate');
    });
  });

  describe('has a validation record', () => {
    const { Name, Value } = validationRecord(COWS);
    const existing = (type, value) => plain(Name.slice(0, -1), type, value);

    test('that is a CNAME with a TTL of five minutes', async () => {
      await create(certificate());
      expect(cows.records).toEqual([{ ...existing('CNAME', Value), TTL: '300' }]);
    });

    test.each([
      ['is left alone if it is right', existing('CNAME', Value), []],
      ['is left alone if it is right in another spelling', existing('CNAME', Value.toUpperCase().slice(0, -1)), []],
      ['is mended if it is wrong', existing('CNAME', 'stale.example.'), [`UPSERT CNAME ${Name}`]],
    ])('that %s', async (_, record, changes) => {
      cows.records.push(record);
      const { arn } = aws.acm.add([COWS], { issued: true });
      expect((await update(arn, certificate(), certificate())).ok).toBe(true);
      expect(aws.route53.changes).toEqual(changes);
      expect(aws.countOf('route53:ChangeResourceRecordSets')).toBe(changes.length);
    });

    test('for which a TXT record with the same value does not pass', async () => {
      cows.records.push(existing('TXT', Value));
      expect((await create(certificate())).Reason).toContain('conflicts with other records');
    });

    test('that is looked at once, however long the wait', async () => {
      aws.acm.delays.issue = MINUTE;
      expect((await create(certificate())).ok).toBe(true);
      expect(aws.countOf('route53:ListResourceRecordSets')).toBe(1);
    });
  });

  describe('has tags', () => {
    test("of the construct over the stack's, and neither can replace our own", async () => {
      aws.cloudFormation.tags = { team: 'stack', bare: undefined };
      await create(certificate([COWS], { Tags: { team: 'dairy', 'cdk-domain-redirect': 'mine' } }));
      expect(tags()).toEqual({ team: 'dairy', bare: '', ...OWN_TAG });
    });

    test('except those that ACM would refuse, which are logged', async () => {
      aws.cloudFormation.tags = { 'aws:origin': 'x' };
      await create(certificate([COWS], { Tags: { 'a,b': 'x', cost: '5%', 'Kühe aws:': 'a_.:/=+@- 1' } }));
      expect(tags()).toEqual({ 'Kühe aws:': 'a_.:/=+@- 1', ...OWN_TAG });
      expect(warn.mock.calls.flat()).toEqual(
        ['aws:origin', 'a,b', 'cost'].map(
          (key) => `ACM does not accept the tag "${key}", so it is not added to the certificate.`,
        ),
      );
    });

    test('of which an update removes only those that were there and are no longer wanted', async () => {
      const tagged = (Tags) => certificate([COWS], { Tags });
      const removals = jest.spyOn(aws.acm, 'RemoveTagsFromCertificate');
      const [first, second] = [tagged({ kept: '1', gone: '1', 'a,b': '1' }), tagged({ kept: '2' })];
      const { id } = await create(first);
      await update(id, first, second);
      expect(removals.mock.calls[0][0].Tags).toEqual([{ Key: 'gone' }]);
      await update(id, second, second);
      expect([tags(), aws.countOf('acm:RemoveTagsFromCertificate')]).toEqual([{ kept: '2', ...OWN_TAG }, 1]);
    });
  });

  test('is made although AWS leaves out the lists that are empty', async () => {
    aws.acm.ListCertificates = () => ({});
    aws.cloudFormation.DescribeStacks = () => ({ Stacks: { member: [{ StackStatus: 'CREATE_IN_PROGRESS' }] } });
    aws.route53.ListResourceRecordSets = () => ({ IsTruncated: false });
    expect([(await create(certificate())).ok, tags()]).toEqual([true, OWN_TAG]);
  });

  describe('that is not issued', () => {
    const GUIDE = "The ACM guide 'Certificate request fails' explains each reason.";
    const statuses = (...pairs) =>
      pairs.map(([DomainName, ValidationStatus]) => ({
        DomainName,
        ValidationStatus,
        ResourceRecord: validationRecord(DomainName),
      }));

    test.each([
      [
        'CAA, with the names that it stops',
        { FailureReason: 'CAA_ERROR', DomainValidationOptions: statuses([COWS, 'SUCCESS'], [WWW, 'FAILED']) },
        'A CAA record forbids Amazon to issue a certificate for www.cows.example. Add one that allows amazon.com, and deploy again.',
      ],
      [
        "ACM's reason, with every name if none is singled out",
        { FailureReason: 'DOMAIN_NOT_ALLOWED', DomainValidationOptions: undefined },
        `ACM did not issue a certificate for cows.example, www.cows.example: DOMAIN_NOT_ALLOWED. ${GUIDE}`,
      ],
      [
        'its status if there is no reason',
        { Status: 'VALIDATION_TIMED_OUT' },
        `ACM did not issue a certificate for cows.example, www.cows.example: VALIDATION_TIMED_OUT. ${GUIDE}`,
      ],
      [
        'its status even if it has no names',
        { SubjectAlternativeNames: undefined },
        expect.stringContaining(': FAILED.'),
      ],
    ])('is explained by %s', async (_, detail, Reason) => {
      describeAs({ Status: 'FAILED', ...detail });
      expect(await create(certificate([COWS, WWW]))).toEqual({ ok: false, id: 'not-created', Reason });
      expect(arns()).toEqual([]);
    });

    const NOT_DELEGATED =
      'www.cows.example did not validate because zone cows.example is not delegated: public DNS returns';
    const SET_SERVERS = 'Set its name servers to ns-1.awsdns-01.org, ns-2.awsdns-02.com.';
    test.each([
      [['A.example.', 'b.example'], `${NOT_DELEGATED} a.example, b.example. ${SET_SERVERS}`],
      [[], `${NOT_DELEGATED} no name servers. ${SET_SERVERS}`],
      [
        ['a.example', 'NS-2.awsdns-02.com.'],
        'www.cows.example did not validate, although the record is in zone cows.example. ' +
          'Check that the name is not in a subdomain that is delegated to other name servers.',
      ],
    ])('in time is explained by the name servers %j, for the names that still wait', async (servers, reason) => {
      aws.nameServers[COWS] = servers;
      describeAs({
        Status: 'PENDING_VALIDATION',
        DomainValidationOptions: statuses([COWS, 'SUCCESS'], [WWW, 'PENDING_VALIDATION']),
      });
      expect((await create(certificate([COWS, WWW]), after(46))).Reason).toBe(reason);
    });

    test.each([
      [
        'every name has validated',
        { Status: 'PENDING_VALIDATION', DomainValidationOptions: statuses([COWS, 'SUCCESS']) },
        'ACM did not issue the certificate for cows.example in time. Deploy again.',
      ],
      ...['PENDING_VALIDATION', 'ISSUED'].map((Status) => [
        `it is ${Status} with no validation records`,
        { Status, DomainValidationOptions: undefined },
        'ACM returned no validation records for cows.example. Deploy again.',
      ]),
    ])('in time says to deploy again if %s', async (_, detail, reason) => {
      describeAs(detail);
      expect([(await create(certificate(), after(46))).Reason, arns()]).toEqual([reason, []]);
    });

    test('says to deploy again if someone deletes it during the wait', async () => {
      aws.observe = (call) => call.includes('Change') && aws.acm.certificates.pop();
      expect((await create(certificate(), after(44.9))).Reason).toMatch(/^ACM .* cows.example.* Deploy again\.$/);
    });

    test('names the quota only if ACM does', async () => {
      aws.acm.quota = 1;
      expect((await create(certificate([COWS, WWW]))).Reason).toBe(
        'An ACM quota in us-east-1 is used up, so there is no certificate for cows.example (2 names): ' +
          'The maximum number of domain names is 1. ' +
          'Raise it in Service Quotas, or serve the new names from a second DomainRedirect.',
      );
      aws.refuse('acm:RequestCertificate', REFUSED);
      expect((await create(certificate())).Reason).toBe('Refused.');
    });

    test('is named in the failure if it cannot be deleted either', async () => {
      aws.acm.forbidden = [COWS];
      aws.refuse('acm:DeleteCertificate', REFUSED);
      const { Reason } = await create(certificate());
      expect(Reason).toMatch(/^A CAA record/);
      expect(Reason).toContain(`deploy again. Its certificate, ${arns()[0]}, could not be deleted: Refused.`);
    });

    test('is deleted by the next invocation if this one runs out of time', async () => {
      aws.acm.forbidden = [COWS];
      aws.interfere = (call) => {
        if (call !== 'acm:DeleteCertificate' || aws.countOf(call) > 1) return;
        aws.now += 14 * MINUTE;
        throw new Fault('ThrottlingException', 'Rate exceeded');
      };
      const { Reason } = await create(certificate());
      expect([Reason, arns()]).toEqual([expect.stringMatching(/^A CAA record.*deploy again\.$/), []]);
    });
  });

  describe('that is to be deleted', () => {
    const IN_USE = new Fault('ResourceInUseException', 'In use.');

    test('goes at once if its ARN is known, and after a minute if a create may still be at work', async () => {
      const { arn } = aws.acm.add([COWS]);
      expect(await remove(arn, certificate())).toEqual({ ok: true, id: arn });
      expect([arns(), aws.now]).toEqual([[], 0]);
      expect(await remove('Farm-Resource-1', certificate())).toEqual({ ok: true, id: 'Farm-Resource-1' });
      expect(aws.now).toBe(MINUTE);
    });

    test('is not touched if it is gone', async () => {
      expect((await remove('arn:gone', certificate())).ok).toBe(true);
      expect(aws.calls).toEqual(['acm:DescribeCertificate', 'cloudformation:Reply']);
    });

    test('is not touched while it lists a user', async () => {
      const { arn } = aws.acm.add([COWS], { inUseUntil: 5000 });
      await remove(arn, certificate());
      expect([arns(), aws.countOf('acm:DeleteCertificate')]).toEqual([[], 1]);
    });

    test('may list no users at all', async () => {
      const { arn } = aws.acm.add([COWS], { detail: { InUseBy: undefined } });
      expect([(await remove(arn, certificate())).ok, arns()]).toEqual([true, []]);
    });

    test('is tried again while ACM says that it is in use by something unnamed', async () => {
      const { arn } = aws.acm.add([COWS]);
      aws.refuse('acm:DeleteCertificate', IN_USE, 3);
      expect((await remove(arn, certificate(), after(46))).Reason).toBe(
        `The certificate for cows.example, ${arn}, is still in use by another resource. ` +
          'Delete it by hand once nothing uses it.',
      );
      expect([(await remove(arn, certificate())).ok, arns()]).toEqual([true, []]);
    });

    test.each(['acm:DescribeCertificate', 'acm:DeleteCertificate'])(
      'stays, with the error, if %s fails',
      async (call) => {
        const { arn } = aws.acm.add([COWS]);
        aws.refuse(call, REFUSED);
        expect(await remove(arn, certificate())).toEqual({ ok: false, id: arn, Reason: 'Refused.' });
      },
    );
  });
});

describe('alias records', () => {
  const [OURS, EARLIER] = ['d111.cloudfront.net', 'd000.cloudfront.net'];
  const ID = 'ZCOWS/Resource';
  const records = (Names, more = {}) => ({
    ResourceType: 'Custom::DomainRedirectRecords',
    ResourceProperties: { ZoneId: 'ZCOWS', Names, Target: OURS, ...more },
  });
  const takingOver = (Names, more) => records(Names, { Overwrite: 'true', ...more });
  const aliases = (name, target = OURS) => ['A', 'AAAA', 'HTTPS'].map((type) => alias(name, type, target));
  const rollBack = () => (aws.cloudFormation.status = ROLLING_BACK);

  test('are written in one change, and not again', async () => {
    expect(await create(records([COWS, WWW]))).toEqual({ ok: true, id: ID });
    await update(ID, records([COWS, WWW]), records([COWS, WWW]));
    expect(cows.records).toEqual([...aliases(COWS), ...aliases(WWW)]);
    expect(aws.countOf('route53:ChangeResourceRecordSets')).toBe(1);
  });

  test.each([
    ['is missing', aliases(COWS).slice(0, 2)],
    ['still has the old target', [...aliases(COWS).slice(0, 2), alias(COWS, 'HTTPS', EARLIER)]],
    ['is a CNAME', [...aliases(COWS).slice(0, 2), alias(COWS, 'CNAME', OURS)]],
  ])('are mended if one %s, which is not noted as a replacement', async (_, present) => {
    cows.records = present;
    await update(ID, records([COWS], { Target: EARLIER }), records([COWS]));
    expect([cows.records, journal()]).toEqual([aliases(COWS), []]);
  });

  test('follow a new target without being deleted first, and a dropped name loses those to the old one', async () => {
    cows.records = [...aliases(COWS, EARLIER), ...aliases(WWW, EARLIER)];
    await update(ID, records([COWS, WWW], { Target: EARLIER }), records([COWS]));
    expect(cows.records).toEqual(aliases(COWS));
    expect(aws.route53.changes.filter((change) => change.startsWith('DELETE'))).toEqual(
      ['A', 'AAAA', 'HTTPS'].map((type) => `DELETE ${type} www.cows.example.`),
    );
  });

  test('in a new zone are a new resource, which takes nothing there for its own', async () => {
    const next = aws.route53.add(COWS, { id: 'ZNEXT', records: aliases(WWW) });
    const { id } = await update(ID, records([COWS, WWW]), records([COWS], { ZoneId: 'ZNEXT' }));
    expect([id, next.records]).toEqual(['ZNEXT/Resource', [...aliases(WWW), ...aliases(COWS)]]);
  });

  test.each([
    ['a CNAME', plain(COWS, 'CNAME')],
    ['an HTTPS record', plain(COWS, 'HTTPS')],
    ['an alias to somewhere else', alias(COWS, 'AAAA', EARLIER)],
    ['a weighted alias to our own distribution', alias(COWS, 'A', OURS, { SetIdentifier: 'a', Weight: '1' })],
  ])('do not replace %s unless the name is taken over, and then write no other name either', async (_, record) => {
    cows.records = [record];
    expect(await create(records([WWW, COWS], { OverwriteNames: [WWW] }))).toEqual({
      ok: false,
      id: 'not-created',
      Reason:
        `cows.example already has a record of type ${record.Type}. To migrate it without downtime, add the name to ` +
        "cutoverNames and deploy with cutover 'certificate', then 'aliases', then 'dns' (docs/moving-in.md).",
    });
    expect(cows.records).toEqual([record]);
    await create(records([COWS], { OverwriteNames: [COWS] }));
    expect(cows.records).toEqual(aliases(COWS));
  });

  test("are read to the end of the name's pages, and no further", async () => {
    const kept = [plain(COWS, 'CAA'), ...['a', 'b', 'c', 'd', 'e'].map((label) => plain(`${label}.${COWS}`, 'A'))];
    cows.records = [...['a', 'b', 'c', 'd'].map((SetIdentifier) => plain(COWS, 'A', 'x', { SetIdentifier })), ...kept];
    await create(takingOver([COWS]));
    expect(cows.records).toEqual([...kept, ...aliases(COWS)]);
    expect(aws.countOf('route53:ListResourceRecordSets')).toBe(3);
  });

  test('of a wildcard are found under the octal name that Route 53 gives it', async () => {
    const list = jest.spyOn(aws.route53, 'ListResourceRecordSets');
    cows.records = [plain(`\\052.${COWS}`, 'A')];
    expect((await create(records([`*.${COWS}`]))).Reason).toMatch(/^\*\.cows\.example already has a record/);
    expect(list.mock.calls[0][0].query.get('name')).toBe('\\052.cows.example');
  });

  test('assume their role once, and name it when it is refused', async () => {
    const throughRole = records([COWS, WWW], { RoleArn: ROLE });
    expect((await create(throughRole)).Reason).toBe(
      `Zone ZCOWS of cows.example, through the role ${ROLE}: User is not authorized to access this resource`,
    );
    expect(aws.countOf('sts:AssumeRole')).toBe(1);
  });

  test("are preceded by a note of what each name had, in the log and under the stack's path", async () => {
    cows.records = [plain(COWS, 'A'), plain(COWS, 'MX')];
    await create(takingOver([COWS, WWW]));
    const had = [{ Name: 'cows.example.', Type: 'A', TTL: 60, ResourceRecords: [{ Value: '192.0.2.1' }] }];
    expect(journal()).toEqual([had, []]);
    expect([...aws.ssm.parameters.keys()]).toEqual(
      Array(2).fill(expect.stringMatching(/^\/cdk-domain-redirect\/Farm\/[\da-f]{32}$/)),
    );
    expect(log.mock.calls.flat()).toEqual([
      `Before Resource changes the records of cows.example in zone ZCOWS: ${JSON.stringify(had)}`,
      'Before Resource changes the records of www.cows.example in zone ZCOWS: []',
    ]);
  });

  test('replace nothing if the note cannot be kept', async () => {
    cows.records = [plain(COWS, 'A')];
    aws.refuse('ssm:PutParameter', REFUSED);
    expect([(await create(takingOver([COWS]))).Reason, cows.records]).toEqual(['Refused.', [plain(COWS, 'A')]]);
  });

  describe('in a rollback', () => {
    const OLD = [plain(WWW, 'CNAME', 'old.example')];
    const undoings = [
      ['create', () => remove(ID, takingOver([WWW]))],
      ['update', () => update(ID, takingOver([WWW]), takingOver([]))],
    ];

    describe.each(undoings)('of the %s that took a name over', (_, undo) => {
      test.each([
        ['give way to the old ones', aliases(WWW), OLD],
        ['give way to them even if only some are left', aliases(WWW).slice(1), OLD],
        ['stay deleted if someone has deleted them', [], []],
        ['stay as they are if someone has pointed them elsewhere', aliases(WWW, EARLIER)],
        ['stay as they are if someone has pointed one elsewhere', [plain(WWW, 'A'), ...aliases(WWW).slice(1)]],
      ])('%s, and the note is forgotten', async (_, present, expected = present) => {
        cows.records = OLD;
        await create(takingOver([WWW]));
        cows.records = present;
        rollBack();
        expect(await undo()).toEqual({ ok: true, id: ID });
        expect([cows.records, journal()]).toEqual([expected, []]);
      });
    });

    test('go if the name had none, and stay if they were ours before', async () => {
      cows.records = aliases(COWS);
      await create(takingOver([COWS, WWW]));
      rollBack();
      expect([(await remove(ID, takingOver([COWS, WWW]))).ok, cows.records]).toEqual([true, aliases(COWS)]);
    });

    test('give way to what was there most recently, if the name was taken over twice', async () => {
      for (const address of ['192.0.2.1', '192.0.2.2']) {
        cows.records = [plain(COWS, 'A', address)];
        await create(takingOver([COWS]));
      }
      rollBack();
      await remove(ID, takingOver([COWS]));
      expect(cows.records).toEqual([plain(COWS, 'A', '192.0.2.2')]);
    });

    test('keep their note while the old ones cannot be put back', async () => {
      cows.records = OLD;
      await create(takingOver([WWW]));
      rollBack();
      aws.refuse('route53:ChangeResourceRecordSets', REFUSED, 1);
      expect((await remove(ID, takingOver([WWW]))).Reason).toBe('Zone ZCOWS of www.cows.example: Refused.');
      await remove(ID, takingOver([WWW]));
      expect(cows.records).toEqual(OLD);
    });

    test('need no zone, which any other update does', async () => {
      aws.route53.zones = [];
      expect((await update(ID, records([COWS]), records([COWS]))).Reason).toContain('No hosted zone found');
      rollBack();
      expect((await update(ID, records([COWS]), records([COWS]))).ok).toBe(true);
    });
  });

  describe('that are deleted', () => {
    test('leave those that now point elsewhere, those that were taken over, and no note', async () => {
      const both = records([COWS, WWW], { OverwriteNames: [WWW] });
      await create(both);
      cows.records[0] = plain(COWS, 'A');
      expect(await remove(ID, both)).toEqual({ ok: true, id: ID });
      expect([cows.records, journal(), aws.now]).toEqual([[plain(COWS, 'A'), ...aliases(WWW)], [], 0]);
    });

    test('stay if a rollback has given them another physical id in the same zone', async () => {
      await create(records([COWS]));
      aws.cloudFormation.resources = () => [{ logicalId: 'Resource', id: `/hostedzone/${ID}` }];
      aws.cloudFormation.status = ROLLING_BACK;
      expect([(await remove(ID, records([COWS]))).ok, cows.records, journal()]).toEqual([true, aliases(COWS), []]);
    });

    test('are not taken for a rollback in a nested stack whose parent cannot be read', async () => {
      await create(records([COWS]));
      aws.cloudFormation.root = { id: 'parent', status: ROLLING_BACK };
      aws.statementsOf = () => [
        { Effect: 'Allow', Action: '*', Resource: '*' },
        { Effect: 'Deny', Action: '*', Resource: 'parent' },
      ];
      expect([(await remove(ID, records([COWS]))).ok, cows.records]).toEqual([true, []]);
    });

    test('need no zone', async () => {
      await create(records([COWS]));
      aws.route53.zones = [];
      expect([(await remove(ID, records([COWS]))).ok, journal()]).toEqual([true, []]);
    });

    test.each([
      ['failed, at once', 'not-created', 0],
      ['was cancelled, once it has had a minute to finish', 'Farm-Resource-1', MINUTE],
    ])('are undone after a create that %s', async (_, id, waited) => {
      cows.records = [plain(COWS, 'A')];
      await create(takingOver([COWS]));
      expect(await remove(id, takingOver([COWS]))).toEqual({ ok: true, id });
      expect([cows.records, aws.now]).toEqual([[plain(COWS, 'A')], waited]);
    });
  });
});

describe('the guard', () => {
  const functionArn = 'arn:aws:cloudfront::123456789012:function/ours';
  const SEE = 'See docs/moving-in.md in cdk-domain-redirect.';
  /** `owners` gives each name's record owner. */
  const guard = (owners, more = {}) => ({
    ResourceType: 'Custom::DomainRedirectGuard',
    ResourceProperties: {
      Names: Object.keys(owners),
      Zones: Object.entries(owners).map(([name, Keeper]) => ({ Names: [name], Keeper, ZoneId: 'ZCOWS', ...more })),
      Distribution: 'Distribution',
      Function: functionArn,
      RolePolicies: 'ProviderAssume',
    },
  });
  const edit = (before, after, name = COWS) => update('guard', guard({ [name]: before }), guard({ [name]: after }));
  let ours, resources;

  beforeEach(() => {
    ours = { id: 'EOURS', aliases: [COWS], functionName: 'ours' };
    aws.cloudFront.distributions.push({ id: 'EUNRELATED', aliases: [] }, ours);
    resources = [{ logicalId: 'Distribution', id: 'EOURS' }];
    aws.cloudFormation.resources = () => resources;
  });

  test('gives the aliases only where a name waits at "certificate": those that it has, or that are claimed', async () => {
    ours.aliases = [COWS, 'dropped.example'];
    const waiting = guard({ [COWS]: 'certificate', [WWW]: 'certificate', [CALVES]: 'nobody' });
    expect(await update('guard', waiting, waiting)).toEqual({
      ok: true,
      id: 'guard',
      Data: { Aliases: [COWS, CALVES] },
    });
    expect(journal()).toEqual([{ added: [CALVES], removed: ['dropped.example'] }]);
    expect(await create(guard({ [COWS]: 'aliases' }))).toEqual({ ok: true, id: 'guard' });
  });

  test('in a rollback undoes what the deploy did to the aliases, and keeps a name that was moved by hand', async () => {
    const [MOVED, DROPPED] = [`moved.${COWS}`, `dropped.${COWS}`];
    const before = guard(Object.fromEntries([COWS, WWW, MOVED, DROPPED].map((name) => [name, 'certificate'])));
    const next = guard({ [COWS]: 'aliases', [WWW]: 'aliases' });
    ours.aliases = [COWS, DROPPED];
    await update('guard', before, next);
    ours.aliases = [COWS, WWW, MOVED];
    aws.cloudFormation.status = ROLLING_BACK;
    expect((await update('guard', next, before)).Data).toEqual({ Aliases: [COWS, MOVED, DROPPED] });
    expect(journal()).toEqual([]);
  });

  test('leaves no note when it is created, since the rollback of that may run an earlier release', async () => {
    expect([(await create(guard({ [COWS]: 'aliases' }))).ok, journal()]).toEqual([true, []]);
  });

  test('stops no rollback, and with no note leaves the aliases as they are', async () => {
    aws.cloudFormation.status = ROLLING_BACK;
    expect(await edit('stack', 'certificate')).toEqual({ ok: true, id: 'guard', Data: { Aliases: [COWS] } });
  });

  test('forgets its note when it is deleted, and reads nothing', async () => {
    await edit('aliases', 'aliases');
    aws.calls = [];
    expect(await remove('not-created', guard({ [COWS]: 'aliases' }))).toEqual({ ok: true, id: 'not-created' });
    expect([journal(), aws.calls]).toEqual([[], ['ssm:DeleteParameter', 'cloudformation:Reply']]);
  });

  test('lists the names that share a reason together, and notes nothing', async () => {
    ours.aliases = [COWS, WWW, CALVES];
    const all = (owner) => ({ [COWS]: owner, [CALVES]: owner, [WWW]: owner });
    const { Reason } = await update('guard', guard(all('stack')), guard({ ...all('aliases'), [CALVES]: 'nobody' }));
    expect(Reason).toBe(
      'cows.example, www.cows.example: Its live records would be deleted, since cutover now applies to it. ' +
        'Set cutoverNames to the names to migrate, so that the other names stay as they are. ' +
        'calves.example: Its live records would be deleted, since createRecords is now false. Leave createRecords on ' +
        `until the new DNS provider has the records and the domain uses its name servers. ${SEE}`,
    );
    expect(journal()).toEqual([]);
  });

  test('reads no zone and asks no DNS for an edit that those could not make dangerous', async () => {
    const lookUp = jest.spyOn(aws, 'resolveNs');
    expect((await edit('aliases', 'dns')).ok).toBe(true);
    expect([aws.calls.filter((call) => call.startsWith('route53')), lookUp.mock.calls]).toEqual([[], []]);
  });

  test('passes in a first deploy, when AWS leaves out the lists that are empty', async () => {
    aws.cloudFront.ListDistributions = () => ({ DistributionList: { Quantity: 0 } });
    aws.cloudFormation.ListStackResources = () => ({ NextToken: '' });
    cows.records = [plain(COWS, 'A')];
    expect((await create(guard({ [COWS]: 'dns', [WWW]: 'certificate' }))).Data).toEqual({ Aliases: [COWS] });
  });

  describe('for a name that is on another distribution', () => {
    const ELSEWHERE = /^www.cows.example: It is on distribution EOLD, and a name can be on one distribution only/;
    const LEAVING = /^www.cows.example: This deploy would remove it from distribution EOLD, which still serves it/;
    const SIBLING = /^www.cows.example: A change of layout would remove it from distribution EOLD\./;
    const inStack = [{ logicalId: 'Old', id: 'EOLD' }];

    test.each([
      ['outside the stack', undefined, [], undefined, ELSEWHERE],
      ['with another function', 'theirs', [], undefined, ELSEWHERE],
      ['that stays in the stack', undefined, inStack, ['Old'], ELSEWHERE],
      ['that leaves the stack', undefined, inStack, ['Older'], LEAVING],
      ['that leaves the stack with no other', undefined, inStack, undefined, LEAVING],
      ['with our own function', 'ours', inStack, undefined, SIBLING],
    ])('knows one %s', async (_, functionName, more, OtherDistributions, reason) => {
      aws.cloudFront.distributions.push({ id: 'EOLD', aliases: [WWW], functionName });
      resources.push(...Array.from({ length: 10 }, (_, i) => ({ logicalId: `Other${i}`, id: `other-${i}` })), ...more);
      const moving = guard({ [WWW]: 'aliases' });
      Object.assign(moving.ResourceProperties, { OtherDistributions });
      expect((await create(moving)).Reason).toMatch(reason);
    });
  });

  describe('with no earlier guard to tell who owns the records', () => {
    const ids = { StackRecords: ['Elsewhere', 'Record'], HandlerRecords: ['Elsewhere', 'Aliases'] };
    const made = (logicalId, more) => ({ logicalId, id: 'physical', ...more });

    test.each([
      ["CloudFormation's record", [made('Record')], false],
      ["the handler's records and a role", [made('Aliases'), made('ProviderAssume1234')], false],
      ["the handler's records and no role, as after a cutover", [made('Aliases'), made('NotProviderAssume')], true],
      ['a role but no records', [made('ProviderAssume1234')], true],
      ['a record that has been deleted', [made('Record', { status: 'DELETE_COMPLETE' })], true],
      ['a record that was never made', [made('Record', { id: undefined })], true],
    ])('judges a cutover by a stack that has %s', async (_, more, ok) => {
      resources.push(...more);
      const stopped = expect.stringContaining('since cutover now applies to it');
      expect((await create(guard({ [COWS]: 'aliases' }, ids))).Reason).toEqual(ok ? undefined : stopped);
    });

    test('takes a name that its distribution lacks for a new one', async () => {
      resources.push(made('Record'));
      expect((await create(guard({ [WWW]: 'aliases' }, ids))).ok).toBe(true);
    });
  });

  describe('where CloudFormation is to own records', () => {
    const here = (type) => alias(COWS, type, 'eours.cloudfront.net');
    const OURS = 'Put back the role of this zone';
    const FOREIGN = 'Keep cutover set';

    test.each([
      ['lets it if there are none that an alias would replace', [plain(COWS, 'MX')], undefined],
      ['knows records that all point at the distribution', [here('A'), here('AAAA')], expect.stringContaining(OURS)],
      ['knows records of which one does not', [here('A'), plain(COWS, 'AAAA')], expect.stringContaining(FOREIGN)],
    ])('%s', async (_, records, reason) => {
      cows.records = records;
      expect((await edit('role', 'stack')).Reason).toEqual(reason);
    });
  });

  test('stops a new name with records at "dns", and reads those through the role', async () => {
    Object.assign(cows, { role: ROLE, records: [plain(WWW, 'CNAME')] });
    const { Reason } = await update('guard', guard({}), guard({ [WWW]: 'dns' }, { RoleArn: ROLE }));
    expect(Reason).toMatch(/^www.cows.example: It has DNS records, and is not on the distribution yet/);
  });

  describe('asks public DNS before records are deleted', () => {
    const [THIS_ZONE, OTHER_ZONE, OTHER_HOST] = ['NS-1.awsdns-01.org.', 'ns-9.awsdns-09.org', 'ns.host.example'];
    const NAME = `*.a.${COWS}`;

    // Records that CloudFormation owns are in this account. Those of a role may be in any.
    test.each([
      ['this zone', { [COWS]: [THIS_ZONE] }, ['stack', 'role']],
      ['this zone and another host', { [COWS]: [OTHER_HOST, THIS_ZONE] }, ['stack', 'role']],
      ['a zone of another account', { [COWS]: [OTHER_ZONE] }, ['role']],
      ['another host', { [COWS]: [OTHER_HOST] }, []],
      ['another host, for a subdomain', { [`a.${COWS}`]: [OTHER_HOST] }, []],
      ['this zone, whatever is said of the wildcard itself', { [NAME]: [OTHER_HOST] }, ['stack', 'role']],
      ['nobody below the top level', { [COWS]: [], example: [OTHER_HOST] }, ['stack', 'role']],
    ])('and is told of %s', async (_, nameServers, stopped) => {
      aws.route53.zones.unshift({ id: 'ZUNRELATED', name: CALVES, nameServers: [OTHER_ZONE] });
      aws.nameServers = nameServers;
      ours.aliases = [NAME];
      for (const owner of ['stack', 'role']) {
        const reason = stopped.includes(owner) ? expect.stringContaining('createRecords is now false') : undefined;
        expect([owner, (await edit(owner, 'nobody', NAME)).Reason]).toEqual([owner, reason]);
      }
    });

    test('and keeps them if the nearest name server does not answer', async () => {
      aws.resolveNs = async (name) => (name === COWS ? [OTHER_HOST] : Promise.reject({ code: 'ESERVFAIL' }));
      ours.aliases = [NAME];
      expect((await edit('role', 'nobody', NAME)).ok).toBe(false);
    });

    test('and lets them go if the account has no zone, or only a private one', async () => {
      cows.isPrivate = true;
      expect((await edit('stack', 'nobody')).ok).toBe(true);
      aws.route53.ListHostedZones = () => ({ IsTruncated: false });
      expect((await edit('stack', 'nobody')).ok).toBe(true);
    });
  });

  describe('for a name that is dropped in a cutover', () => {
    const drop = (more) => update('guard', guard({ [COWS]: 'aliases' }, more), guard({}));
    const MOVE_BACK = expect.stringContaining('First move it back');
    const cname = plain(COWS, 'CNAME', 'dold.cloudfront.net');

    test.each([
      [
        'stops it if its record points at another distribution',
        [alias(COWS, 'A', 'dold.cloudfront.net')],
        {},
        MOVE_BACK,
      ],
      ['stops it if public DNS does', [cname], { ZoneId: undefined }, MOVE_BACK],
      ['lets it go if that points here', [alias(COWS, 'A', 'eours.cloudfront.net')], {}, undefined],
      ['lets it go if that points at a server', [plain(COWS, 'A')], {}, undefined],
      ['lets it go if its zone is gone', [], { ZoneId: 'ZGONE' }, undefined],
    ])('%s', async (_, records, more, reason) => {
      cows.records = records;
      expect((await drop(more)).Reason).toEqual(reason);
    });
  });

  describe("gives a zone's id as the deployed records write it", () => {
    const prefixed = guard({ [COWS]: 'stack' }, { StackRecords: ['Record'], ZoneIdAttribute: 'Zone0' });
    const event = (status, HostedZoneId, logicalId = 'Record') => ({
      logicalId,
      status,
      properties: { AliasTarget: { HostedZoneId: 'Z2FDTNDATAQYW2' }, HostedZoneId },
    });
    const PREFIXED = event('CREATE_COMPLETE', '/hostedzone/ZCOWS');
    const others = Array(12).fill(event('UPDATE_COMPLETE', 'ZCOWS', 'Other'));
    beforeEach(() => resources.push({ logicalId: 'Record', id: COWS }));

    test.each([
      ['after many events of other resources', [PREFIXED, ...others], '/hostedzone/ZCOWS'],
      ['after an upgrade that failed', [PREFIXED, event('UPDATE_FAILED', 'ZCOWS')], '/hostedzone/ZCOWS'],
      ['after an upgrade that replaced them', [PREFIXED, event('UPDATE_COMPLETE', 'ZCOWS')], 'ZCOWS'],
      ['in the rollback from another zone', [PREFIXED, event('UPDATE_COMPLETE', 'ZNEW')], '/hostedzone/ZCOWS'],
      ['or bare, if they are in another zone', [event('CREATE_COMPLETE', '/hostedzone/ZOLD')], 'ZCOWS'],
    ])('%s', async (_, events, Zone0) => {
      aws.cloudFormation.events = events;
      expect((await create(prefixed)).Data).toEqual({ Zone0 });
    });

    test('or stops the deploy, if the events do not say', async () => {
      aws.cloudFormation.events = [event('CREATE_COMPLETE', undefined)];
      expect((await create(prefixed)).Reason).toMatch(/events do not show.*A zone ID with a prefix/);
      aws.cloudFormation.status = ROLLING_BACK;
      expect((await update('guard', prefixed, prefixed)).Data).toEqual({ Zone0: 'ZCOWS' });
    });
  });

  describe('has a reply, like every resource, that', () => {
    const send = () => remove('guard', guard({}));

    test('is sent five times, with longer and longer pauses, before the invocation fails', async () => {
      aws.refuse('cloudformation:Reply', new Fault('SlowDown', 'Busy', 503));
      await expect(send()).rejects.toThrow('CloudFormation did not accept the response (503).');
      expect([aws.countOf('cloudformation:Reply'), aws.sleeps]).toEqual([5, [1000, 2000, 3000, 4000]]);
    });

    test('is sent again if the connection is cut', async () => {
      aws.interfere = (call) => call === 'cloudformation:Reply' && 'drop';
      await expect(send()).rejects.toThrow('CloudFormation did not accept the response (no connection).');
      expect(aws.replies).toHaveLength(5);
    });

    test('has a reason of at most 2,000 bytes, so that it is never too large to be taken', async () => {
      aws.refuse('ssm:DeleteParameter', new Fault('ValidationException', `"é\\\n${'x'.repeat(5000)}`));
      expect((await send()).Reason).toBe(`''''${'x'.repeat(1996)}`);
    });

    test('is a failure even if the error has no message', async () => {
      log.mockImplementation(() => {
        throw new AggregateError([]);
      });
      expect(await edit('aliases', 'aliases')).toEqual({ ok: false, id: 'guard', Reason: 'AggregateError' });
    });
  });
});
