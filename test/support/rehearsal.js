// A user who edits one stack in the model account, and what must hold while they do.
const { createHash } = require('node:crypto');
const cdk = require('aws-cdk-lib');
const { DomainRedirect } = require('../../dist/lib');
const { featureFlags } = require('../releases/1/recorded/release.json');
const { stored } = require('./aws/route53');
const { Account } = require('./cloudformation/account');
const { Stack } = require('./cloudformation/stack');
const { ACCOUNT, synth } = require('./stacks');
const { scratch } = require('./tools');

const ROLE = 'arn:aws:iam::210987654321:role/Dns';
const OWN_CERTIFICATE = `arn:aws:acm:us-east-1:${ACCOUNT}:certificate/00000000-0000-0000-0000-000000000000`;
const ZONES = { 'cows.example': 'ZCOWS', 'calves.example': 'ZCALVES' };
const ALL_NAMES = Object.keys(ZONES).flatMap((name) => [name, `*.${name}`]);
const ZONE_ACTIONS = ['GetHostedZone', 'ListResourceRecordSets', 'ChangeResourceRecordSets'];

const rule = (_, i) => ({ source: `/page/${i}`, target: `/${createHash('sha1').update(String(i)).digest('hex')}` });

/** A config is the construct's props, with `rules` as a count (400 need a store), `zones`, `ownCertificate` and `tags`.
 * `id` is the construct's, and `more` adds to its stack. */
function synthesise({ zones = ZONES, rules = 0, ownCertificate, tags = {}, id = 'Redirect', more, ...props }, region) {
  const app = new cdk.App({ outdir: scratch(), context: { ...featureFlags, 'aws:cdk:disable-asset-staging': true } });
  const stack = new cdk.Stack(app, 'Farm', { env: { account: ACCOUNT, region } });
  const { HostedZone } = cdk.aws_route53;
  const { Certificate } = cdk.aws_certificatemanager;
  const hostedZones = Object.entries(zones).map(([zoneName, hostedZoneId]) =>
    HostedZone.fromHostedZoneAttributes(stack, zoneName, { zoneName, hostedZoneId }),
  );
  const common = { target: 'www.bulls.example', hostedZones };
  new DomainRedirect(stack, id, {
    ...common,
    rules: Array.from({ length: rules }, rule),
    certificate: ownCertificate ? Certificate.fromCertificateArn(stack, 'Own', OWN_CERTIFICATE) : undefined,
    ...props,
  });
  more?.(stack, common);
  for (const [key, value] of Object.entries(tags)) cdk.Tags.of(stack).add(key, value);
  return synth(stack).template;
}

const templates = new Map();

/** Many scenarios deploy the same config, and no deploy changes its template. */
function templateOf(config, region) {
  if (config.more) return synthesise(config, region);
  const key = JSON.stringify([
    region,
    Object.entries(config)
      .filter(([, value]) => value !== undefined)
      .sort(),
  ]);
  if (!templates.has(key)) templates.set(key, synthesise(config, region));
  return templates.get(key);
}

const namesInCutover = ({ cutover, cutoverNames, domainNames }) => (cutover ? (cutoverNames ?? domainNames) : []);

class Rehearsal {
  /** What is deployed. */
  config = { domainNames: [] };
  story = [];
  /** Names whose records `cutover: "dns"` wrote. Those are documented to outlive the stack. */
  overwritten = new Set();

  constructor(region) {
    this.account = new Account(region);
    this.stack = new Stack(this.account);
    this.aws = this.account.aws;
    this.edge = this.account.edge;
    for (const [name, id] of Object.entries(ZONES)) this.addZone(name, id);
    this.aws.acm.add(ALL_NAMES, { arn: OWN_CERTIFICATE, issued: true });
    const Action = ZONE_ACTIONS.map((action) => `route53:${action}`);
    this.account.foreignRoles.set(ROLE, [{ Effect: 'Allow', Action, Resource: 'arn:aws:route53:::hostedzone/*' }]);
    this.story.push(`In ${region}:`);
  }

  /** The role reaches it too, so that `zoneRoles` can come and go. */
  addZone(name, id) {
    this.aws.route53.add(name, { id, otherRoles: [ROLE] });
  }

  /** Puts a name to use outside the stack: on a 'server', or on a 'distribution'. */
  occupy(name, kind) {
    this.story.push(`${name} is on somebody else's ${kind}`);
    const { records } = this.aws.route53.zones.find((zone) => name.endsWith(zone.name));
    const record = { Name: stored(name), Type: 'A' };
    if (kind === 'server') {
      records.push({ ...record, TTL: '300', ResourceRecords: { ResourceRecord: [{ Value: '192.0.2.1' }] } });
      return;
    }
    const id = this.account.newId('FOREIGN');
    this.edge.put({ id, aliases: [name], certificateArn: OWN_CERTIFICATE, isForeign: true });
    const DNSName = `${id.toLowerCase()}.cloudfront.net.`;
    records.push({
      ...record,
      AliasTarget: { DNSName, HostedZoneId: 'Z2FDTNDATAQYW2', EvaluateTargetHealth: 'false' },
    });
  }

  /** The manual's step between the stages `certificate` and `aliases`. */
  moveAlias(name) {
    if (!this.edge.holderOf(name)?.isForeign) return;
    this.story.push(`update-domain-association ${name}`);
    const ours = this.edge.all.filter((one) => !one.isForeign && this.edge.hasCertificateFor(one, name));
    const neighbour = ours.find(({ aliases }) => aliases.some((alias) => name.endsWith(alias)));
    this.edge.move(name, neighbour ?? ours[0]);
  }

  records = () => this.aws.route53.zones.flatMap(({ records }) => records).filter(({ Name }) => !Name.startsWith('_'));

