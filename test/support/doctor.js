// Runs `doctor` against the loopback server, which here also gives out the template of one deployed stack.
const { validationRecord } = require('./aws/acm');
const { CloudFront } = require('./aws/cloudfront');
const { Fault } = require('./aws/fault');
const { FakeAws } = require('./aws/server');
const { cliJson } = require('./commands');

const STACK_ID = 'arn:aws:cloudformation:us-east-1:123456789012:stack/DomainRedirect/1';

/** A function may have a `script` in place of a program. It is given the event's request, and gives the test's result. */
class ScriptedCloudFront extends CloudFront {
  TestFunction(call) {
    const { script } = this.find(call.name);
    if (!script) return super.TestFunction(call);
    const { request } = JSON.parse(Buffer.from(call.body.TestFunctionRequest.EventObject, 'base64'));
    return { TestResult: script(request) };
  }
}

class AwsWithStack extends FakeAws {
  cloudFront = new ScriptedCloudFront(this);
  /** Has `body`, `region` and `physicalIds`. */
  stack = undefined;

  /** From now on, the calls whose names match fail. */
  refuse(calls, fault = new Fault('AccessDenied', 'Denied', 403)) {
    this.interfere = (call) => {
      if (calls.test(call)) throw fault;
    };
  }

  /** Adds an issued certificate, puts its validation records in `published`, and gives its ARN. */
  issue(names, published, detail) {
    for (const { Name, Value } of names.map(validationRecord)) published[`${Name.slice(0, -1)} CNAME`] = [Value];
    return this.acm.add(names, { issued: true, detail }).arn;
  }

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

/** All that these checks found, each as a line with its fix. A certificate's ARN reads "ARN". */
function linesOf({ findings }, ...checks) {
  return findings
    .filter(({ check }) => checks.includes(check))
    .map(({ level, place, message, fix }) => `${level} ${place.replace(/^arn:.*/, 'ARN')}: ${message} ${fix}`.trim());
}

const alias = (Name, Type, DNSName) => ({
  Name,
  Type,
  AliasTarget: { DNSName, HostedZoneId: 'Z2FDTNDATAQYW2', EvaluateTargetHealth: false },
});

module.exports = { alias, AwsWithStack, faultsIn, linesOf, runDoctor };
