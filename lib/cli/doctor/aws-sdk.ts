// The parts of the AWS SDK that `doctor` uses, all of which only read. Bundled when the package is built.
export { ACMClient, DescribeCertificateCommand, paginateListCertificates } from '@aws-sdk/client-acm';
export {
  CloudFormationClient,
  DescribeStackResourcesCommand,
  GetTemplateCommand,
} from '@aws-sdk/client-cloudformation';
export {
  CloudFrontClient,
  DescribeFunctionCommand,
  ListFunctionsCommand,
  paginateListDistributions,
  TestFunctionCommand,
} from '@aws-sdk/client-cloudfront';
export {
  GetHostedZoneCommand,
  ListResourceRecordSetsCommand,
  paginateListHostedZones,
  Route53Client,
} from '@aws-sdk/client-route-53';
export { isRoute53Server, nameServersAt, nameServersFor, orNone } from '../../../functions/provider/delegation';
export { AMAZON_ISSUERS, explainFailure } from '../../../functions/provider/diagnosis';
export {
  assumeRole,
  CLIENT_OPTIONS,
  isCloudFront,
  plainName,
  recordsNamed,
  valueOf,
} from '../../../functions/provider/zones';
