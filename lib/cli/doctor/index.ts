import { isIP } from 'node:net';
import type { Provisioning } from '../../build/sidecar';
import { count, quote } from '../../rules/findings';
import { parseAddress } from '../shared/addresses';
import { checkCertificate, pendingCertificates } from './certificates';
import { checkAlias, checkFunction, type Distributions, listDistributions } from './cloudfront';
import { checkCaa, checkRecords, checkZones, type FoundZone } from './dns';
import { Examination, type Finding } from './examination';
import { Exit, Misuse, paint, problemLines, type Result } from '../shared/output';
import { readSoundSubjects, type SourceOptions } from '../shared/read-subjects';
import type { Subject } from '../shared/subject';

export interface DoctorOptions extends SourceOptions {
  readonly profile?: string;
  readonly dnsServer?: string;
  readonly sample: number;
}

/** Checks the zone, CAA records, alias and records of each name. Without `distributions`, they could not be listed. */
async function checkNames(
  exam: Examination,
  names: readonly string[],
  provisioning: Provisioning,
  distributions?: Distributions,
): Promise<void> {
  const { cutover, migrateFromHttpsRedirect: migrating, ownCertificate, createRecords = true } = provisioning;
  const needsZones = createRecords || !ownCertificate;
  const zones = needsZones ? await checkZones(exam, names, provisioning) : new Map<string, FoundZone>();
  const aliasMayBeTaken = !!migrating || cutover === 'certificate';
  const recordsMayExist = !!migrating || !!cutover;
  const ourDomains = distributions?.ours.map(({ DomainName }) => DomainName!);
  for (const name of names) {
    await exam.attempt('caa', name, 'DNS queries', () => checkCaa(exam, name));
    if (distributions)
      await exam.attempt('alias', name, 'DNS queries', () => checkAlias(exam, name, distributions, aliasMayBeTaken));
    const zone = zones.get(name);
    if (!createRecords || !zone) continue;
    await exam.attempt('records', name, 'route53:ListResourceRecordSets', () =>
      checkRecords(exam, name, zone, ourDomains, recordsMayExist),
    );
  }
}

/** The ARN of each certificate to check, with the names that it must cover. */
async function findCertificates(
  exam: Examination,
  { definition, names }: Subject,
  distributions?: Distributions,
): Promise<Map<string, readonly string[]>> {
  const { provisioning, name: place } = definition;
  if (provisioning?.certificateArn) return new Map([[provisioning.certificateArn, names]]);

  // Ours is replaced when names change, so it need cover none.
  const madeByUs = provisioning && !provisioning.ownCertificate;
  const inUse = distributions?.ours.flatMap(({ ViewerCertificate }) => ViewerCertificate?.ACMCertificateArn || []);
  const certificates = new Map<string, readonly string[]>();
  for (const arn of inUse ?? []) certificates.set(arn, madeByUs ? [] : names);
  if (!provisioning) return certificates;

  const pending = await exam.attempt('certificate', place, 'acm:ListCertificates', () =>
    pendingCertificates(exam, names),
  );
  for (const arn of pending ?? []) certificates.set(arn, []);
  return certificates;
}

async function examine(exam: Examination, subject: Subject, most: number): Promise<void> {
  const { definition, names } = subject;
  const { provisioning, name: place } = definition;
  const distributions = await exam.attempt('alias', place, 'cloudfront:ListDistributions', () =>
    listDistributions(exam, definition),
  );
  if (provisioning) await checkNames(exam, names, provisioning, distributions);
  const certificates = await findCertificates(exam, subject, distributions);
  for (const [arn, covered] of certificates)
    await exam.attempt('certificate', arn, 'acm:DescribeCertificate', () => checkCertificate(exam, arn, covered));
  await exam.attempt(
    'function',
    place,
    'cloudfront:ListFunctions, cloudfront:DescribeFunction and cloudfront:TestFunction',
    () => checkFunction(exam, subject, most),
  );
}

function resultOf(findings: readonly Finding[]): Result {
  const problems = findings.filter(({ level }) => level === 'problem').length;
  const skipped = findings.filter(({ level }) => level === 'skipped').length;
  const skippedNote = skipped ? `; ${count(skipped, 'check')} skipped` : '';
  const marks = {
    ok: paint('green', 'ok     '),
    problem: paint('red', 'problem'),
    skipped: paint('yellow', 'skipped'),
  };
  return {
    exit: problems ? Exit.FINDINGS : Exit.FINE,
    data: { ok: !problems, findings },
    lines: [
      ...findings.flatMap((finding) => problemLines(`${marks[finding.level]} ${finding.check}`, finding)),
      '',
      paint(problems ? 'red' : 'green', `${count(problems, 'problem')}${skippedNote}.`),
    ],
  };
}

export async function doctor(options: DoctorOptions): Promise<Result> {
  if (options.dnsServer && !isIP(parseAddress(options.dnsServer, '--dns-server').host))
    throw new Misuse(`--dns-server takes an IP address, not ${quote(options.dnsServer)}.`);
  const subjects = readSoundSubjects({ ...options, deployable: true });
  const exam = new Examination(options.profile, options.dnsServer);
  for (const subject of subjects) await examine(exam, subject, options.sample);
  return resultOf(exam.findings);
}
