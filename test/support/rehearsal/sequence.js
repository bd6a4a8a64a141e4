// One random sequence of edits, moves by hand and failures. The seed decides all of it, and how AWS behaves.
const { createHash } = require('node:crypto');
const { USUAL_BEHAVIORS } = require('../aws/behaviors');
const { hasRelease, VERSIONS } = require('../release');
const { Harm, ROLE, ZONES, namesInCutover, rehearse, templateOf } = require('.');
const { EDITS, STAGES } = require('./edits');
const { limitBehind } = require('./limits');

const STEPS = 8;
const [COWS, WWW, CALVES] = ['cows.example', 'www.cows.example', 'calves.example'];
const NAME = /[\w.]+\.example/;
const RELEASES = VERSIONS.filter(hasRelease);

function picker(seed) {
  let draws = 0;
  return (items) => items[createHash('md5').update(`${seed} ${draws++}`).digest().readUInt32BE() % items.length];
}

/** Ends a sequence at a harm that is a known limit. */
class AtLimit extends Error {}

class Sequence {
  deploys = 0;

  constructor(user, pick) {
    Object.assign(this, { user, pick });
    this.oneIn = (n) => pick([true, ...Array(n - 1).fill(false)]);
  }

  async play() {
    const { user, pick, oneIn } = this;
    user.stack.choose = pick;
    const unusual = Object.entries(USUAL_BEHAVIORS).filter(() => oneIn(3));
    user.assume(Object.fromEntries(unusual.map(([name, value]) => [name, !value])));
    const first = this.firstConfig();
    if (!(await this.attempt(first)) && !(await this.attempt(first, false))) return;
    for (let step = 0; step < STEPS; step++) {
      const { config } = user;
      if (config.cutover === 'certificate' && oneIn(2)) this.moveByHand(pick(namesInCutover(config)));
      await this.attempt(this.nextConfig());
    }
  }

  firstConfig() {
    const { user, pick, oneIn } = this;
    const release = oneIn(2) ? pick([...RELEASES, undefined]) : undefined;
    const layout = oneIn(4) ? 'per-domain' : undefined;
    const config = {
      domainNames: [COWS, WWW, CALVES],
      release,
      layout,
      nested: oneIn(4) || undefined,
      rules: pick([0, 0, 400]),
      ownCertificate: (!layout && oneIn(4)) || undefined,
      zoneRoles: oneIn(3) ? { [CALVES]: ROLE } : undefined,
      zones: oneIn(4) ? { ...ZONES, [pick([COWS, CALVES])]: undefined } : undefined,
      testOnDeploy: (!release && oneIn(4)) || undefined,
      cutover: pick([undefined, undefined, undefined, 'certificate', 'certificate', 'dns']),
    };
    // The first release's handler had no permission for a zone whose id has a prefix.
    const usesHandler = config.cutover || config.zoneRoles || user.account.region !== 'us-east-1';
    if (release === 1 && usesHandler) config.zones = undefined;
    for (const zoneName in config.zones) config.zones[zoneName] ??= `/hostedzone/${ZONES[zoneName]}`;
    const kinds = config.cutover === 'certificate' ? ['server', 'distribution', 'distribution'] : ['server'];
    if (config.cutover) for (const name of config.domainNames) if (!oneIn(4)) user.occupy(name, pick(kinds));
    return config;
  }

  /** An upgrade by itself, the next stage of a cutover or its removal, or any one or two edits. */
  nextConfig() {
    const { user, pick, oneIn } = this;
    const config = { ...user.config, release: undefined };
    if (user.config.release && !oneIn(3)) return config;
    const nextStage = config.cutover && STAGES[STAGES.indexOf(config.cutover) + 1];
    if (nextStage && oneIn(3)) {
      namesInCutover(config).forEach((name) => this.moveByHand(name));
      return { ...config, cutover: nextStage };
    }
    if (config.cutover && oneIn(6)) return { ...config, cutover: undefined, cutoverNames: undefined };
    const edits = Array.from({ length: oneIn(3) ? 2 : 1 }, () => pick(Object.values(EDITS)));
    return edits.reduce((edited, edit) => ({ ...edited, ...edit(edited, this) }), config);
  }

  /** As `doctor` says: the alias if another distribution has that, or else a record that leaves a wildcard. */
  moveByHand(name) {
    const { user } = this;
    const isByWildcard = user.aws.dns.recordFor(name)?.Name.startsWith('\\052');
    if (!isByWildcard) user.moveAlias(name);
    else if (user.distributionFor(name)) user.pointAt(name, user.distributionFor(name));
  }

  isValid(config) {
    try {
      return !!templateOf(config, this.user.account.region);
    } catch (error) {
      if (error.name !== 'RedirectError') throw error;
      return false;
    }
  }

  /** A failure at some step or at the end, half of the time. With `testOnDeploy`, the runtime may reject new code. */
  failure(config) {
    const { user, pick, oneIn } = this;
    const accepted = user.edge.functions.all.map(({ program }) => program.code);
    const rejects = config.testOnDeploy && oneIn(5);
    user.rejectCode(rejects ? (code) => !accepted.includes(code) : undefined);
    const step = pick([0, 1, 2, 3, 4, 6, 9, 12]);
    return pick([{}, {}, { failAt: (_, number) => number === step }, { failAtEnd: true }]);
  }

  /** Says whether the config is now deployed. */
  async attempt(to, mayFail = true) {
    const { user } = this;
    const from = user.config;
    if (this.isValid(to)) {
      this.deploys++;
      const moved = from.domainNames.filter((name) => user.stateOf(name) === 'moving');
      user.rejectCode();
      await user.deploy(to, mayFail && !to.release ? this.failure(to) : {}).catch((error) => {
        if (!(error instanceof Harm)) throw error;
        const { status, reason = '' } = user.lastResult;
        const [name] = NAME.exec(`${error.problem} ${reason.split('Then:')[1]}`) ?? [];
        const limit = limitBehind(name, { from, to, moved, failed: status !== 'done', behaviors: user.aws.behaviors });
        throw limit ? new AtLimit(limit) : error;
      });
    }
    this.settleDns();
    return user.config === to;
  }

  /** The domain ends up delegated to the zone that the stack uses, and records that are left to the user get made. */
  settleDns() {
    const { user } = this;
    const { zones = ZONES, createRecords, domainNames } = user.config;
    for (const zone of user.aws.route53.zones) zone.delegated = zones[zone.name].split('/').at(-1) === zone.id;
    if (createRecords !== false) return;
    for (const name of domainNames) {
      const holder = user.edge.holderOf(name);
      if (holder && !user.aws.dns.recordFor(name)) user.pointAt(name, holder);
    }
  }
}

/** Throws at a harm. Gives the count of `deploys` and, if one ended the sequence, the name of the `limit`. */
async function playSequence(seed) {
  const pick = picker(seed);
  let sequence;
  try {
    await rehearse(pick(['us-east-1', 'us-east-1', 'eu-west-1', 'af-south-1']), (user) => {
      user.story.unshift(`SEED=${seed} RUNS=1`);
      sequence = new Sequence(user, pick);
      return sequence.play();
    });
    return { deploys: sequence.deploys };
  } catch (error) {
    if (!(error instanceof AtLimit)) throw error;
    return { deploys: sequence.deploys, limit: error.message };
  }
}

module.exports = { playSequence };
