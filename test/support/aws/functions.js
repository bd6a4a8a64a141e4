// What CloudFront demands of functions and stores, and when a change reaches visitors.
const { Fault } = require('./fault');

const SECOND = 1000;
/** Where the status does not show it, our handler can only wait for a minute. */
const secondsToEdges = ({ reportsProgress }) => (reportsProgress ? 200 : 50);
const SECONDS_TO_FILL_STORE = 90;

class Functions {
  /** By ARN. Each has `entries`, unless its asset is not at hand, and `readableAt`. */
  stores = new Map();

  constructor(aws) {
    this.aws = aws;
    this.all = aws.cloudFront.functions;
  }

  find = (name) => this.all.find((one) => one.name === name);
  isAttached = (name) => this.aws.cloudFront.distributions.some(({ functionName }) => functionName === name);

  addStore(arn, entries) {
    if (this.stores.has(arn)) throw new Fault('EntityAlreadyExists', `The store ${arn} exists.`);
    const lag = this.aws.behaviors.storesLag ? SECONDS_TO_FILL_STORE * SECOND : 0;
    this.stores.set(arn, { entries, readableAt: this.aws.now + lag });
  }

  removeStore(arn) {
    if (this.all.some(({ storeArn }) => storeArn === arn)) throw new Fault('CannotDeleteEntityWhileInUse', arn);
    this.stores.delete(arn);
  }

  /** Creates or updates. The edges run the earlier version for some time. */
  put({ name, code, storeArn, isPublished }) {
    const { aws } = this;
    if (storeArn && !this.stores.has(storeArn)) throw new Fault('EntityNotFound', `There is no store ${storeArn}.`);
    const { entries, readableAt } = this.stores.get(storeArn) ?? {};
    const version = { name, program: { code, store: entries }, storeArn, readableAt, isPublished };
    const old = this.find(name);
    if (!old) return void this.all.push(version);
    const earlier = { code: old.program.code, storeArn: old.storeArn };
    const spreadAt = this.isAttached(name) ? aws.now + secondsToEdges(aws.behaviors) * SECOND : aws.now;
    Object.assign(old, version, { earlier, spreadAt });
    if (aws.behaviors.waitsForEdges) aws.now = spreadAt;
  }

  remove(name) {
    if (this.isAttached(name)) throw new Fault('FunctionInUse', name);
    this.all.splice(this.all.indexOf(this.find(name)), 1);
  }

  /** The `code` and `storeArn` of every version that a visitor may meet now. */
  atEdges() {
    return this.all
      .filter(({ name }) => this.isAttached(name))
      .flatMap(({ program: { code }, storeArn, earlier, spreadAt }) => [
        { code, storeArn },
        ...(this.aws.now < spreadAt ? [earlier] : []),
      ]);
  }
}

module.exports = { Functions };
