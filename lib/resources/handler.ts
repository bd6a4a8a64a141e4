import * as path from 'node:path';
import { CustomResource, Duration, RemovalPolicy } from 'aws-cdk-lib';
import * as iam from 'aws-cdk-lib/aws-iam';
import * as lambda from 'aws-cdk-lib/aws-lambda';
import * as logs from 'aws-cdk-lib/aws-logs';
import { Construct } from 'constructs';

export interface HandlerProps {
  readonly description: string;
  /** The folder of its code, in `dist/functions`. */
  readonly bundle: string;
}

/** A Lambda function behind custom resources. Its ids decide logical ids, and must not change. */
export class Handler extends Construct {
  readonly role: iam.Role;
  /** At first it allows only what every handler needs: to log, and to go on in a new invocation. */
  readonly policy: iam.Policy;
  private readonly function: lambda.Function;

  constructor(scope: Construct, id: string, { description, bundle }: HandlerProps) {
    super(scope, id);
    this.role = new iam.Role(this, 'Role', { assumedBy: new iam.ServicePrincipal('lambda.amazonaws.com') });
    const logGroup = new logs.LogGroup(this, 'Logs', {
      retention: logs.RetentionDays.ONE_MONTH,
      removalPolicy: RemovalPolicy.DESTROY,
    });
    this.function = new lambda.Function(this, 'Handler', {
      description,
      runtime: new lambda.Runtime('nodejs24.x', lambda.RuntimeFamily.NODEJS),
      code: lambda.Code.fromAsset(path.join(__dirname, '..', '..', 'functions', bundle)),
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
        new iam.PolicyStatement({ actions: ['lambda:InvokeFunction'], resources: [this.function.functionArn] }),
      ],
    });
  }

  customResource(scope: Construct, id: string, resourceType: string, properties: object): CustomResource {
    const serviceToken = this.function.functionArn;
    const resource = new CustomResource(scope, id, { serviceToken, resourceType, properties });
    resource.node.addDependency(this.policy);
    return resource;
  }
}
