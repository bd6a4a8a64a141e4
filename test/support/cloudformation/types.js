// What each type of resource does to the account. `create` gives the physical id and the attributes.
const { validationRecord } = require('../aws/acm');
const { Fault } = require('../aws/fault');
const { stored } = require('../aws/route53');
const { custom } = require('./custom');

const keyOf = ({ Name, Type }) => `${Type} ${stored(Name)}`;

/** One batch. Records are removed whoever wrote them last, and a new one must not exist yet. */
function replaceRecords({ aws }, zoneId, oldSets, newSets) {
  const zone = aws.route53.find(zoneId.replace('/hostedzone/', ''));
  const kept = zone.records.filter((record) => !oldSets.some((old) => keyOf(old) === keyOf(record)));
  const added = newSets.map(({ Name, Type, AliasTarget }) => ({
    Name: stored(Name),
    Type,
    AliasTarget: { ...AliasTarget, DNSName: stored(AliasTarget.DNSName), EvaluateTargetHealth: 'false' },
  }));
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

const distribution = {
  create: (account, { properties }) => putDistribution(account, account.newId('E'), properties.DistributionConfig),
  update: (account, { properties }, { id }) => putDistribution(account, id, properties.DistributionConfig),
  delete: ({ edge }, { id }) => edge.remove(id),
};

function putFunction({ edge, hasSlowStores }, { properties: { Name, FunctionConfig }, waitedFor }) {
  const stores = (FunctionConfig.KeyValueStoreAssociations ?? []).map(({ KeyValueStoreARN }) => KeyValueStoreARN);
  if (hasSlowStores && !stores.every((arn) => waitedFor.includes(arn)))
    throw new Fault('InvalidArgument', 'The store is not ready.');
  edge.putFunction(Name, stores);
  return { id: Name, attributes: { FunctionARN: `arn:aws:cloudfront::123456789012:function/${Name}` } };
}

const edgeFunction = {
  replacedBy: ['Name'],
  create: putFunction,
  update: putFunction,
  delete: ({ edge }, { id }) => edge.removeFunction(id),
};

const store = {
  replacedBy: ['Name'],
  create({ edge }, { properties: { Name } }) {
    if (edge.stores.has(Name)) throw new Fault('EntityAlreadyExists', `The store ${Name} exists.`);
    edge.stores.add(Name);
    return { id: Name, attributes: { Arn: Name, Id: Name } };
  },
  update() {},
  delete: ({ edge }, { id }) => edge.removeStore(id),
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
