// The prebuilt handler, with its real SDK clients, as Lambda runs it against the loopback server.
const { createHandler } = require('../../../dist/functions/provider-bundle');
const { FakeAws } = require('./server');

const MINUTE = 60_000;
const STACK_ID = 'arn:aws:cloudformation:eu-west-1:123456789012:stack/Farm/1';

class AwsWithHandler extends FakeAws {
  requests = 0;
  /** How long the handler slept each time. */
  sleeps = [];
  /** The name servers that public DNS gives for a domain, if not those of its zone. */
  nameServers = {};

  async start() {
    await super.start();
    Object.assign(process.env, { AWS_ENDPOINT_URL: this.url, AWS_REGION: 'eu-west-1' });
    return this;
  }

  async resolveNs(name) {
    const zone = this.route53.zones.find((one) => one.name === name);
    const ofZone = zone && (zone.delegated ? zone.nameServers : ['ns.registrar.example']);
    const servers = this.nameServers[name] ?? ofZone;
    if (!servers?.length) throw Object.assign(new Error(`queryNs ${name}`), { code: 'ENOTFOUND' });
    return servers;
  }

  resolveCname = (name) => this.dns.resolveCname(name);

  /** Sends one request as CloudFormation would, runs each invocation that follows from it, and gives the one reply. */
  async send(RequestType, resource, more = {}) {
    const sleep = async (time) => {
      this.sleeps.push(time);
      this.now += time;
    };
    const handler = createHandler({ now: () => this.now, sleep }, this);
    const began = this.now;
    const event = {
      RequestType,
      ResponseURL: `${this.url}/reply`,
      StackId: STACK_ID,
      LogicalResourceId: 'Resource',
      RequestId: `request-${++this.requests}`,
      ...resource,
      ...more,
    };
    this.invocations.push(event);
    while (this.invocations.length) {
      const deadline = this.now + 15 * MINUTE;
      await handler(this.invocations.shift(), {
        invokedFunctionArn: 'arn:aws:lambda:eu-west-1:123456789012:function:f',
        getRemainingTimeInMillis: () => deadline - this.now,
      });
      expect(this.now).toBeLessThan(deadline);
    }
    expect(this.now - began).toBeLessThan(60 * MINUTE);
    const { StackId, RequestId, LogicalResourceId } = event;
    expect(this.replies).toMatchObject([{ StackId, RequestId, LogicalResourceId }]);
    const { Status, Reason, PhysicalResourceId: id, Data } = this.replies.pop();
    return { ok: Status === 'SUCCESS', Reason, id, Data };
  }

  /** Makes the next calls of this name fail. */
  refuse(call, fault, times = Infinity) {
    this.interfere = (name) => {
      if (name === call && times-- > 0) throw fault;
    };
  }

  countOf = (call) => this.calls.filter((name) => name === call).length;
}

module.exports = { AwsWithHandler, MINUTE, STACK_ID };
