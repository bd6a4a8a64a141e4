// A DNS-validated certificate in us-east-1. Every step can be repeated, by CloudFormation or by a later invocation.
import { createHash } from 'node:crypto';
import {
  ACMClient,
  type CertificateDetail,
  DeleteCertificateCommand,
  DescribeCertificateCommand,
  ListCertificatesCommand,
  ListTagsForCertificateCommand,
  RequestCertificateCommand,
  type ResourceRecord,
} from '@aws-sdk/client-acm';
import type { Change } from '@aws-sdk/client-route-53';
import { explainDelay, explainFailure, type NameResolver } from './diagnosis';
import { OutOfTime, type Patience } from './patience';
import { type CertificateProperties, OWNER_TAG, type ResourceEvent } from './types';
import { CLIENT_OPTIONS, plainName, Zone } from './zones';

const digest = (...parts: string[]): string => createHash('sha256').update(parts.join('\n')).digest('hex').slice(0, 32);
const isUsable = ({ Status }: CertificateDetail): boolean => Status === 'ISSUED' || Status === 'PENDING_VALIDATION';

function hasNames({ SubjectAlternativeNames = [] }: CertificateDetail, names: string[]): boolean {
  return [...SubjectAlternativeNames].sort().join() === [...names].sort().join();
}

function validationRecord(certificate: CertificateDetail, name: string): ResourceRecord | undefined {
  return certificate.DomainValidationOptions?.find(({ DomainName }) => DomainName === name)?.ResourceRecord;
}

export class CertificateResource {
  private readonly acm = new ACMClient({ ...CLIENT_OPTIONS, region: 'us-east-1' });
  private readonly names: string[];
  private readonly zones: Zone[];
  /** Marks this resource's certificate for these names. */
  private readonly owner: string;

  constructor(
    private readonly event: ResourceEvent<CertificateProperties>,
    private readonly patience: Patience,
    private readonly resolver: NameResolver,
  ) {
    this.names = event.ResourceProperties.Names;
    this.zones = event.ResourceProperties.Zones.map((zone) => new Zone(zone, patience));
    this.owner = digest(event.StackId, event.LogicalResourceId, ...this.names);
  }

  /** Gives the physical id, which is the certificate's ARN. */
  async handle(): Promise<string> {
    const { RequestType, PhysicalResourceId: current } = this.event;
    if (RequestType === 'Delete') {
      // After a failed create the id is no ARN, but a certificate may be left if that invocation was cut short.
      const arns = current!.startsWith('arn:') ? [current!] : await this.findOwn();
      for (const arn of arns) await this.remove(arn);
      return current!;
    }
    await this.requirePublicZones();
    const arn = (await this.reusable()) ?? (await this.request());
    try {
      await this.validate(arn);
      return arn;
    } catch (error) {
      if (!(error instanceof OutOfTime) && arn !== current) await this.abandon(arn, error as Error);
      throw error;
    }
  }

  private async requirePublicZones(): Promise<void> {
    for (const zone of this.zones) {
      const { name, isPrivate } = await zone.describe();
      if (!isPrivate) continue;
      throw new Error(
        `${zone.properties.Names[0]} cannot be validated: zone ${name} is private. Give the public zone.`,
      );
    }
  }

  private async reusable(): Promise<string | undefined> {
    const { PhysicalResourceId: current } = this.event;
    const own = await this.findOwn();
    for (const arn of current ? [current, ...own] : own) {
      const certificate = await this.describe(arn);
      if (certificate && isUsable(certificate) && hasNames(certificate, this.names)) return arn;
    }
    return undefined;
  }

  private async findOwn(): Promise<string[]> {
    const own: string[] = [];
    let NextToken: string | undefined;
    do {
      const page = await this.patience.call(() => this.acm.send(new ListCertificatesCommand({ NextToken })));
      for (const { CertificateArn, DomainName } of page.CertificateSummaryList ?? []) {
        if (DomainName === this.names[0] && (await this.isOwn(CertificateArn!))) own.push(CertificateArn!);
      }
      NextToken = page.NextToken;
    } while (NextToken);
    return own;
  }

  private async isOwn(CertificateArn: string): Promise<boolean> {
    const reply = await this.unlessGone(() => this.acm.send(new ListTagsForCertificateCommand({ CertificateArn })));
    return !!reply?.Tags?.some(({ Key, Value }) => Key === OWNER_TAG && Value === this.owner);
  }