  /** 'ours', 'theirs', 'moving' (DNS gives the old holder, and we have the alias), or why it is offline. */
  stateOf(name) {
    const record = this.records().find(({ Name, Type }) => Name === stored(name) && Type === 'A');
    if (!record) return 'offline: it has no record';
    if (!record.AliasTarget) return 'theirs';
    const target = this.edge.at(record.AliasTarget.DNSName);
    const holder = this.edge.holderOf(name);
    if (!target) return 'offline: its record points at a distribution that is gone';
    if (!holder) return 'offline: no distribution has it';
    if (!this.edge.hasCertificateFor(holder, name)) return 'offline: it has no certificate';
    if (holder === target) return target.isForeign ? 'theirs' : 'ours';
    return target.isForeign ? 'moving' : 'offline: its record points at a distribution that lacks it';
  }

  isLive = (name) => !this.stateOf(name).startsWith('offline');

  snapshot() {
    const records = this.records().map(({ Name, Type, AliasTarget }) => `${Type} ${Name} ${AliasTarget?.DNSName}`);
    const aliases = this.edge.all.map(
      ({ id, aliases, certificateArn }) => `${id} ${[...aliases].sort()} ${certificateArn}`,
    );
    return [...records, ...aliases];
  }

  fail(problem, steps = this.account.log) {
    const lastSteps = steps.slice(-8).map((step) => `    ${step}`);
    const error = new Error([problem, ...this.story.map((line) => `  ${line}`), ...lastSteps].join('\n'));
    throw Object.assign(error, { stack: error.message });
  }

  /** Synthesises and deploys. `options` are the stack's, and perhaps a `template` that was made earlier. */
  async deploy(config, { template, ...options } = {}) {
    this.story.push(`deploy ${JSON.stringify(config)}${template ? ', as released' : ''}`);
    const { account } = this;
    account.log = [];
    const synthesised = template ?? templateOf(config, account.region);
    const before = this.snapshot();
    const wasLive = this.config.domainNames.filter(this.isLive);
    const guarded = config.domainNames.filter(this.isLive);
    let outage;
    account.observe = () => {
      const name = guarded.find((one) => !this.isLive(one));
      if (name) outage ??= [`${name} went ${this.stateOf(name)}.`, [...account.log]];
    };
    const result = await this.stack.deploy(synthesised, options);
    account.observe = () => {};
    this.story.push(`  ${result.status} ${result.reason ?? ''}`);
    if (outage) this.fail(...outage);
    this.requireFinished(result);
    if (config.cutover === 'dns') for (const name of namesInCutover(config)) this.overwritten.add(name);
    if (result.status === 'done') this.requireServed(config);
    else this.requireUnchanged(before, wasLive);
    return result;
  }

  /** A deploy that has to work. */
  async succeed(config, options) {
    const { status } = await this.deploy(config, options);
    if (status !== 'done') this.fail('The deploy did not succeed.');
  }

  requireFinished({ status, undeleted }) {
    if (status === 'stuck') this.fail('The rollback did not finish.');
    if (undeleted.length) this.fail(`Not deleted: ${undeleted.join('; ')}`);
  }

  requireServed(config) {
    this.config = config;
    const waiting = config.cutover === 'dns' ? [] : namesInCutover(config);
    const name = config.domainNames.find((one) => !waiting.includes(one) && this.stateOf(one) !== 'ours');
    if (name) this.fail(`The deploy succeeded, but ${name} is ${this.stateOf(name)}.`);
  }

  requireUnchanged(before, wasLive) {
    const lost = wasLive.find((name) => !this.isLive(name));
    if (lost) this.fail(`After the failed deploy ${lost} is ${this.stateOf(lost)}.`);
    const after = this.snapshot();
    const changes = [
      ...before.filter((line) => !after.includes(line)).map((line) => `lost ${line}`),
      ...after.filter((line) => !before.includes(line)).map((line) => `gained ${line}`),
    ];
    if (changes.length) this.fail(`The failed deploy changed the account: ${changes.join('; ')}`);
  }

  /** Validation records may stay, as may the records of a cutover, and what the template retains. */
  async destroy() {
    this.story.push('destroy');
    this.account.log = [];
    this.requireFinished(await this.stack.destroy());
    const isDangling = ({ AliasTarget }) => AliasTarget && !this.edge.at(AliasTarget.DNSName);
    const mayStay = [...this.overwritten].map(stored);
    const leaks = [
      ...this.records()
        .filter((one) => isDangling(one) && !mayStay.includes(one.Name))
        .map(({ Type, Name }) => `${Type} ${Name}`),
      ...this.aws.acm.certificates
        .filter(({ arn }) => arn !== OWN_CERTIFICATE)
        .map(({ names }) => `certificate of ${names}`),
      ...this.edge.all.filter(({ isForeign }) => !isForeign).map(({ id }) => `distribution ${id}`),
      ...this.edge.functions.keys(),
      ...this.edge.stores,
      ...this.aws.ssm.parameters.keys(),
      ...[...this.account.others.values()]
        .filter(({ definition }) => !definition.DeletionPolicy?.startsWith('Retain'))
        .map(({ logicalId }) => logicalId),
    ];
    if (leaks.length) this.fail(`Left behind: ${leaks.join(', ')}`);
  }
}

/** Plays a scenario in a new account, and then destroys the stack. */
async function rehearse(region, scenario) {
  const rehearsal = new Rehearsal(region);
  await rehearsal.aws.start();
  try {
    await scenario(rehearsal);
    await rehearsal.destroy();
  } finally {
    await rehearsal.aws.stop();
  }
}

module.exports = { ROLE, ZONES, rehearse, templateOf };
