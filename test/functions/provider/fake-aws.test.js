// The SDK is generated from the same model as the API references, so the loopback server is held to it.
const fs = require('node:fs');
const path = require('node:path');
const acm = require('@aws-sdk/client-acm');
const route53 = require('@aws-sdk/client-route-53');
const { FakeAws } = require('../../support/aws/server');

let aws;
beforeEach(async () => (aws = await new FakeAws().start()));
afterEach(() => aws.stop());

const THROWN_ERROR = /(?<=@throws \{@link )\w+/g;

function documentedErrors(client, operation) {
  const folder = path.dirname(require.resolve(`@aws-sdk/${client}/package.json`));
  const declarations = fs.readFileSync(path.join(folder, `dist-types/commands/${operation}Command.d.ts`), 'utf8');
  return declarations.match(THROWN_ERROR);
}

test('each error is one that the reference lists for its operation, and the SDK recognises it', async () => {
  const inUse = aws.acm.add(['a.example'], { inUseUntil: 1 }).arn;
  const { id } = aws.route53.add('a.example');
  const missing = { Changes: [{ Action: 'DELETE', ResourceRecordSet: { Name: 'a.example', Type: 'A' } }] };
  const request = { DomainName: 'a.example', ValidationMethod: 'DNS', IdempotencyToken: 't' };
  for (const [sdk, operation, input, name] of [
    [
      acm,
      'RequestCertificate',
      { ...request, SubjectAlternativeNames: [...'bcdefghijk'].map((letter) => `${letter}.example`) },
      'LimitExceededException',
    ],
    [acm, 'RequestCertificate', { ...request, IdempotencyToken: 'a-b' }, 'InvalidParameterException'],
    [acm, 'DescribeCertificate', { CertificateArn: 'arn:none' }, 'ResourceNotFoundException'],
    [acm, 'ListTagsForCertificate', { CertificateArn: 'arn:none' }, 'ResourceNotFoundException'],
    [acm, 'DeleteCertificate', { CertificateArn: inUse }, 'ResourceInUseException'],
    [route53, 'GetHostedZone', { Id: 'ZNONE' }, 'NoSuchHostedZone'],
    [route53, 'ChangeResourceRecordSets', { HostedZoneId: id, ChangeBatch: missing }, 'InvalidChangeBatch'],
  ]) {
    const client = new (sdk.ACMClient ?? sdk.Route53Client)({ endpoint: aws.url, maxAttempts: 1 });
    await expect(client.send(new sdk[`${operation}Command`](input))).rejects.toBeInstanceOf(sdk[name]);
    expect(documentedErrors(sdk === acm ? 'client-acm' : 'client-route-53', operation)).toContain(name);
  }
});

test("a certificate's fields all survive the SDK, which drops what its model lacks", async () => {
  const { arn } = aws.acm.add(['a.example', '*.a.example']);
  const { Certificate } = await new acm.ACMClient({ endpoint: aws.url }).send(
    new acm.DescribeCertificateCommand({ CertificateArn: arn }),
  );
  expect(Certificate).toEqual(aws.acm.DescribeCertificate({ CertificateArn: arn }).Certificate);
  expect(Object.values(acm.CertificateStatus)).toContain(Certificate.Status);
});
