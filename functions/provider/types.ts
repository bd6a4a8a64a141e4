/** A hosted zone, and the names that belong in it. */
export interface ZoneProperties {
  readonly ZoneId: string;
  /** For a zone in another account. */
  readonly RoleArn?: string;
  readonly Names: string[];
}

export interface CertificateProperties {
  /** The first is the certificate's common name. */
  readonly Names: string[];
  readonly Zones: ZoneProperties[];
  readonly Tags?: Record<string, string>;
}

export interface RecordsProperties extends ZoneProperties {
  readonly Target: string;
  /** Whether every name may replace records that exist. CloudFormation passes every value as text. */
  readonly Overwrite?: 'true';
  /** The names that may, if only some may. */
  readonly OverwriteNames?: string[];
  /** The names that get no HTTPS record. */
  readonly WithoutHttps?: string[];
}

export function isTakenOver(name: string, { Overwrite, OverwriteNames = [] }: RecordsProperties): boolean {
  return !!Overwrite || OverwriteNames.includes(name);
}

/** What writes a name's records: CloudFormation, the handler through a role, nobody, or a stage of a cutover. */
export type RecordOwner = 'stack' | 'role' | 'nobody' | 'certificate' | 'aliases' | 'dns';

/** Names of one zone whose records have the same owner. */
export interface GuardedNames {
  readonly Names: string[];
  /** Deployed guards have this spelling, and send it back as their old properties. */
  readonly Keeper: RecordOwner;
  /** The zone is given where the guard may read its records: for `stack` and the stages of a cutover. */
  readonly ZoneId?: string;
  readonly RoleArn?: string;
  /** Set if their records take the zone's id from this attribute of the guard. See zone-spelling.ts. */
  readonly ZoneIdAttribute?: string;
  /** The logical ids that their records have if CloudFormation owns them, and if the handler does. */
  readonly StackRecords?: string[];
  readonly HandlerRecords?: string[];
}

/**
 * The rollback of an upgrade sends a guard's Delete to the earlier handler, which takes it for a certificate's.
 * That succeeds as long as there are `Names` and `Zones`.
 */
export interface GuardProperties {
  readonly Names: string[];
  readonly Zones: GuardedNames[];
  /** The logical id of the distribution. */
  readonly Distribution: string;
  /** The ARN of the construct's function. */
  readonly Function: string;
  /** How the logical ids of the policies for `zoneRoles` begin. */
  readonly RolePolicies: string;
  /** In a cutover, the logical ids of the template's distributions that are not this construct's. */
  readonly OtherDistributions?: string[];
  /** Is not read. It changes whenever the guard must run again. */
  readonly Revision?: unknown;
}

export interface Outcome {
  /** The physical id. */
  readonly id: string;
  readonly attributes?: object;
}

export const CERTIFICATE_TYPE = 'Custom::DomainRedirectCertificate';
export const RECORDS_TYPE = 'Custom::DomainRedirectRecords';
export const GUARD_TYPE = 'Custom::DomainRedirectGuard';
/** The physical id that a failed create gives. */
export const NOT_CREATED = 'not-created';
/** The folder in Parameter Store that holds what a rollback needs. */
export const JOURNAL_PATH = 'cdk-domain-redirect';
/** The tag on the certificates that the handler makes, and the only ones that it may delete. */
export const OWNER_TAG = 'cdk-domain-redirect';
/** The one zone of every CloudFront alias target. */
export const CLOUDFRONT_ZONE = 'Z2FDTNDATAQYW2';
export const ALIAS_TYPES = ['A', 'AAAA', 'HTTPS'] as const;

/** A wildcard matches deeper names than its certificate does, and an HTTPS record would send those into an error. */
export function aliasTypesOf(name: string): string[] {
  return ALIAS_TYPES.filter((type) => type !== 'HTTPS' || !name.startsWith('*.'));
}

export function competesWithAlias(recordType: string | undefined): boolean {
  return recordType === 'CNAME' || ALIAS_TYPES.some((type) => type === recordType);
}

export interface ResourceEvent<Properties = unknown> {
  readonly RequestType: 'Create' | 'Update' | 'Delete';
  readonly ResourceType: string;
  readonly ResponseURL: string;
  readonly StackId: string;
  readonly RequestId: string;
  readonly LogicalResourceId: string;
  readonly PhysicalResourceId?: string;
  readonly ResourceProperties: Properties;
  readonly OldResourceProperties?: Properties;
  /** Ours: when the first invocation for this request began. */
  readonly StartedAt?: number;
}
