import { isIP } from 'node:net';
import { count, quote } from '../../rules/findings';
import { parseAddress } from '../shared/addresses';
import { checkCertificate, pendingCertificates } from './certificates';
import { checkAlias, checkFunction, listDistributions, usesFunction } from './cloudfront';
import { checkCaa, checkRecords, checkZones, type FoundZone } from './dns';
import { Examination } from './examination';
import { Exit, Misuse, paint, problemLines, type Result } from '../shared/output';
import { readSoundSubjects, type SourceOptions, type Subject } from '../shared/subject';

export interface DoctorOptions extends SourceOptions {
  readonly profile?: string;
  readonly dnsServer?: string;
  readonly sample: number;
}

async function examine(exam: Examination, subject: Subject, most: number): Promise<void> {
  const { definition, names } = subject;
  const { provisioning, name: place } = definition;
  const all = await exam.attempt('alias', place, 'cloudfront:ListDistributions', () => listDistributions(exam));
  const ours = all?.filter((distribution) => usesFunction(distribution, definition)) ?? [];
  // Each certificate, with the names that it must cover. Ours is replaced when names change, so it need cover none.
  const certificates = new Map(
    ours.flatMap(({ ViewerCertificate: used }) =>
      used?.ACMCertificateArn
        ? [[used.ACMCertificateArn, !provisioning || provisioning.ownCertificate ? names : []] as const]
        : [],
    ),
  );

  if (provisioning) {
    const {
      cutover,
      migrateFromHttpsRedirect: migrating,
      ownCertificate,
      certificateArn,
      createRecords = true,
    } = provisioning;
    const zones =
      createRecords || !ownCertificate ? await checkZones(exam, names, provisioning) : new Map<string, FoundZone>();
    for (const name of names) {
      await exam.attempt('caa', name, 'DNS queries', () => checkCaa(exam, name));
      if (all)
        await exam.attempt('alias', name, 'DNS queries', () =>
          checkAlias(exam, name, all, ours, !!migrating || cutover === 'certificate'),
        );
      if (!createRecords || !zones.has(name)) continue;
      await exam.attempt('records', name, 'route53:ListResourceRecordSets', () =>
        checkRecords(
          exam,
          name,
          zones.get(name)!,
          all && ours.map(({ DomainName }) => DomainName!),
          !!migrating || !!cutover,
        ),
      );
    }
    if (certificateArn) {
      certificates.clear();
      certificates.set(certificateArn, names);
    } else {
      for (const arn of (await exam.attempt('certificate', place, 'acm:ListCertificates', () =>
        pendingCertificates(exam, names),
      )) ?? [])
        certificates.set(arn, []);
    }
  }
  for (const [arn, covered] of certificates)
    await exam.attempt('certificate', arn, 'acm:DescribeCertificate', () => checkCertificate(exam, arn, covered));
  await exam.attempt(
    'function',
    place,
    'cloudfront:ListFunctions, cloudfront:DescribeFunction and cloudfront:TestFunction',
    () => checkFunction(exam, subject, most),
  );
}

export async function doctor(options: DoctorOptions): Promise<Result> {
  if (options.dnsServer && !isIP(parseAddress(options.dnsServer, '--dns-server').host))
    throw new Misuse(`--dns-server takes an IP address, not ${quote(options.dnsServer)}.`);
  const subjects = readSoundSubjects({ ...options, deployable: true });
  const exam = new Examination(options.profile, options.dnsServer);
  for (const subject of subjects) await examine(exam, subject, options.sample);

  const { findings } = exam;
  const [problems, skipped] = ['problem', 'skipped'].map(
    (wanted) => findings.filter(({ level }) => level === wanted).length,
  );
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
      paint(
        problems ? 'red' : 'green',
        `${count(problems, 'problem')}${skipped ? `; ${count(skipped, 'check')} skipped` : ''}.`,
      ),
    ],
  };
}
