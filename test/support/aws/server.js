// One loopback server that speaks the wire protocols of the services that we call, for the real SDK clients to talk to.
const http = require('node:http');
const { text } = require('node:stream/consumers');
const { XMLBuilder, XMLParser } = require('fast-xml-parser');
const { Acm } = require('./acm');
const { USUAL_BEHAVIORS } = require('./behaviors');
const { CloudFormation } = require('./cloudformation');
const { CloudFront } = require('./cloudfront');
const { Fault } = require('./fault');
const { allows } = require('./iam');
const { PublicDns } = require('./public-dns');
const { Route53 } = require('./route53');
const { Ssm } = require('./ssm');

const toXml = (value) => new XMLBuilder().build(value);
const parser = new XMLParser({
  parseTagValue: false,
  isArray: (name) => name === 'Change' || name === 'ResourceRecord',
});

/** Captures the access key, the region and the service of a signature. */
const CREDENTIAL_SCOPE = /Credential=([^/]+)\/\d+\/([^/]+)\/([^/]+)/;
const CLOUDFRONT_PATH = /^\/2020-05-31\/(distribution|function)(?:\/([^/]+)\/(describe|test))?$/;
const ROUTE53_PATH = /^\/2013-04-01\/hostedzone(?:\/(\w+))?(\/rrset)?/;

/** An assumed role's access key spells out its ARN, so that each call shows who made it. */
const keyOfRole = (arn) => `ROLE${Buffer.from(arn).toString('hex')}`;
const roleOfKey = (key) => (key?.startsWith('ROLE') ? Buffer.from(key.slice(4), 'hex').toString() : undefined);

function route53Operation(method, id, rrset) {
  if (rrset) return method === 'POST' ? 'ChangeResourceRecordSets' : 'ListResourceRecordSets';
  return id ? 'GetHostedZone' : 'ListHostedZones';
}

const OPT_IN_REGIONS = ['af-south-1', 'ap-east-1', 'eu-south-1', 'me-south-1'];

function changeContext(body) {
  const changes = parser.parse(body).ChangeResourceRecordSetsRequest?.ChangeBatch.Changes.Change ?? [];
  const records = changes.map(({ ResourceRecordSet }) => ResourceRecordSet);
  const normalised = ({ Name }) => Name.toLowerCase().replace(/\.$/, '').replace('*', '\\052');
  return {
    'route53:ChangeResourceRecordSetsActions': changes.map(({ Action }) => Action),
    'route53:ChangeResourceRecordSetsRecordTypes': records.map(({ Type }) => Type),
    'route53:ChangeResourceRecordSetsNormalizedRecordNames': records.map(normalised),
  };
}

class FakeAws {
  /** Milliseconds. Time passes only when the code under test sleeps. */
  now = 0;
  behaviors = { ...USUAL_BEHAVIORS };
  acm = new Acm(this);
  route53 = new Route53();
  dns = new PublicDns(this);
  cloudFront = new CloudFront(this);
  cloudFormation = new CloudFormation();
  ssm = new Ssm();
  /** Every call, as "service:Operation". */
  calls = [];
  /** The access keys that signed them. */
  keys = new Set();
  /** What custom resources answered, and the events with which functions were invoked. */
  replies = [];
  invocations = [];
  /** Given each call's name. May throw a Fault, or return 'drop' to cut the connection once the call has had effect. */
  interfere = () => {};
  /** Given an assumed role's ARN, or nothing for the caller's own, gives its statements. Unset, all is allowed. */
  statementsOf;
  /** Told of each call that has had effect. */
  observe = () => {};

  async start() {
    this.server = http.createServer((request, response) => this.serve(request, response));
    await new Promise((resolve) => this.server.listen(0, '127.0.0.1', resolve));
    this.url = `http://127.0.0.1:${this.server.address().port}`;
    return this;
  }

  stop() {
    this.server.closeAllConnections();
    return new Promise((resolve) => this.server.close(resolve));
  }

  /** The call that a request makes: its name, whether it speaks JSON, and how to carry it out. */
  route({ url, method, headers }, body) {
    const { pathname, searchParams: query } = new URL(url, this.url);
    const [, key, region, service] = CREDENTIAL_SCOPE.exec(headers.authorization) ?? [];
    this.keys.add(key);
    const request = { method, pathname, query, headers, body, region, role: roleOfKey(key) };
    if (pathname === '/reply') return this.replyCall(request);
    if (service === 'acm') return this.acmCall(request);
    if (service === 'lambda') return this.lambdaCall(request);
    if (service === 'cloudfront') return this.cloudFrontCall(request);
    if (service === 'cloudformation') return this.cloudFormationCall(request);
    if (service === 'ssm') return this.ssmCall(request);
    if (service === 'sts') return this.stsCall(request);
    return this.route53Call(request);
  }

