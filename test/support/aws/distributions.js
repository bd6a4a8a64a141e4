// What CloudFront demands of distributions. The reading calls see the same distributions.
const { Fault } = require('./fault');
const { Functions } = require('./functions');
const { targetOf } = require('./public-dns');

const covers = (pattern, name) => pattern === name || pattern === name.replace(/^[^.]+/, '*');

class Distributions {
  constructor(aws) {
    this.aws = aws;
    this.all = aws.cloudFront.distributions;
    this.functions = new Functions(aws);
  }

  find = (id) => this.all.find((one) => one.id === id);
  at = (host) => this.all.find(({ id }) => `${id.toLowerCase()}.cloudfront.net.` === host);
  holderOf = (name) => this.all.find(({ aliases }) => aliases.includes(name));

  hasCertificateFor({ certificateArn }, name) {
    const certificate = this.aws.acm.certificates.find(({ arn }) => arn === certificateArn);
    return !!certificate?.issued && certificate.names.some((pattern) => covers(pattern, name));
  }

  /** Creates or updates. The aliases given replace all that it had, whoever added those. */
  put(distribution) {
    const { id, aliases, functionName } = distribution;
    for (const name of aliases) {
      const holder = this.holderOf(name);
      if (holder && holder.id !== id) throw new Fault('CNAMEAlreadyExists', `${name} is on ${holder.id}.`);
      if (!holder) this.requireDnsNotElsewhere(id, name);
      this.requireCertificate(distribution, name);
    }
    if (functionName && !this.functions.find(functionName)) throw new Fault('NoSuchFunctionExists', functionName);
    if (this.find(id)) Object.assign(this.find(id), distribution);
    else this.all.push(distribution);
    this.markCertificates();
  }

  remove(id) {
    this.all.splice(this.all.indexOf(this.find(id)), 1);
    this.markCertificates();
  }

  /** What update-domain-association does. */
  move(name, target) {
    this.requireCertificate(target, name);
    const holder = this.holderOf(name);
    holder.aliases = holder.aliases.filter((alias) => alias !== name);
    target.aliases = [...target.aliases, name];
  }

  requireDnsNotElsewhere(id, name) {
    const record = this.aws.dns.recordFor(name);
    const target = record && this.at(targetOf(record));
    if (target && target.id !== id)
      throw new Fault('CNAMEAlreadyExists', `${name} has an incorrectly configured DNS record, to ${target.id}.`);
  }

  requireCertificate(distribution, name) {
    if (!this.hasCertificateFor(distribution, name))
      throw new Fault('InvalidViewerCertificate', `The certificate does not cover ${name}.`);
  }

  markCertificates() {
    for (const certificate of this.aws.acm.certificates) {
      const isUsed = this.all.some(({ certificateArn }) => certificateArn === certificate.arn);
      certificate.inUseUntil = isUsed ? Infinity : 0;
    }
  }
}

module.exports = { Distributions };
