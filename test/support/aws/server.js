// One loopback server that speaks the wire protocols of the services that we call, for the real SDK clients to talk to.
const http = require('node:http');
const { text } = require('node:stream/consumers');
const { XMLBuilder, XMLParser } = require('fast-xml-parser');
const { Acm } = require('./acm');
const { CloudFront } = require('./cloudfront');
const { Fault } = require('./fault');
const { Route53 } = require('./route53');

const toXml = (value) => new XMLBuilder().build(value);
const parser = new XMLParser({
  parseTagValue: false,
  isArray: (name) => name === 'Change' || name === 'ResourceRecord',
});

class FakeAws {
  /** Milliseconds. Time passes only when the code under test sleeps. */
  now = 0;
  acm = new Acm(this);
  route53 = new Route53();
  cloudFront = new CloudFront();
  /** Every call, as "service:Operation". */
  calls = [];
  /** The access keys that signed them. */
  keys = new Set();
  /** What custom resources answered, and the events with which functions were invoked. */
  replies = [];
  invocations = [];
  /** Given each call's name; may throw a Fault, or return 'drop' to cut the connection after the call has taken effect. */
  interfere = () => {};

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
    const [, key, region, service] = /Credential=([^/]+)\/\d+\/([^/]+)\/([^/]+)/.exec(headers.authorization) ?? [];
    this.keys.add(key);
    const role = key?.startsWith('ROLE') ? Buffer.from(key.slice(4), 'hex').toString() : undefined;
    if (pathname === '/reply') {
      return {
        name: 'cloudformation:Reply',
        run: () => {
          if (headers['content-type'] || body.length > 4096) throw new Fault('SignatureDoesNotMatch', 'refused', 403);
          this.replies.push(JSON.parse(body));
        },
      };
    }
    if (service === 'acm') {
      const operation = headers['x-amz-target'].replace('CertificateManager.', '');
      return {
        name: `acm:${operation}`,
        json: true,
        run: () => (region === 'us-east-1' ? this.acm : new Acm(this))[operation](JSON.parse(body)),
      };
    }
    if (service === 'lambda')
      return { name: 'lambda:InvokeFunction', json: true, run: () => void this.invocations.push(JSON.parse(body)) };
    if (service === 'cloudfront') {
      const [, kind, name, action] = /^\/2020-05-31\/(distribution|function)(?:\/([^/]+)\/(describe|test))?$/.exec(
        pathname,
      );
      const operation = {
        distribution: 'ListDistributions',
        function: 'ListFunctions',
        describe: 'DescribeFunction',
        test: 'TestFunction',
      }[action ?? kind];
      return {
        name: `cloudfront:${operation}`,
        run: () => this.cloudFront[operation]({ name, query, headers, body: body && parser.parse(body) }),
      };
    }
    if (service === 'sts') {
      const AccessKeyId = `ROLE${Buffer.from(new URLSearchParams(body).get('RoleArn')).toString('hex')}`;
      return {
        name: 'sts:AssumeRole',
        run: () => ({
          AssumeRoleResponse: {
            AssumeRoleResult: {
              Credentials: {
                AccessKeyId,
                SecretAccessKey: 'dummy',
                SessionToken: 'dummy',
                Expiration: '2099-01-01T00:00:00Z',
              },
            },
          },
        }),
      };
    }
    const [, id, rrset] = /^\/2013-04-01\/hostedzone(?:\/(\w+))?(\/rrset)?/.exec(pathname);
    const operation = rrset
      ? `${method === 'POST' ? 'Change' : 'List'}ResourceRecordSets`
      : id
        ? 'GetHostedZone'
        : 'ListHostedZones';
    return {
      name: `route53:${operation}`,
      run: () => ({
        [`${operation}Response`]: this.route53[operation]({ id, role, query, body: body && parser.parse(body) }),
      }),
    };
  }

  async serve(request, response) {
    const { name, json, run } = this.route(request, await text(request));
    const send = (status, value) =>
      response
        .writeHead(status, { etag: CloudFront.ETAG, 'content-type': json ? 'application/x-amz-json-1.1' : 'text/xml' })
        .end(value && (json ? JSON.stringify(value) : toXml(value)));
    this.calls.push(name);
    try {
      const drop = this.interfere(name) === 'drop';
      const result = run();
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
