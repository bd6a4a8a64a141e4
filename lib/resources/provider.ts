import { Aws, type CustomResource, type ITaggable, Lazy, Stack, TagManager, TagType } from 'aws-cdk-lib';
import * as iam from 'aws-cdk-lib/aws-iam';
import { Construct } from 'constructs';
import {
  CERTIFICATE_TYPE,
  type CertificateProperties,
  GUARD_TYPE,
  type GuardProperties,
  RECORDS_TYPE,
  type RecordsProperties,
  type ZoneProperties,
} from '../../functions/provider/types';
import { digest } from '../plan/identity';
import { HANDLER_CERTIFICATE_ID } from '../plan/resource-ids';
import { Handler } from './handler';
import { logicalIdAt } from './logical-ids';
import {
  aliasAccess,
  certificateRequests,
  guardReads,
  INLINE_LIMIT,
  inlineSize,
  cleanupAccess,
  validationAccess,
} from './permissions';

const ROLE_POLICY = 'Assume';
/** The length of the hash that ends a logical id. */
const HASH_LENGTH = 8;

/** Collects the tags that `Tags.of()` gives, which the CDK does not put on a custom resource. */
class TagCollector extends Construct implements ITaggable {
  readonly tags = new TagManager(TagType.MAP, 'AWS::CertificateManager::Certificate');
}

/** The Lambda function behind certificates, records and guards, allowed just what those resources need. */
export class Provider extends Handler {
  private readonly cleanup: iam.ManagedPolicy;
  private guarding?: iam.ManagedPolicy;
  private managesCertificates = false;
  private validation?: iam.PolicyStatement;
  private overwriting?: { statement: iam.PolicyStatement; policy: iam.ManagedPolicy };

  constructor(scope: Construct) {
    super(scope, 'Provider', {
      description: 'Makes the certificates and records of a DomainRedirect',
      bundle: 'provider-bundle',
    });
    this.cleanup = new iam.ManagedPolicy(this, 'Upkeep', {
      roles: [this.role],
      statements: cleanupAccess(Stack.of(this)),
    });
    this.node.addValidation({ validate: () => this.checkPolicySize() });
  }

  /** Gives the certificate's ARN. */
  certificate(scope: Construct, properties: CertificateProperties): string {
    this.permitCertificates();
    for (const { ZoneId, RoleArn } of properties.Zones) {
      if (!RoleArn) this.permitValidation(ZoneId);
    }
    const Tags = new TagCollector(scope, 'EdgeCertificateTags').tags.renderedTags;
    return this.resource(scope, HANDLER_CERTIFICATE_ID, CERTIFICATE_TYPE, { ...properties, Tags }, properties.Zones)
      .ref;
  }

  records(scope: Construct, id: string, properties: RecordsProperties): void {
    const resource = this.resource(scope, id, RECORDS_TYPE, properties, [properties]);
    if (!properties.RoleArn) resource.node.addDependency(this.permitAliases(properties.ZoneId));
  }

  guard(scope: Construct, properties: Omit<GuardProperties, 'RolePolicies'>): CustomResource {
    this.guarding ??= new iam.ManagedPolicy(this, 'Inspect', { roles: [this.role], statements: guardReads() });
    const RolePolicies = logicalIdAt(this, [ROLE_POLICY]).slice(0, -HASH_LENGTH);
    const resource = this.resource(scope, 'Guard', GUARD_TYPE, { ...properties, RolePolicies }, properties.Zones);
    resource.node.addDependency(this.guarding);
    return resource;
  }

  private checkPolicySize(): string[] {
    const policies = this.node.children.filter((child) => child instanceof iam.Policy);
    const size = inlineSize(policies);
    if (size <= INLINE_LIMIT) return [];
    return [
      `zoneRoles: ${policies.length - 1} roles need about ${size} characters of IAM policy, and IAM allows ${INLINE_LIMIT}. ` +
        'Use one role for all the zones of an account, or serve the new domains from a second DomainRedirect.',
    ];
  }

  private permitCertificates(): void {
    if (this.managesCertificates) return;
    this.managesCertificates = true;
    this.policy.addStatements(...certificateRequests(Stack.of(this)));
  }

  private permitValidation(zoneId: string): void {
    const first = !this.validation;
    this.validation ??= validationAccess();
    this.validation.addResources(zoneArn(zoneId));
    if (first) this.policy.addStatements(this.validation);
  }

  private permitAliases(zoneId: string): iam.ManagedPolicy {
    if (!this.overwriting) {
      const statement = aliasAccess();
      // A new description replaces the policy. A rollback then keeps the new one until its records are put back.
      const zones = (): string => digest(JSON.stringify(Stack.of(this).resolve(statement.resources)), 8);
      const description = Lazy.uncachedString({ produce: () => `Alias records in zones ${zones()}` });
      // It is a managed policy, since the inline ones share a size limit and validation may use half of that.
      this.overwriting = {
        statement,
        policy: new iam.ManagedPolicy(this, 'Overwrite', { roles: [this.role], statements: [statement], description }),
      };
    }
    this.overwriting.statement.addResources(zoneArn(zoneId));
    return this.overwriting.policy;
  }

  private resource(
    scope: Construct,
    id: string,
    resourceType: string,
    properties: object,
    zones: readonly Pick<ZoneProperties, 'RoleArn'>[],
  ): CustomResource {
    const resource = this.customResource(scope, id, resourceType, properties);
    const rolePolicies = zones.flatMap(({ RoleArn }) => (RoleArn ? [this.permitRole(RoleArn)] : []));
    resource.node.addDependency(this.cleanup, ...rolePolicies);
    return resource;
  }

  /** Each role has a policy of its own, so that when a zone is removed the permission outlives its records. */
  private permitRole(arn: string): iam.Policy {
    const id = ROLE_POLICY + digest(JSON.stringify(Stack.of(this).resolve(arn)), 8);
    return (
      (this.node.tryFindChild(id) as iam.Policy) ??
      new iam.Policy(this, id, {
        policyName: id,
        roles: [this.role],
        statements: [new iam.PolicyStatement({ actions: ['sts:AssumeRole'], resources: [arn] })],
      })
    );
  }
}

function zoneArn(id: string): string {
  return `arn:${Aws.PARTITION}:route53:::hostedzone/${id}`;
}
