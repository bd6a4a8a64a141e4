// What the handlers' roles are allowed.
import { Aws, Stack } from 'aws-cdk-lib';
import { type Policy, PolicyStatement } from 'aws-cdk-lib/aws-iam';
import { ALIAS_TYPES, JOURNAL_PATH, OWNER_TAG } from '../../functions/provider/types';
import { topStackOf } from './tree';

/** The characters that a role's inline policies share. */
export const INLINE_LIMIT = 10_240;
const RECORD_NAMES = 'route53:ChangeResourceRecordSetsNormalizedRecordNames';
/** Stands for a value that only the deploy knows. */
const TYPICAL = { partition: 'aws', id: 'x'.repeat(21), arn: 'x'.repeat(110) };

/** One statement serves for reads too, which have none of these keys. That halves a policy that may list 100 zones. */
function zoneAccess(types: readonly string[], actions: string[], more: object): PolicyStatement {
  return new PolicyStatement({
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

export function validationAccess(): PolicyStatement {
  return zoneAccess(['CNAME'], ['UPSERT'], { 'ForAllValues:StringLike': { [RECORD_NAMES]: ['_*'] } });
}

export function aliasAccess(): PolicyStatement {
  return zoneAccess([...ALIAS_TYPES, 'CNAME'], ['UPSERT', 'DELETE'], {
    'ForAllValues:StringNotLike': { [RECORD_NAMES]: ['_*'] },
  });
}

function certificatesOf(stack: Stack): string[] {
  return [stack.formatArn({ service: 'acm', region: 'us-east-1', resource: 'certificate', resourceName: '*' })];
}

export function certificateRequests(stack: Stack): PolicyStatement[] {
  return [
    new PolicyStatement({ actions: ['acm:RequestCertificate'], resources: ['*'] }),
    new PolicyStatement({
      actions: ['acm:AddTagsToCertificate'],
      resources: certificatesOf(stack),
      conditions: { Null: { [`aws:RequestTag/${OWNER_TAG}`]: 'false' } },
    }),
  ];
}

/** What it takes to know of a rollback, which a nested stack's own status may not show. */
export function rollbackReads(stack: Stack): PolicyStatement {
  const resources = stack.nested ? [Aws.STACK_ID, topStackOf(stack).stackId] : [Aws.STACK_ID];
  return new PolicyStatement({ actions: ['cloudformation:DescribeStacks'], resources });
}

/** What a delete and a rollback need. It is always allowed, since a resource is deleted after it leaves the template. */
export function cleanupAccess(stack: Stack): PolicyStatement[] {
  const resources = certificatesOf(stack);
  const journal = stack.formatArn({
    service: 'ssm',
    resource: 'parameter',
    resourceName: `${JOURNAL_PATH}/${Aws.STACK_NAME}/*`,
  });
  return [
    new PolicyStatement({ actions: ['acm:ListCertificates'], resources: ['*'] }),
    new PolicyStatement({ actions: ['acm:DescribeCertificate', 'acm:ListTagsForCertificate'], resources }),
    new PolicyStatement({
      actions: ['acm:DeleteCertificate', 'acm:RemoveTagsFromCertificate'],
      resources,
      conditions: { Null: { [`aws:ResourceTag/${OWNER_TAG}`]: 'false' } },
    }),
    rollbackReads(stack),
    new PolicyStatement({
      actions: ['cloudformation:ListStackResources', 'cloudformation:GetTemplate'],
      resources: [Aws.STACK_ID],
    }),
    new PolicyStatement({ actions: ['cloudfront:ListDistributions'], resources: ['*'] }),
    new PolicyStatement({
      actions: ['ssm:GetParameter', 'ssm:PutParameter', 'ssm:DeleteParameter'],
      resources: [journal],
    }),
  ];
}

/** What the guard reads beyond `cleanupAccess`. */
export function guardReads(): PolicyStatement[] {
  return [
    new PolicyStatement({ actions: ['cloudformation:DescribeStackEvents'], resources: [Aws.STACK_ID] }),
    new PolicyStatement({ actions: ['route53:ListHostedZones'], resources: ['*'] }),
    new PolicyStatement({
      actions: ['route53:GetHostedZone', 'route53:ListResourceRecordSets'],
      resources: [`arn:${Aws.PARTITION}:route53:::hostedzone/*`],
    }),
  ];
}

/** For `testOnDeploy`. AWS does not say whether the caller of a test must be allowed to read the function's store. */
export function functionTests(copyName: string, liveName: string, storeArn?: string): PolicyStatement[] {
  const arnOf = (name: string): string => `arn:${Aws.PARTITION}:cloudfront::${Aws.ACCOUNT_ID}:function/${name}`;
  const storeReads = [
    'cloudfront:DescribeKeyValueStore',
    'cloudfront-keyvaluestore:DescribeKeyValueStore',
    'cloudfront-keyvaluestore:GetKey',
  ];
  return [
    new PolicyStatement({ actions: ['cloudfront:DescribeFunction'], resources: [arnOf(copyName), arnOf(liveName)] }),
    new PolicyStatement({ actions: ['cloudfront:TestFunction'], resources: [arnOf(copyName)] }),
    ...(storeArn ? [new PolicyStatement({ actions: storeReads, resources: [storeArn] })] : []),
  ];
}

interface Intrinsic {
  readonly Ref?: string;
  readonly 'Fn::Join'?: [separator: string, parts: Intrinsic[]];
  readonly 'Fn::ImportValue'?: unknown;
  readonly 'Fn::GetAtt'?: unknown;
}

/** A template's value as it will be once deployed, near enough to measure. */
function asDeployed(value: Intrinsic): unknown {
  if (value['Fn::Join']) {
    const [separator, parts] = value['Fn::Join'];
    return parts.map(asDeployed).join(separator);
  }
  if (value.Ref === 'AWS::Partition') return TYPICAL.partition;
  if (value.Ref || value['Fn::ImportValue']) return TYPICAL.id;
  return value['Fn::GetAtt'] ? TYPICAL.arn : value;
}

export function inlineSize(policies: readonly Policy[]): number {
  const texts = policies.map((policy) =>
    JSON.stringify(Stack.of(policy).resolve(policy.document), (_, value) => asDeployed(value)),
  );
  return texts.join('').length;
}
