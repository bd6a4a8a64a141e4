// A DNS-validated certificate in us-east-1. Every step can be repeated, by CloudFormation or by a later invocation.
import { createHash } from 'node:crypto';
import {
  ACMClient,
  AddTagsToCertificateCommand,
  type CertificateDetail,
  DeleteCertificateCommand,
  DescribeCertificateCommand,
  ListCertificatesCommand,
  ListTagsForCertificateCommand,
  RemoveTagsFromCertificateCommand,
  RequestCertificateCommand,
  type ResourceRecord,
  type Tag,
} from '@aws-sdk/client-acm';
import type { Change } from '@aws-sdk/client-route-53';
import type { NameResolver } from './delegation';
import { explainDelay, explainFailure } from './diagnosis';
import { OutOfTime, type RetryBudget, unless } from './retry-budget';
import { LiveStack } from './stack';
import { type CertificateProperties, OWNER_TAG, type ResourceEvent } from './types';
import { CLIENT_OPTIONS, plainName, Zone } from './zones';

const VALID_IN_TAG = /^[\p{L}\p{Z}\p{N}_.:/=+@-]*$/u;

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
  private readonly stack: LiveStack;
  private readonly names: string[];
  private readonly zones: Zone[];
  /** Marks this resource's certificate for these names. */
  private readonly owner: string;

  constructor(
    private readonly event: ResourceEvent<CertificateProperties>,
    private readonly retries: RetryBudget,
    private readonly resolver: NameResolver,
  ) {
    this.stack = new LiveStack(event.StackId, retries);
    this.names = event.ResourceProperties.Names;
    this.zones = event.ResourceProperties.Zones.map((zone) => new Zone(zone, retries));
    this.owner = digest(event.StackId, event.LogicalResourceId, ...this.names);
  }

  /** Gives the physical id, which is the certificate's ARN. */
  async handle(): Promise<string> {
    const { RequestType, PhysicalResourceId: current } = this.event;
    if (RequestType === 'Delete') {
      for (const arn of await this.toDelete(current!)) await this.remove(arn);
      return current!;
    }
    this.requirePlainNames();
    const existing = await this.reusable();
    if (existing) await this.retag(existing);
    // A rollback returns to a certificate that was in use, even if one of its zones is gone by now.
    if (existing && RequestType === 'Update' && (await this.stack.isRollingBack())) return existing;
    await this.requirePublicZones();
    const arn = existing ?? (await this.request());
    try {
      await this.validate(arn);
      return arn;
    } catch (error) {
      if (!(error instanceof OutOfTime) && arn !== current) await this.abandon(arn, error as Error);
      throw error;
    }
  }

  /** After a failed or cancelled create the id is no ARN, but a certificate may have been requested. */
  private async toDelete(id: string): Promise<string[]> {
    if (id.startsWith('arn:')) return [id];
    await this.retries.outwaitCancelledCreate();
    return this.findOwn();
  }

  /** CloudFormation passes a stack's tags on to its own resources only. */
  private async tags(): Promise<Tag[]> {
    const wanted = { ...(await this.stack.tags()), ...this.event.ResourceProperties.Tags, [OWNER_TAG]: this.owner };
    const tags: Tag[] = [];
    for (const [Key, Value] of Object.entries(wanted)) {
      if (VALID_IN_TAG.test(Key + Value) && !Key.startsWith('aws:')) tags.push({ Key, Value });
      else console.warn(`ACM does not accept the tag ${JSON.stringify(Key)}, so it is not added to the certificate.`);
    }
    return tags;
  }

  private async retag(CertificateArn: string): Promise<void> {
    const Tags = await this.tags();
    const oldKeys = Object.keys(this.event.OldResourceProperties?.Tags ?? {});
    const dropped = oldKeys.filter((key) => VALID_IN_TAG.test(key) && !Tags.some(({ Key }) => Key === key));
    if (dropped.length) {
      const removal = new RemoveTagsFromCertificateCommand({ CertificateArn, Tags: dropped.map((Key) => ({ Key })) });
      await this.retries.call(() => this.acm.send(removal));
    }
    await this.retries.call(() => this.acm.send(new AddTagsToCertificateCommand({ CertificateArn, Tags })));
  }

  /** A token's value comes as it was typed. ACM would change its spelling, and then no record would be found for it. */
  private requirePlainNames(): void {
    const name = this.names.find((one) => one !== plainName(one));
    if (name) throw new Error(`Write ${name} as ${plainName(name)}: CloudFront needs lower case, with no final dot.`);
  }

  private async requirePublicZones(): Promise<void> {
    for (const zone of this.zones) {
      const { name, isPrivate } = await zone.describe();
      if (!isPrivate) continue;
      throw new Error(`${zone.properties.Names[0]} cannot be validated: zone ${name} is private. Use the public zone.`);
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
    const pages = await this.retries.pages(
      (NextToken) => this.acm.send(new ListCertificatesCommand({ NextToken })),
      (page) => page.NextToken,
    );
    const own: string[] = [];
    for (const { CertificateArn, DomainName } of pages.flatMap((page) => page.CertificateSummaryList ?? []))
      if (DomainName === this.names[0] && (await this.isOwn(CertificateArn!))) own.push(CertificateArn!);
    return own;
  }

  private async isOwn(CertificateArn: string): Promise<boolean> {
    const reply = await this.unlessGone(() => this.acm.send(new ListTagsForCertificateCommand({ CertificateArn })));
    return !!reply?.Tags?.some(({ Key, Value }) => Key === OWNER_TAG && Value === this.owner);
  }

  private async request(): Promise<string> {
    const [DomainName, ...others] = this.names;
    const Tags = await this.tags();
    try {
      const { CertificateArn } = await this.retries.call(() =>
        this.acm.send(
          new RequestCertificateCommand({
            DomainName,
            SubjectAlternativeNames: others.length ? others : undefined,
            ValidationMethod: 'DNS',
            // The list lags behind a new certificate, so a quick repeat is caught by this instead.
            IdempotencyToken: digest(this.owner, this.event.RequestId),
            Tags,
          }),
        ),
      );
      return CertificateArn!;
    } catch (error) {
      if ((error as Error).name !== 'LimitExceededException') throw error;
      throw new Error(
        `An ACM quota in us-east-1 is used up, so there is no certificate for ${DomainName} ` +
          `(${this.names.length} names): ${(error as Error).message} ` +
          'Raise it in Service Quotas, or serve the new names from a second DomainRedirect.',
        { cause: error },
      );
    }
  }

  private async validate(arn: string): Promise<void> {
    let written = false;
    let latest: CertificateDetail | undefined;
    const issued = await this.retries.until(async () => {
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
    throw new Error(`ACM returned no validation records for ${this.names[0]}. Deploy again.`);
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
    const gone = await this.retries.until(async () => {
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
      `The certificate for ${this.names[0]}, ${arn}, is still in use by ${usedBy}. Delete it by hand once nothing uses it.`,
    );
  }

  private async describe(arn: string): Promise<CertificateDetail | undefined> {
    const reply = await this.unlessGone(() => this.acm.send(new DescribeCertificateCommand({ CertificateArn: arn })));
    return reply?.Certificate;
  }

  private unlessGone<T>(action: () => Promise<T>): Promise<T | undefined> {
    return this.retries.call(action).catch(unless('ResourceNotFoundException'));
  }
}
