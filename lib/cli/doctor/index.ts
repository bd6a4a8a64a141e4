import { isIP } from 'node:net';
import { count, quote } from '../../rules/findings';
import { parseAddress } from '../shared/addresses';
import { checkCertificate, pendingCertificates } from './certificates';
import { checkFunction, type Distributions, listDistributions } from './cloudfront';
import { checkEdits } from './edits';
import { Examination, type Finding } from './examination';
import { checkNames, surveyNames } from './names';
import { sumUpCutover } from './next-stage';
import { notesOn, withNotes } from '../shared/notes';
import { Exit, Misuse, paint, problemLines, type Result } from '../shared/output';
import { readSoundSubjects, type SourceOptions } from '../shared/read-subjects';
import type { Subject } from '../shared/subject';

export interface DoctorOptions extends SourceOptions {
  readonly profile?: string;
  readonly dnsServer?: string;
  readonly sample: number;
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
  const firstFinding = exam.findings.length;
  const distributions = await exam.attempt('alias', place, 'cloudfront:ListDistributions', () =>
    listDistributions(exam, definition),
  );
  const survey = provisioning && (await surveyNames(exam, names, definition, distributions));
  if (survey) {
    await checkNames(exam, survey);
    await checkEdits(exam, survey);
  }
  const certificates = await findCertificates(exam, subject, distributions);
  for (const [arn, covered] of certificates)
    await exam.attempt('certificate', arn, 'acm:DescribeCertificate', () => checkCertificate(exam, arn, covered));
  // The function is left out, since it differs whenever there are rules to deploy.
  if (survey) sumUpCutover(exam, place, survey, exam.findings.slice(firstFinding));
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
  return withNotes(resultOf(exam.findings), notesOn(subjects, 'Each is examined, but only one can have the name.'));
}
