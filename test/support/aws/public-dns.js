// What the internet sees of the model's zones. While a delegation moves, both zones answer, the newer one first.
const { stored } = require('./route53');

const CLOUDFRONT_SERVERS = ['ns-7.awsdns-07.org', 'ns-8.awsdns-08.com'];

const dnsError = (code) => Object.assign(new Error(code), { code });
/** Where a record sends visitors, if that is a name. */
const targetOf = ({ Type, AliasTarget, ResourceRecords }) =>
  Type === 'CNAME' ? stored(ResourceRecords.ResourceRecord[0].Value) : AliasTarget?.DNSName;

class PublicDns {
  constructor(aws) {
    this.aws = aws;
  }

  get zones() {
    return this.aws.route53.zones.filter(({ delegated }) => delegated);
  }

  /** The A or CNAME record that answers for a name: its own or, if it has no record of any type, a wildcard's. */
  recordFor(name) {
    const records = this.zones.flatMap((zone) => zone.records);
    const named = (one) => records.filter(({ Name }) => Name === stored(one));
    const found = named(name).length ? named(name) : named(name.replace(/^[^.]+/, '*'));
    return found.find(({ Type }) => Type === 'A' || Type === 'CNAME');
  }

  async resolveCname(name) {
    const record = this.recordFor(name);
    if (record?.Type !== 'CNAME') throw dnsError('ENODATA');
    return [targetOf(record).slice(0, -1)];
  }

  async resolveNs(name) {
    const zone = this.zones.find((one) => one.name === name);
    if (zone) return zone.nameServers;
    const record = this.recordFor(name);
    const leadsToCloudFront = record?.Type === 'CNAME' && targetOf(record).endsWith('.cloudfront.net.');
    if (leadsToCloudFront && this.aws.behaviors.followsCnameForNs) return CLOUDFRONT_SERVERS;
    throw dnsError('ENODATA');
  }
}

module.exports = { PublicDns, targetOf };
