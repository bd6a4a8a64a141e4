// Runs `doctor` against the loopback server, which here also gives out the template of one deployed stack.
const { Fault } = require('./aws/fault');
const { FakeAws } = require('./aws/server');
const { cliJson } = require('./commands');

const STACK_ID = 'arn:aws:cloudformation:us-east-1:123456789012:stack/DomainRedirect/1';

class AwsWithStack extends FakeAws {
  /** Has `body`, `region` and `physicalIds`. */
  stack = undefined;

  route(request, body) {
    const [, region] = /([^/]+)\/cloudformation\/aws4_request/.exec(request.headers.authorization) ?? [];
    if (!region) return super.route(request, body);
    const { Action, ...input } = Object.fromEntries(new URLSearchParams(body));
    const run = () => ({ [`${Action}Response`]: { [`${Action}Result`]: this[Action](input, region) } });
    return { name: `cloudformation:${Action}`, run };
  }

  DescribeStackResources({ PhysicalResourceId }, region) {
    if (this.stack?.region !== region || !this.stack.physicalIds.includes(PhysicalResourceId))
      throw new Fault('ValidationError', `Stack for ${PhysicalResourceId} does not exist`);
    return { StackResources: { member: [{ StackId: STACK_ID, PhysicalResourceId }] } };
  }

  GetTemplate({ StackName }) {
    if (StackName !== STACK_ID) throw new Fault('ValidationError', `Stack with id ${StackName} does not exist`);
    return { TemplateBody: this.stack.body };
  }
}

const runDoctor = (aws, dns, source, runner = cliJson) =>
  runner(['doctor', ...source, '--dns-server', dns.address], { env: { AWS_ENDPOINT_URL: aws.url } });

/** What is not in order, each as a line with its fix. */
function faultsIn({ status, findings }) {
  expect(status).toBe(+findings.some(({ level }) => level === 'problem'));
  return findings
    .filter(({ level }) => level !== 'ok')
    .map(({ level, check, place, message, fix }) => `${level} ${check} ${place}: ${message} ${fix}`);
}

const alias = (Name, Type, DNSName) => ({
  Name,
  Type,
  AliasTarget: { DNSName, HostedZoneId: 'Z2FDTNDATAQYW2', EvaluateTargetHealth: false },
});

module.exports = { alias, AwsWithStack, faultsIn, runDoctor };
