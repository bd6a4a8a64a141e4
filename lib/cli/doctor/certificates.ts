import type { CertificateDetail } from '@aws-sdk/client-acm';
import { DescribeCertificateCommand, explainFailure, paginateListCertificates, plainName } from './aws-sdk';
import type { Examination } from './examination';

/** On a certificate, a wildcard stands for one label. */
function isCovered(name: string, { SubjectAlternativeNames = [] }: CertificateDetail): boolean {
  return SubjectAlternativeNames.includes(name) || SubjectAlternativeNames.includes(name.replace(/^[^.]+/, '*'));
}

/** Gives what is wrong and its fix, if ACM will not renew the certificate by itself. */
async function renewalFault(exam: Examination, certificate: CertificateDetail): Promise<[string, string] | undefined> {
  const {
    Type,
    DomainValidationOptions: validations = [],
    RenewalSummary: renewal,
    RenewalEligibility,
    InUseBy,
  } = certificate;
  if (Type === 'IMPORTED') return ['It was imported.', 'Import a new one in time, or let the construct make its own.'];
  if (validations.some(({ ValidationMethod }) => ValidationMethod === 'EMAIL'))
    return ['It is validated by email, which needs an answer each time.', 'Use one that is validated by DNS.'];
  const missing = new Set<string>();
  for (const { Name, Value } of validations.flatMap(({ ResourceRecord }) => ResourceRecord ?? [])) {
    if (!(await exam.lookUp((resolver) => resolver.resolveCname(Name!))).map(plainName).includes(plainName(Value)))
      missing.add(`${Name} CNAME ${Value}`);
  }
  if (missing.size) return ['A validation record is not in public DNS.', `Create: ${[...missing].join('; ')}`];
  if (renewal?.RenewalStatus === 'FAILED' || renewal?.RenewalStatus === 'PENDING_VALIDATION')
    return [
      `Its renewal is ${renewal.RenewalStatus} (${renewal.RenewalStatusReason ?? 'no reason given'}).`,
      'Check CAA records and delegation for each of its names.',
    ];
  return RenewalEligibility === 'INELIGIBLE' && InUseBy?.length
    ? ['ACM marks it as ineligible.', 'Request a new certificate.']
    : undefined;
}

/** `names` are those that it must cover. */
export async function checkCertificate(exam: Examination, arn: string, names: readonly string[]): Promise<void> {
  const reply = await exam.acm
    .send(new DescribeCertificateCommand({ CertificateArn: arn }))
    .catch((error: Error) => (error.name === 'ResourceNotFoundException' ? undefined : Promise.reject(error)));
  const problem = (message: string, fix: string): void => exam.problem('certificate', arn, message, fix);
  const certificate = reply?.Certificate;
  if (!certificate)
    return problem(
      'There is no such certificate in us-east-1 of this account.',
      'Correct the ARN, or leave it out to have one made.',
    );

  const uncovered = names.filter((name) => !isCovered(name, certificate));
  if (uncovered.length)
    problem(
      `It does not cover ${uncovered.join(', ')}.`,
      'Give a certificate that does, or leave it out to have one made.',
    );
  if (certificate.Status === 'PENDING_VALIDATION') {
    const waiting = (certificate.DomainValidationOptions ?? []).filter(
      ({ ValidationStatus }) => ValidationStatus !== 'SUCCESS',
    );
    const records = new Set(
      waiting.flatMap(({ ResourceRecord: record }) => (record ? [`${record.Name} CNAME ${record.Value}`] : [])),
    );
    return problem(
      `It is waiting for the validation of ${waiting.map(({ DomainName }) => DomainName).join(', ')}.`,
      records.size
        ? `These must be in public DNS: ${[...records].join('; ')}`
        : 'ACM has given no records for it yet. Try again in a minute.',
    );
  }
  if (certificate.Status !== 'ISSUED')
    return problem(
      certificate.Status === 'FAILED' ? explainFailure(certificate) : `Its status is ${certificate.Status}.`,
      'Request a new certificate.',
    );

  const until = certificate.NotAfter ? ` until ${certificate.NotAfter.toISOString().slice(0, 10)}` : '';
  const fault = await renewalFault(exam, certificate);
  if (fault) problem(`It is valid${until}, but will not renew. ${fault[0]}`, fault[1]);
  else if (!uncovered.length) exam.ok('certificate', arn, `It is valid${until}, and can renew.`);
}

/** The certificates for these names that a deploy may be waiting for now. */
export async function pendingCertificates(exam: Examination, names: readonly string[]): Promise<string[]> {
  const arns: string[] = [];
  for await (const page of paginateListCertificates(
    { client: exam.acm },
    { CertificateStatuses: ['PENDING_VALIDATION'] },
  )) {
    for (const { CertificateArn, DomainName, SubjectAlternativeNameSummaries = [] } of page.CertificateSummaryList ??
      []) {
      if ([DomainName!, ...SubjectAlternativeNameSummaries].some((name) => names.includes(name)))
        arns.push(CertificateArn!);
    }
  }
  return arns;
}