  authorise(role, needs) {
    const denied = this.statementsOf && needs.find((need) => !allows(this.statementsOf(role), need));
    if (!denied) return;
    const code = denied.action.startsWith('acm:') ? 'AccessDeniedException' : 'AccessDenied';
    throw new Fault(code, `User is not authorized to perform: ${denied.action} on resource: ${denied.resource}`, 403);
  }

  replyCall({ headers, body }) {
    const run = () => {
      if (headers['content-type'] || body.length > 4096) throw new Fault('SignatureDoesNotMatch', 'refused', 403);
      this.replies.push(JSON.parse(body));
    };
    return { name: 'cloudformation:Reply', needs: [], run };
  }

  acmCall({ headers, body, region }) {
    const operation = headers['x-amz-target'].replace('CertificateManager.', '');
    const acm = region === 'us-east-1' ? this.acm : new Acm(this);
    const input = JSON.parse(body);
    return {
      name: `acm:${operation}`,
      json: true,
      needs: acm.needs(operation, input),
      run: () => acm[operation](input),
    };
  }

  lambdaCall({ pathname, body }) {
    const resource = decodeURIComponent(pathname.split('/')[3]);
    return {
      name: 'lambda:InvokeFunction',
      json: true,
      resource,
      run: () => void this.invocations.push(JSON.parse(body)),
    };
  }

  cloudFrontCall({ pathname, query, headers, body }) {
    const [, kind, name, action] = CLOUDFRONT_PATH.exec(pathname);
    const operation = {
      distribution: 'ListDistributions',
      function: 'ListFunctions',
      describe: 'DescribeFunction',
      test: 'TestFunction',
    }[action ?? kind];
    const run = () => this.cloudFront[operation]({ name, query, headers, body: body && parser.parse(body) });
    const resource = name ? `arn:aws:cloudfront::123456789012:function/${name}` : '*';
    const needs = [{ action: `cloudfront:${operation}`, resource }, ...this.cloudFront.storeNeeds(operation, name)];
    return { name: `cloudfront:${operation}`, needs, run };
  }

  cloudFormationCall({ body }) {
    const { Action, ...input } = Object.fromEntries(new URLSearchParams(body));
    const run = () => ({ [`${Action}Response`]: { [`${Action}Result`]: this.cloudFormation[Action](input) } });
    return { name: `cloudformation:${Action}`, resource: input.StackName, run };
  }

  ssmCall({ headers, body, region }) {
    const operation = headers['x-amz-target'].replace('AmazonSSM.', '');
    const input = JSON.parse(body);
    const resource = `arn:aws:ssm:${region}:123456789012:parameter${input.Name}`;
    return { name: `ssm:${operation}`, json: true, resource, run: () => this.ssm[operation](input) };
  }

  stsCall({ body, region }) {
    const resource = new URLSearchParams(body).get('RoleArn');
    const Credentials = {
      AccessKeyId: keyOfRole(resource),
      SecretAccessKey: 'dummy',
      SessionToken: 'dummy',
      Expiration: '2099-01-01T00:00:00Z',
    };
    const run = () => {
      if (OPT_IN_REGIONS.includes(region) && this.behaviors.refusesOptInRegion)
        throw new Fault('AccessDenied', `The role's account has not enabled ${region}.`, 403);
      return { AssumeRoleResponse: { AssumeRoleResult: { Credentials } } };
    };
    return { name: 'sts:AssumeRole', resource, run };
  }

  route53Call({ method, pathname, query, body, role }) {
    const [, id, rrset] = ROUTE53_PATH.exec(pathname);
    const operation = route53Operation(method, id, rrset);
    const run = () => {
      const result = this.route53[operation]({ id, role, query, body: body && parser.parse(body) });
      return { [`${operation}Response`]: result };
    };
    const resource = id && `arn:aws:route53:::hostedzone/${id}`;
    return { name: `route53:${operation}`, resource, context: changeContext(body), run };
  }

  async serve(request, response) {
    const { name, json, run, resource = '*', context, needs } = this.route(request, await text(request));
    const [, key] = CREDENTIAL_SCOPE.exec(request.headers.authorization) ?? [];
    const send = (status, value) =>
      response
        .writeHead(status, { etag: CloudFront.ETAG, 'content-type': json ? 'application/x-amz-json-1.1' : 'text/xml' })
        .end(value && (json ? JSON.stringify(value) : toXml(value)));
    this.calls.push(name);
    try {
      const drop = this.interfere(name) === 'drop';
      this.authorise(roleOfKey(key), needs ?? [{ action: name, resource, context }]);
      const result = run();
      this.observe(name);
      if (drop) response.destroy();
      else send(name === 'lambda:InvokeFunction' ? 202 : 200, result);
    } catch (fault) {
      if (!(fault instanceof Fault)) throw fault;
      send(
        fault.status,
        json
          ? { __type: fault.code, message: fault.message }
          : { ErrorResponse: { Error: { Type: 'Sender', Code: fault.code, Message: fault.message } } },
      );
    }
  }
}

module.exports = { FakeAws };