  private async request(): Promise<string> {
    const [DomainName, ...others] = this.names;
    try {
      const { CertificateArn } = await this.patience.call(() =>
        this.acm.send(
          new RequestCertificateCommand({
            DomainName,
            SubjectAlternativeNames: others.length ? others : undefined,
            ValidationMethod: 'DNS',
            // The list lags behind a new certificate, so a quick repeat is caught by this instead.
            IdempotencyToken: digest(this.owner, this.event.RequestId),
            Tags: [{ Key: OWNER_TAG, Value: this.owner }],
          }),
        ),
      );
      return CertificateArn!;
    } catch (error) {
      if ((error as Error).name !== 'LimitExceededException') throw error;
      throw new Error(
        `An ACM quota in us-east-1 is used up, so there is no certificate for ${DomainName} ` +
          `(${this.names.length} names): ${(error as Error).message} ` +
          'Raise it in Service Quotas, or use layout "per-domain".',
        { cause: error },
      );
    }
  }

  private async validate(arn: string): Promise<void> {
    let written = false;
    let latest: CertificateDetail | undefined;
    const issued = await this.patience.until(async () => {
      // A new certificate takes seconds to appear, and its validation records some more.
      latest = await this.describe(arn);
      if (!latest) return undefined;
      if (!isUsable(latest)) throw new Error(explainFailure(latest));
      const certificate = latest;
      // An issued certificate needs its records too, to renew: its zones may be new.
      if (!written && this.names.every((name) => validationRecord(certificate, name))) {
        for (const zone of this.zones) await this.writeValidation(zone, certificate);
        written = true;
      }
      return written && certificate.Status === 'ISSUED' ? true : undefined;
    });
    if (issued) return;
    if (written && latest) throw new Error(await explainDelay(latest, this.zones, this.resolver));
    throw new Error(`ACM gave no validation records for ${this.names[0]}. Deploy again.`);
  }

  /** Other certificates for a name share its record, so one is never deleted, and one that is right is left alone. */
  private async writeValidation(zone: Zone, certificate: CertificateDetail): Promise<void> {
    const records = zone.properties.Names.map((name) => validationRecord(certificate, name)!);
    // An apex and its wildcard have the same record.
    const valueByName = new Map(records.map(({ Name, Value }) => [plainName(Name), Value!]));
    const changes: Change[] = [];
    for (const [Name, Value] of valueByName) {
      const cnames = (await zone.records(Name)).filter(({ Type }) => Type === 'CNAME');
      const present = cnames.some((record) => plainName(record.ResourceRecords?.[0].Value) === plainName(Value));
      if (present) continue;
      changes.push({
        Action: 'UPSERT',
        ResourceRecordSet: { Name, Type: 'CNAME', TTL: 300, ResourceRecords: [{ Value }] },
      });
    }
    await zone.change(changes);
  }

  private async abandon(arn: string, cause: Error): Promise<void> {
    try {
      await this.remove(arn);
    } catch (error) {
      if (error instanceof OutOfTime) throw error;
      cause.message += ` Its certificate, ${arn}, could not be deleted: ${(error as Error).message}`;
    }
  }

  /** CloudFront lets go of a certificate some minutes after the distribution has changed. */
  private async remove(arn: string): Promise<void> {
    let users: string[] = [];
    const gone = await this.patience.until(async () => {
      const certificate = await this.describe(arn);
      users = certificate?.InUseBy ?? [];
      if (users.length) return undefined;
      try {
        if (certificate)
          await this.unlessGone(() => this.acm.send(new DeleteCertificateCommand({ CertificateArn: arn })));
        return true;
      } catch (error) {
        if ((error as Error).name !== 'ResourceInUseException') throw error;
        return undefined;
      }
    });
    if (gone) return;
    const usedBy = users.join(', ') || 'another resource';
    throw new Error(
      `The certificate for ${this.names[0]}, ${arn}, is still in use by ${usedBy}. Detach it, and delete it by hand.`,
    );
  }

  private async describe(arn: string): Promise<CertificateDetail | undefined> {
    const reply = await this.unlessGone(() => this.acm.send(new DescribeCertificateCommand({ CertificateArn: arn })));
    return reply?.Certificate;
  }

  private async unlessGone<T>(action: () => Promise<T>): Promise<T | undefined> {
    try {
      return await this.patience.call(action);
    } catch (error) {
      if ((error as Error).name !== 'ResourceNotFoundException') throw error;
      return undefined;
    }
  }
}
