// Route 53 as its API reference describes it, with very short pages.
const { Fault } = require('./fault');

const stored = (name) => name.toLowerCase().replace('*', '\\052').replace(/\.?$/, '.');
/** Records are listed by name with its labels reversed, then by type. */
const sortKey = (name, type = '', identifier = '') =>
  `${stored(name).split('.').reverse().join('.')}.\0${type}\0${identifier}`;
const keyOf = ({ Name, Type, SetIdentifier }) => sortKey(Name, Type, SetIdentifier);

/** The same text for the same record, whatever the order of its keys and the types of its values. */
const plain = (record) =>
  JSON.stringify(record, (_, value) => {
    if (typeof value !== 'object') return String(value);
    return Array.isArray(value) ? value : Object.fromEntries(Object.entries(value).sort());
  });

/** A CNAME stands alone at its name, and records of one type all have a routing policy or have none. */
function clash(one, other) {
  if (one === other || one.Name !== other.Name) return false;
  if (one.Type === other.Type) return !one.SetIdentifier !== !other.SetIdentifier;
  return one.Type === 'CNAME' || other.Type === 'CNAME';
}

class Route53 {
  zones = [];
  /** Every change that was applied, as "ACTION TYPE name". */
  changes = [];

  add(name, more = {}) {
    const zone = {
      id: `Z${name.replace(/\W/g, '').toUpperCase()}`,
      name,
      records: [],
      delegated: true,
      nameServers: ['ns-1.awsdns-01.org', 'ns-2.awsdns-02.com'],
      ...more,
    };
    this.zones.push(zone);
    return zone;
  }

  publishes({ Name, Value }) {
    return this.zones.some(
      ({ delegated, records }) =>
        delegated &&
        records.some((record) => record.Name === Name && record.ResourceRecords?.ResourceRecord[0].Value === Value),
    );
  }

  find(id, role) {
    const zone = this.zones.find((one) => one.id === id);
    if (!zone) throw new Fault('NoSuchHostedZone', `No hosted zone found with ID: ${id}`, 404);
    if (zone.role !== role && !zone.otherRoles?.includes(role))
      throw new Fault('AccessDenied', 'User is not authorized to access this resource', 403);
    return zone;
  }

  summary({ id, name, isPrivate = false }) {
    return { Id: `/hostedzone/${id}`, Name: `${name}.`, CallerReference: id, Config: { PrivateZone: isPrivate } };
  }

  ListHostedZones({ role, query }) {
    const visible = this.zones.filter((zone) => zone.role === role);
    const markerAt = visible.findIndex(({ id }) => id === query.get('marker'));
    const [first, next] = visible.slice(Math.max(0, markerAt));
    return {
      HostedZones: { HostedZone: first ? [this.summary(first)] : [] },
      IsTruncated: !!next,
      NextMarker: next?.id,
      MaxItems: 1,
    };
  }

  GetHostedZone({ id, role }) {
    const zone = this.find(id, role);
    return {
      HostedZone: this.summary(zone),
      DelegationSet: zone.isPrivate ? undefined : { NameServers: { NameServer: zone.nameServers } },
    };
  }

  ListResourceRecordSets({ id, role, query }) {
    const from = sortKey(query.get('name') ?? '', query.get('type') ?? '', query.get('identifier') ?? '');
    const [first, second, next] = this.find(id, role)
      .records.filter((record) => keyOf(record) >= from)
      .sort((a, b) => (keyOf(a) < keyOf(b) ? -1 : 1));
    return {
      ResourceRecordSets: { ResourceRecordSet: [first, second].filter(Boolean) },
      IsTruncated: !!next,
      NextRecordName: next?.Name,
      NextRecordType: next?.Type,
      NextRecordIdentifier: next?.SetIdentifier,
      MaxItems: 2,
    };
  }

  ChangeResourceRecordSets({ id, role, body }) {
    const zone = this.find(id, role);
    const changes = body.ChangeResourceRecordSetsRequest.ChangeBatch.Changes.Change.map(
      ({ Action, ResourceRecordSet: set }) => ({
        Action,
        record: {
          ...set,
          Name: stored(set.Name),
          ...(set.AliasTarget && { AliasTarget: { ...set.AliasTarget, DNSName: stored(set.AliasTarget.DNSName) } }),
        },
      }),
    );
    const invalid = (message) => new Fault('InvalidChangeBatch', message);
    if (new Set(changes.map(({ Action, record }) => Action + keyOf(record))).size < changes.length)
      throw invalid('The request contains an invalid set of changes');
    let records = zone.records;
    for (const { Action, record } of changes) {
      if (!`.${record.Name}`.endsWith(`.${zone.name}.`))
        throw invalid(`RRSet with DNS name ${record.Name} is not permitted in zone ${zone.name}.`);
      const existing = records.find((one) => keyOf(one) === keyOf(record));
      if (Action === 'CREATE' && existing)
        throw invalid(`Tried to create resource record set ${record.Name} but it already exists`);
      if (Action === 'DELETE' && (!existing || plain(existing) !== plain(record)))
        throw invalid(`Tried to delete resource record set ${record.Name} but the values provided do not match`);
      records = [...records.filter((one) => one !== existing), ...(Action === 'DELETE' ? [] : [record])];
      if (Action !== 'DELETE' && records.some((one) => clash(one, record)))
        throw invalid(`RRSet of type ${record.Type} with DNS name ${record.Name} conflicts with other records`);
    }
    zone.records = records;
    this.changes.push(...changes.map(({ Action, record }) => `${Action} ${record.Type} ${record.Name}`));
    return { ChangeInfo: { Id: '/change/C1', Status: 'PENDING', SubmittedAt: new Date(0).toISOString() } };
  }
}

module.exports = { Route53, stored };
