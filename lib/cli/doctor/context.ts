// What the checks of `doctor` share: clients, a resolver, and the list of findings.
import { Resolver } from 'node:dns/promises';
import type { CertificateDetail } from '@aws-sdk/client-acm';
import { unless } from '../../../functions/provider/retry-budget';
import type { Problem } from '../../rules/findings';
import {
  ACMClient,
  CLIENT_OPTIONS,
  CloudFrontClient,
  DescribeCertificateCommand,
  orNone,
  Route53Client,
} from './aws-sdk';

export interface Finding extends Problem {
  readonly check: string;
  readonly level: 'ok' | 'problem' | 'skipped';
  /** On the finding that sums up a stage of a cutover: whether the one after it can be deployed now. */
  readonly nextStage?: { readonly stage: string; readonly ready: boolean };
}

const LACKS_PERMISSION = /^AccessDenied|Unauthorized/;
const LACKS_CREDENTIALS = /Credential|Token|InvalidClient|UnrecognizedClient/;

/**
 * Without a logger the SDK warns on stderr when it prefers a profile to keys in the environment,
 * which is what `--profile` asks for.
 */
const QUIET = { debug(): void {}, info(): void {}, warn(): void {}, error(): void {} };

export class CheckContext {
  readonly findings: Finding[] = [];
  readonly clientOptions: typeof CLIENT_OPTIONS & { region: string; profile?: string; logger: typeof QUIET };
  readonly acm: ACMClient;
  readonly cloudFront: CloudFrontClient;
  readonly route53: Route53Client;
  readonly resolver = new Resolver({ timeout: 3000, tries: 2 });
  private readonly certificates = new Map<string, CertificateDetail | undefined>();

  constructor(profile?: string, dnsServer?: string) {
    this.clientOptions = { ...CLIENT_OPTIONS, maxAttempts: 5, region: 'us-east-1', profile, logger: QUIET };
    this.acm = new ACMClient(this.clientOptions);
    this.cloudFront = new CloudFrontClient(this.clientOptions);
    this.route53 = new Route53Client(this.clientOptions);
    if (dnsServer) this.resolver.setServers([dnsServer]);
  }

  /** `nextStep` is for what is in order now, and has yet to be done. */
  ok(check: string, place: string, message: string, nextStep = ''): void {
    this.findings.push({ check, level: 'ok', place, message, fix: nextStep });
  }

  problem(check: string, place: string, message: string, fix: string): void {
    this.findings.push({ check, level: 'problem', place, message, fix });
  }

  /** Runs one check. If it cannot be made, that is said, and the others go on. `permission` is what it needs. */
  async attempt<T>(check: string, place: string, permission: string, action: () => Promise<T>): Promise<T | undefined> {
    try {
      return await action();
    } catch (error) {
      const { name, message, code } = error as NodeJS.ErrnoException;
      if (LACKS_PERMISSION.test(name))
        this.findings.push({
          check,
          level: 'skipped',
          place,
          message: 'Not checked: permission denied.',
          fix: `Allow ${permission}.`,
        });
      else if (LACKS_CREDENTIALS.test(name))
        this.problem(check, place, `Not checked: ${message}`, 'Sign in to AWS, or choose a profile with --profile.');
      else this.problem(check, place, `Not checked: ${message || code}`, 'Check the network and try again.');
      return undefined;
    }
  }

  /** Absent if there is no such certificate. */
  async certificate(arn: string): Promise<CertificateDetail | undefined> {
    if (!this.certificates.has(arn)) {
      const reply = await this.acm
        .send(new DescribeCertificateCommand({ CertificateArn: arn }))
        .catch(unless('ResourceNotFoundException'));
      this.certificates.set(arn, reply?.Certificate);
    }
    return this.certificates.get(arn);
  }

  /** A DNS answer, which is empty if there is no such name or record. */
  lookUp<T>(query: (resolver: Resolver) => Promise<T[]>): Promise<T[]> {
    return orNone(query(this.resolver));
  }
}
