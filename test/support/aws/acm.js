// ACM as its API reference describes it. The tests of this folder hold its error names and shapes to the SDK's model.
const { createHash, randomUUID } = require('node:crypto');
const { Fault } = require('./fault');

const ARN_PREFIX = 'arn:aws:acm:us-east-1:123456789012:certificate/';
const hex = (text) => createHash('md5').update(text).digest('hex');
const bare = (name) => name.replace('*.', '');

/** The same for an apex and its wildcard, and for every certificate in the account. */
const validationRecord = (name) => ({
  Name: `_${hex(bare(name))}.${bare(name)}.`,
  Type: 'CNAME',
  Value: `_${hex(`v${bare(name)}`)}.acm-validations.aws.`,
});

class Acm {
  certificates = [];
  quota = 10;
  /** Names whose CAA records shut Amazon out. */
  forbidden = [];
  /** Milliseconds until a new certificate can be described, is listed, has its records, and can be issued. */
  delays = { visible: 3000, listed: 10_000, records: 15_000, issue: 60_000 };

  constructor(aws) {
    this.aws = aws;
  }

  add(names, more = {}) {
    const certificate = {
      arn: ARN_PREFIX + randomUUID(),
      names,
      tags: [],
      at: -1e9,
      inUseUntil: 0,
      ...more,
    };
    this.certificates.push(certificate);
    return certificate;
  }

  /** What IAM must allow for a call. A request with tags is also a call to add them. */
  needs(operation, { CertificateArn, Tags = [] }) {
    const tags = this.certificates.find(({ arn }) => arn === CertificateArn)?.tags;
    const context = Object.fromEntries([
      ['aws:TagKeys', Tags.map(({ Key }) => Key)],
      ...Tags.map(({ Key, Value }) => [`aws:RequestTag/${Key}`, Value]),
      ...(tags ?? []).map(({ Key, Value }) => [`aws:ResourceTag/${Key}`, Value]),
    ]);
    const own = { action: `acm:${operation}`, resource: CertificateArn ?? '*', context };
    if (operation !== 'RequestCertificate' || !Tags.length) return [own];
    return [own, { action: 'acm:AddTagsToCertificate', resource: `${ARN_PREFIX}*`, context }];
  }

  RequestCertificate({ DomainName, SubjectAlternativeNames, ValidationMethod, IdempotencyToken, Tags = [] }) {
    const isValid =
      DomainName.length <= 64 &&
      SubjectAlternativeNames?.length !== 0 &&
      /^\w{1,32}$/.test(IdempotencyToken) &&
      ValidationMethod === 'DNS';
    if (!isValid) throw new Fault('InvalidParameterException', 'An input parameter was invalid.');
    const names = [...new Set([DomainName, ...(SubjectAlternativeNames ?? [])])];
    if (names.length > this.quota)
      throw new Fault('LimitExceededException', `The maximum number of domain names is ${this.quota}.`);
    const repeat = this.certificates.find(
      ({ token, at }) => token === IdempotencyToken && this.aws.now - at < 3_600_000,
    );
    return {
      CertificateArn: (repeat ?? this.add(names, { token: IdempotencyToken, tags: Tags, at: this.aws.now })).arn,
    };
  }

  DescribeCertificate({ CertificateArn }) {
    const certificate = this.find(CertificateArn);
    const { names, at, inUseUntil, detail } = certificate;
    const age = this.aws.now - at;
    const statusOf = (name) => {
      if (certificate.issued) return 'SUCCESS';
      if (age < this.delays.issue || !this.aws.route53.publishes(validationRecord(name))) return 'PENDING_VALIDATION';
      return this.forbidden.includes(name) ? 'FAILED' : 'SUCCESS';
    };
    const statuses = names.map(statusOf);
    certificate.issued = statuses.every((status) => status === 'SUCCESS');
    const failed = statuses.includes('FAILED');
    const progress = certificate.issued ? 'ISSUED' : 'PENDING_VALIDATION';
    return {
      Certificate: {
        CertificateArn,
        DomainName: names[0],
        SubjectAlternativeNames: names,
        Type: 'AMAZON_ISSUED',
        Status: failed ? 'FAILED' : progress,
        FailureReason: failed ? 'CAA_ERROR' : undefined,
        InUseBy: this.aws.now < inUseUntil ? ['arn:aws:cloudfront::123456789012:distribution/E1'] : [],
        // The records of later names take longer to appear.
        DomainValidationOptions: names.map((name, i) => ({
          DomainName: name,
          ValidationMethod: 'DNS',
          ValidationStatus: statuses[i],
          ResourceRecord: age >= this.delays.records * (i ? 2 : 1) ? validationRecord(name) : undefined,
        })),
        ...detail,
      },
    };
  }

  ListCertificates({ NextToken = '0', CertificateStatuses }) {
    const statusOf = (arn) => this.DescribeCertificate({ CertificateArn: arn }).Certificate.Status;
    const listed = this.certificates.filter(
      ({ at, arn }) =>
        this.aws.now - at >= this.delays.listed && (CertificateStatuses?.includes(statusOf(arn)) ?? true),
    );
    const end = +NextToken + 2;
    return {
      CertificateSummaryList: listed.slice(+NextToken, end).map(({ arn, names }) => ({
        CertificateArn: arn,
        DomainName: names[0],
        SubjectAlternativeNameSummaries: names,
      })),
      NextToken: end < listed.length ? String(end) : undefined,
    };
  }

  ListTagsForCertificate({ CertificateArn }) {
    return { Tags: this.find(CertificateArn).tags };
  }

  AddTagsToCertificate({ CertificateArn, Tags }) {
    this.RemoveTagsFromCertificate({ CertificateArn, Tags });
    this.find(CertificateArn).tags.push(...Tags);
    return {};
  }

  RemoveTagsFromCertificate({ CertificateArn, Tags }) {
    const certificate = this.find(CertificateArn);
    certificate.tags = certificate.tags.filter((tag) => !Tags.some(({ Key }) => Key === tag.Key));
    return {};
  }

  DeleteCertificate({ CertificateArn }) {
    const certificate = this.find(CertificateArn);
    if (this.aws.now < certificate.inUseUntil)
      throw new Fault('ResourceInUseException', `Certificate ${CertificateArn} is in use.`);
    this.certificates.splice(this.certificates.indexOf(certificate), 1);
    return {};
  }

  find(arn) {
    const certificate = this.certificates.find(
      (one) => one.arn === arn && this.aws.now - one.at >= this.delays.visible,
    );
    if (!certificate) throw new Fault('ResourceNotFoundException', `Could not find certificate ${arn}.`);
    return certificate;
  }
}

module.exports = { Acm, validationRecord };
