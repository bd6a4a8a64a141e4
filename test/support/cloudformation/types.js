// What each type of resource does to the account. `create` gives the physical id and the attributes.
const { validationRecord } = require('../aws/acm');
const { Fault } = require('../aws/fault');
const { stored } = require('../aws/route53');
const { storeEntriesOf } = require('./assets');
const { custom } = require('./custom');

const keyOf = ({ Name, Type }) => `${Type} ${stored(Name)}`;

function recordOf({ Name, Type, AliasTarget }) {
  const DNSName = stored(AliasTarget.DNSName);
  return { Name: stored(Name), Type, AliasTarget: { ...AliasTarget, DNSName, EvaluateTargetHealth: 'false' } };
}

const isIdentical = (a, b) => keyOf(a) === keyOf(b) && a.AliasTarget?.DNSName === b.AliasTarget?.DNSName;

/** One batch. */
function replaceRecords({ aws, behaviors }, zoneId, oldSets, newSets) {
  const zone = aws.route53.find(zoneId.replace('/hostedzone/', ''));
  const [removed, added] = [oldSets.map(recordOf), newSets.map(recordOf)];
  const isRemoved = (record) =>
    removed.some((old) => (behaviors.deletesChangedRecords ? keyOf(old) === keyOf(record) : isIdentical(old, record)));
  const isAdopted = (record) => behaviors.adoptsRecords && added.some((one) => isIdentical(one, record));
  const kept = zone.records.filter((record) => !isRemoved(record) && !isAdopted(record));
  const existing = kept.find(({ Name, Type }) =>
    added.some((one) => one.Name === Name && [one.Type, 'CNAME'].includes(Type)),
  );
  if (existing) throw new Fault('InvalidChangeBatch', `The record ${keyOf(existing)} already exists.`);
  zone.records = [...kept, ...added];
}

const records = (setsOf) => ({
  replacedBy: ['HostedZoneId'],
  create(account, { properties }) {
    replaceRecords(account, properties.HostedZoneId, [], setsOf(properties));
    return { id: account.newId('records-') };
  },
  update: (account, { properties }, old) =>
    replaceRecords(account, properties.HostedZoneId, setsOf(old.properties), setsOf(properties)),
  delete(account, { properties }) {
    const hasZone = account.aws.route53.zones.some(({ id }) => properties.HostedZoneId.endsWith(id));
    if (hasZone) replaceRecords(account, properties.HostedZoneId, setsOf(properties), []);
  },
});

const certificate = {
  replacedBy: ['DomainName', 'SubjectAlternativeNames', 'DomainValidationOptions'],
  create({ aws }, { properties: { DomainName, SubjectAlternativeNames = [], DomainValidationOptions, Tags } }) {
    for (const option of DomainValidationOptions) {
      const zone = aws.route53.find(option.HostedZoneId.replace('/hostedzone/', ''));
      const { Name, Type, Value } = validationRecord(option.DomainName);
      const record = { Name, Type, TTL: '300', ResourceRecords: { ResourceRecord: [{ Value }] } };
      zone.records = [...zone.records.filter((one) => one.Name !== Name), record];
    }
    const names = [DomainName, ...SubjectAlternativeNames];
    const pending = names.find((name) => !aws.route53.publishes(validationRecord(name)));
    if (pending) throw new Fault('Timeout', `${pending} did not validate.`);
    return { id: aws.acm.add(names, { issued: true, tags: Tags ?? [] }).arn };
  },
  update() {},
  delete: ({ aws }, { id }) => aws.acm.DeleteCertificate({ CertificateArn: id }),
};

function putDistribution({ edge }, id, { Aliases = [], ViewerCertificate, DefaultCacheBehavior }) {
  const functionName = DefaultCacheBehavior.FunctionAssociations?.[0].FunctionARN.split('/')[1];
  edge.put({ id, aliases: Aliases, certificateArn: ViewerCertificate?.AcmCertificateArn, functionName });
  return { id, attributes: { Id: id, DomainName: `${id.toLowerCase()}.cloudfront.net` } };
}

function updateDistribution(account, { properties: { DistributionConfig: config } }, old) {
  const { Aliases: listed = [] } = old.properties.DistributionConfig;
  const moved = account.edge.find(old.id).aliases.filter((name) => !listed.includes(name));
  const Aliases = [...new Set([...(config.Aliases ?? []), ...(account.behaviors.removesMovedAliases ? [] : moved)])];
  return putDistribution(account, old.id, { ...config, Aliases });
}

const distribution = {
  create: (account, { properties }) => putDistribution(account, account.newId('E'), properties.DistributionConfig),
  update: updateDistribution,
  delete: ({ edge }, { id }) => edge.remove(id),
};

function putFunction({ edge, behaviors }, { properties, waitedFor }) {
  const { Name: name, FunctionCode: code, FunctionConfig, AutoPublish: isPublished = false } = properties;
  const storeArn = FunctionConfig.KeyValueStoreAssociations?.[0].KeyValueStoreARN;
  if (storeArn && behaviors.needsDependsOnForStore && !waitedFor.includes(storeArn))
    throw new Fault('InvalidArgument', 'The store is not ready.');
  edge.functions.put({ name, code, storeArn, isPublished });
  const FunctionARN = `arn:aws:cloudfront::123456789012:function/${name}`;
  return { id: name, attributes: isPublished ? { FunctionARN } : {} };
}

const edgeFunction = {
  replacedBy: ['Name'],
  create: putFunction,
  update: putFunction,
  delete: ({ edge }, { id }) => edge.functions.remove(id),
};

const store = {
  replacedBy: ['Name'],
  create({ edge }, { properties: { Name, ImportSource } }) {
    edge.functions.addStore(Name, storeEntriesOf(ImportSource));
    return { id: Name, attributes: { Arn: Name, Id: Name } };
  },
  update() {},
  delete: ({ edge }, { id }) => edge.functions.removeStore(id),
};

/** Roles, policies, Lambda functions and the rest: only their existence and their properties matter. */
const other = {
  create(account, wanted) {
    const id = account.newId(`arn:aws:model:::${wanted.logicalId}-`);
    account.others.set(id, wanted);
    return { id, attributes: { Arn: id, RegionalDomainName: id } };
  },
  update: (account, wanted, { id }) => void account.others.set(id, wanted),
  delete: (account, { id }) => account.others.delete(id),
};

const TYPES = {
  'AWS::CertificateManager::Certificate': certificate,
  'AWS::CloudFront::Distribution': distribution,
  'AWS::CloudFront::Function': edgeFunction,
  'AWS::CloudFront::KeyValueStore': store,
  'AWS::IAM::ManagedPolicy': { ...other, replacedBy: ['Description'] },
  'AWS::Route53::RecordSet': records((properties) => [properties]),
  'AWS::Route53::RecordSetGroup': records(({ RecordSets }) => RecordSets),
};

const typeOf = (name) => (name.startsWith('Custom::') ? custom : (TYPES[name] ?? other));

module.exports = { typeOf };
