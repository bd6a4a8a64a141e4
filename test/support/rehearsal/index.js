// A user who edits one stack in the model account, and what must hold while they do.
const { targetOf } = require('../aws/public-dns');
const { stored } = require('../aws/route53');
const { Account } = require('../cloudformation/account');
const { evaluate } = require('../cloudformation/intrinsics');
const { Stack } = require('../cloudformation/stack');
const { ACCOUNT } = require('../stacks');
const { OWN_CERTIFICATE, ROLE, ZONES, templateOf } = require('./templates');

const ALL_NAMES = Object.keys(ZONES).flatMap((name) => [name, `*.${name}`]);
const ZONE_ACTIONS = ['GetHostedZone', 'ListResourceRecordSets', 'ChangeResourceRecordSets'];
const HOUR = 3_600_000;

const namesInCutover = ({ cutover, cutoverNames, domainNames }) => (cutover ? (cutoverNames ?? domainNames) : []);
const wildcardFor = (name) => name.replace(/^[^.]+/, '*');

/** Something that must hold did not. `problem` is its first line. */
class Harm extends Error {
  constructor(problem, story) {
    super([problem, ...story].join('\n'));
    Object.assign(this, { problem, stack: this.message });
  }
}

class Rehearsal {
  /** What is deployed. */
  config = { domainNames: [] };
  story = [];
  /** Names whose records were made by hand, or by `cutover: "dns"`. Those are documented to outlive the stack. */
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

  /** Sets switches of aws/behaviors.js. */
  assume(behaviors) {
    this.story.push(`AWS has ${JSON.stringify(behaviors)}`);
    Object.assign(this.aws.behaviors, behaviors);
  }

  /** From now on, the runtime fails every request to a function whose code is one for which `isRejected` holds. */
  rejectCode(isRejected = () => false) {
    this.aws.cloudFront.isRejected = isRejected;
  }

  /** The domain is delegated to it from now on. The role reaches it too, so that `zoneRoles` can come and go. */
  addZone(name, id) {
    const { zones } = this.aws.route53;
    this.aws.route53.add(name, { id, otherRoles: [ROLE], nameServers: [`${id.toLowerCase()}.awsdns-01.org`] });
    zones.unshift(zones.pop());
    return zones[0];
  }

  zoneOf = (name) => this.aws.dns.zones.find((zone) => name.endsWith(zone.name));

  /** Puts a name to use outside the stack: on a 'server', or on a 'distribution'. */
  occupy(name, kind) {
    this.story.push(`${name} is on somebody else's ${kind}`);
    if (kind === 'server') {
      const ResourceRecords = { ResourceRecord: [{ Value: '192.0.2.1' }] };
      this.zoneOf(name).records.push({ Name: stored(name), Type: 'A', TTL: '300', ResourceRecords });
      return;
    }
    const id = this.account.newId('FOREIGN');
    this.edge.all.push({ id, aliases: [name], certificateArn: OWN_CERTIFICATE, isForeign: true });
    this.pointAt(name, { id });
  }

  /** Makes an alias record by hand. */
  pointAt(name, { id }) {
    this.story.push(`${name} is pointed at ${id} by hand`);
    const AliasTarget = {
      DNSName: `${id.toLowerCase()}.cloudfront.net.`,
      HostedZoneId: 'Z2FDTNDATAQYW2',
      EvaluateTargetHealth: 'false',
    };
    this.zoneOf(name).records.push({ Name: stored(name), Type: 'A', AliasTarget });
    this.overwritten.add(name);
  }

  /** Ours that is meant for a name, if it has a certificate for that. */
  distributionFor(name) {
    const domain = this.config.layout ? this.zoneOf(name).name.replace('.', '') : '';
    const isFor = ({ logicalId, definition }) =>
      definition.Type === 'AWS::CloudFront::Distribution' && logicalId.includes(domain);
    const ours = [...this.stack.resources.values()].filter(isFor).map(({ id }) => this.edge.find(id));
    return ours.find((one) => this.edge.hasCertificateFor(one, name));
  }

  /** The manual's step between the stages `certificate` and `aliases`. */
  moveAlias(name) {
    const target = this.distributionFor(name);
    if (!target || !this.edge.holderOf(name)?.isForeign) return;
    this.story.push(`update-domain-association ${name}`);
    this.edge.move(name, target);
  }

  records = () => this.aws.route53.zones.flatMap(({ records }) => records).filter(({ Name }) => !Name.startsWith('_'));

