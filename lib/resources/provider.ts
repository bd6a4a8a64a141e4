import * as path from 'node:path';
import { Aws, CustomResource, Duration, RemovalPolicy, Stack } from 'aws-cdk-lib';
import * as iam from 'aws-cdk-lib/aws-iam';
import * as lambda from 'aws-cdk-lib/aws-lambda';
import * as logs from 'aws-cdk-lib/aws-logs';
import { Construct } from 'constructs';
import {
  ALIAS_TYPES,
  CERTIFICATE_TYPE,
  type CertificateProperties,
  OWNER_TAG,
  RECORDS_TYPE,
  type RecordsProperties,
  type ZoneProperties,
} from '../../functions/provider/types';
import { digest } from '../plan/identity';

/** One statement serves for reads too, which have none of these keys. That halves a policy that may list 100 zones. */
function zoneAccess(types: readonly string[], actions: string[], more: object = {}): iam.PolicyStatement {
  return new iam.PolicyStatement({
    actions: ['route53:GetHostedZone', 'route53:ListResourceRecordSets', 'route53:ChangeResourceRecordSets'],
    conditions: {
      'ForAllValues:StringEquals': {
        'route53:ChangeResourceRecordSetsRecordTypes': types,
        'route53:ChangeResourceRecordSetsActions': actions,
      },
      ...more,
    },
  });
}

/** The Lambda function behind our custom resources, allowed just what those resources need. */
export class Provider extends Construct {
  private readonly role: iam.Role;
  private readonly handler: lambda.Function;
  private readonly policy: iam.Policy;
  private managesCertificates = false;
  private validation?: iam.PolicyStatement;
  private overwriting?: { statement: iam.PolicyStatement; policy: iam.ManagedPolicy };

  constructor(scope: Construct) {
    super(scope, 'Provider');
    this.role = new iam.Role(this, 'Role', { assumedBy: new iam.ServicePrincipal('lambda.amazonaws.com') });
    const logGroup = new logs.LogGroup(this, 'Logs', {
      retention: logs.RetentionDays.ONE_MONTH,
      removalPolicy: RemovalPolicy.DESTROY,
    });
    this.handler = new lambda.Function(this, 'Handler', {
      description: 'Makes the certificates and records of a DomainRedirect',
      runtime: new lambda.Runtime('nodejs24.x', lambda.RuntimeFamily.NODEJS),
      code: lambda.Code.fromAsset(path.join(__dirname, '..', '..', 'functions', 'provider-bundle')),
      handler: 'index.handler',
      timeout: Duration.minutes(15),
      memorySize: 256,
      role: this.role,
      logGroup,
    });
    this.policy = new iam.Policy(this, 'Policy', {
      roles: [this.role],
      statements: [
        new iam.PolicyStatement({
          actions: ['logs:CreateLogStream', 'logs:PutLogEvents'],
          resources: [logGroup.logGroupArn],
        }),
        new iam.PolicyStatement({ actions: ['lambda:InvokeFunction'], resources: [this.handler.functionArn] }),
      ],
    });
  }

  /** Gives the certificate's ARN. */
  certificate(scope: Construct, properties: CertificateProperties): string {
    this.permitCertificates();
    for (const { ZoneId, RoleArn } of properties.Zones) {
      if (!RoleArn) this.permitValidation(ZoneId);
    }
    // Its id differs from the native certificate's, since CloudFormation cannot change a resource's type.
    return this.resource(scope, 'EdgeCertificate', CERTIFICATE_TYPE, properties, properties.Zones).ref;
  }

  records(scope: Construct, id: string, properties: RecordsProperties): void {
    const resource = this.resource(scope, id, RECORDS_TYPE, properties, [properties]);
    if (!properties.RoleArn) resource.node.addDependency(this.permitAliases(properties.ZoneId));
  }

  private permitCertificates(): void {
    if (this.managesCertificates) return;
    this.managesCertificates = true;
    const resources = [
      Stack.of(this).formatArn({ service: 'acm', region: 'us-east-1', resource: 'certificate', resourceName: '*' }),
    ];
    this.policy.addStatements(
      new iam.PolicyStatement({ actions: ['acm:RequestCertificate', 'acm:ListCertificates'], resources: ['*'] }),
      new iam.PolicyStatement({ actions: ['acm:DescribeCertificate', 'acm:ListTagsForCertificate'], resources }),
      new iam.PolicyStatement({
        actions: ['acm:AddTagsToCertificate'],
        resources,
        conditions: { 'ForAllValues:StringEquals': { 'aws:TagKeys': [OWNER_TAG] } },
      }),
      new iam.PolicyStatement({
        actions: ['acm:DeleteCertificate'],
        resources,
        conditions: { Null: { [`aws:ResourceTag/${OWNER_TAG}`]: 'false' } },
      }),
    );
  }

  private permitValidation(zoneId: string): void {
    const first = !this.validation;
    this.validation ??= zoneAccess(['CNAME'], ['UPSERT'], {
      'ForAllValues:StringLike': { 'route53:ChangeResourceRecordSetsNormalizedRecordNames': ['_*'] },
    });
    this.validation.addResources(zoneArn(zoneId));
    if (first) this.policy.addStatements(this.validation);
  }

  private permitAliases(zoneId: string): iam.ManagedPolicy {
    if (!this.overwriting) {
      const statement = zoneAccess([...ALIAS_TYPES, 'CNAME'], ['UPSERT', 'DELETE'], {
        'ForAllValues:StringNotLike': { 'route53:ChangeResourceRecordSetsNormalizedRecordNames': ['_*'] },
      });
      // A role's inline policies share one size limit, which the validation zones may have half used.
      this.overwriting = {
        statement,
        policy: new iam.ManagedPolicy(this, 'Overwrite', { roles: [this.role], statements: [statement] }),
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
    zones: readonly ZoneProperties[],
  ): CustomResource {
    const resource = new CustomResource(scope, id, {
      serviceToken: this.handler.functionArn,
      resourceType,
      properties,
    });
    const rolePolicies = zones.flatMap(({ RoleArn }) => (RoleArn ? [this.permitRole(RoleArn)] : []));
    resource.node.addDependency(this.policy, ...rolePolicies);
    return resource;
  }

  /** Each role has a policy of its own, so that when a zone is removed the permission outlives its records. */
  private permitRole(arn: string): iam.Policy {
    const id = `Assume${digest(JSON.stringify(Stack.of(this).resolve(arn)), 8)}`;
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
