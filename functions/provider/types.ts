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
}

export interface RecordsProperties extends ZoneProperties {
  readonly Target: string;
  /** CloudFormation passes every value as text. */
  readonly Overwrite?: 'true';
}

export const CERTIFICATE_TYPE = 'Custom::DomainRedirectCertificate';
export const RECORDS_TYPE = 'Custom::DomainRedirectRecords';
/** The tag on the certificates that the handler makes, and the only ones that it may delete. */
export const OWNER_TAG = 'cdk-domain-redirect';
/** The one zone of every CloudFront alias target. */
export const CLOUDFRONT_ZONE = 'Z2FDTNDATAQYW2';
export const ALIAS_TYPES = ['A', 'AAAA', 'HTTPS'] as const;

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