  /** 'ours', 'theirs', 'moving' (DNS and the alias are on different sides), or why it is offline. */
  stateOf(name) {
    const record = this.aws.dns.recordFor(name);
    if (!record) return 'offline: it has no record';
    if (!targetOf(record)) return 'theirs';
    const target = this.edge.at(targetOf(record));
    const holder = this.edge.holderOf(name) ?? this.edge.holderOf(wildcardFor(name));
    if (!target) return 'offline: its record points at a distribution that is gone';
    if (!holder) return 'offline: no distribution has it';
    if (!this.edge.hasCertificateFor(holder, name)) return 'offline: it has no certificate';
    if (holder === target) return target.isForeign ? 'theirs' : 'ours';
    return target.isForeign || holder.isForeign
      ? 'moving'
      : 'offline: its record points at a distribution that lacks it';
  }

  isLive = (name) => !this.stateOf(name).startsWith('offline');

  /** Why a visitor could get 503 from the function now. Only `testOnDeploy` prevents that, and not in a rollback. */
  faultAtEdges() {
    const { functions } = this.edge;
    if (functions.atEdges().some(({ code }) => this.aws.cloudFront.isRejected(code)))
      return 'A visitor met code that does not run.';
    const isStoreGone = functions.atEdges().some(({ storeArn }) => storeArn && !functions.stores.has(storeArn));
    const isRollback = this.account.log.some((line) => line.startsWith('rolling back'));
    return isStoreGone && !isRollback ? 'A visitor met a function whose store is gone.' : undefined;
  }

  snapshot() {
    const records = this.records().map(({ Name, Type, AliasTarget }) => `${Type} ${Name} ${AliasTarget?.DNSName}`);
    const aliases = this.edge.all.map(
      ({ id, aliases, certificateArn }) => `${id} ${[...aliases].sort()} ${certificateArn}`,
    );
    return [...records, ...aliases];
  }

  fail(problem, steps = this.account.log) {
    const lastSteps = steps.slice(-8).map((step) => `    ${step}`);
    throw new Harm(problem, [...this.story.map((line) => `  ${line}`), ...lastSteps]);
  }

  /** The user's parameters and, for a nested stack, its parent's. */
  parametersOf(config, { fromParent }) {
    if (!fromParent) return config.parameters;
    const id = `arn:aws:cloudformation:${this.account.region}:${ACCOUNT}:stack/Parent/1`;
    this.aws.cloudFormation.root = { id };
    return { ...config.parameters, ...evaluate(fromParent, { ref: (name) => ({ 'AWS::StackId': id })[name] }) };
  }

  /** Synthesises and deploys. `options` are the stack's, and perhaps a `template` that was made earlier. */
  async deploy(config, { template, ...options } = {}) {
    const { account } = this;
    const synthesised = template ?? templateOf(config, account.region);
    this.story.push(`deploy ${JSON.stringify(config)}${template ? ', as released' : ''}`);
    account.log = [];
    this.aws.now += HOUR;
    const before = this.snapshot();
    const wasLive = this.config.domainNames.filter(this.isLive);
    const guarded = config.domainNames.filter(this.isLive);
    let outage;
    account.observe = () => {
      const name = guarded.find((one) => !this.isLive(one));
      const problem = name ? `${name} went ${this.stateOf(name)}.` : config.testOnDeploy && this.faultAtEdges();
      if (problem) outage ??= [problem, [...account.log]];
    };
    const parameters = this.parametersOf(config, synthesised);
    const result = await this.stack.deploy(synthesised, { parameters, ...options });
    account.observe = () => {};
    this.story.push(`  ${result.status} ${result.reason ?? ''}`);
    this.lastResult = result;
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

  /** The manual's stages, up to and including `last`. */
  async cutOver(config, last = 'dns') {
    const stages = ['certificate', 'aliases', 'dns'];
    for (const cutover of stages.slice(0, stages.indexOf(last) + 1)) {
      if (cutover === 'aliases') for (const name of config.domainNames) this.moveAlias(name);
      await this.succeed({ ...config, cutover });
    }
  }

  requireFinished({ status, undeleted }) {
    if (status === 'stuck') this.fail('The rollback did not finish.');
    if (undeleted.length) this.fail(`Not deleted: ${undeleted.join('; ')}`);
  }

  requireServed(config) {
    this.config = config;
    if (config.createRecords === false) return;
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
      ...this.edge.functions.all.map(({ name }) => name),
      ...this.edge.functions.stores.keys(),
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

module.exports = { Harm, ROLE, ZONES, namesInCutover, rehearse, templateOf };
