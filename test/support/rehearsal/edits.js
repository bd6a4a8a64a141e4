// The edits of a random sequence. Each is given the deployed config, and gives what it changes in that.
const { ROLE, ZONES, namesInCutover } = require('.');

const [COWS, WWW, CALVES] = ['cows.example', 'www.cows.example', 'calves.example'];
const STAGES = ['certificate', 'aliases', 'dns'];
const PARAMETERS = {
  WebAcl: ['one', 'another'],
  Target: ['www.bulls.example', 'https://www.oxen.example/barn?a=1'],
  CowsZone: ['ZCOWS', '/hostedzone/ZCOWS'],
  Www: ['www'],
};

const toggled = (list, item) => (list.includes(item) ? list.filter((one) => one !== item) : [...list, item]);
const unlessEmpty = (list) => (list?.length ? list : undefined);

function name({ domainNames, cutover, cutoverNames }, { pick }) {
  const names = toggled(domainNames, pick([WWW, `old.${COWS}`, `shop.${CALVES}`, ...domainNames.slice(1)]));
  const moving = unlessEmpty(cutoverNames?.filter((one) => names.includes(one)));
  return { domainNames: names, cutoverNames: moving, cutover: cutoverNames && !moving ? undefined : cutover };
}

/** A name that is in use elsewhere, with a cutover that is as the manual says about half of the time. */
function liveName(config, { pick, user }) {
  const added = `${user.account.newId('n')}.${pick([COWS, CALVES])}`;
  const kind = pick(['server', 'distribution', 'distribution', 'wildcard']);
  const wildcard = added.replace(/^[^.]+/, '*');
  if (kind !== 'wildcard') user.occupy(added, kind);
  else if (!user.edge.holderOf(wildcard)) user.occupy(wildcard, 'distribution');
  const listed = [...namesInCutover(config), added];
  return {
    domainNames: [...config.domainNames, added],
    cutover: pick(['certificate', 'certificate', 'certificate', ...STAGES]),
    cutoverNames: pick([listed, listed, listed, [added], undefined]),
  };
}

function anyStage({ cutoverNames }, { pick }) {
  const cutover = pick([undefined, undefined, ...STAGES]);
  return { cutover, cutoverNames: cutover && cutoverNames };
}

function namesToMove({ cutover, domainNames, cutoverNames = domainNames }, { pick }) {
  return { cutoverNames: cutover && unlessEmpty(toggled(cutoverNames, pick(domainNames))) };
}

function spelling({ zones = ZONES }, { pick }) {
  const zoneName = pick([COWS, CALVES]);
  const id = zones[zoneName];
  return { zones: { ...zones, [zoneName]: id.startsWith('/') ? id.split('/').at(-1) : `/hostedzone/${id}` } };
}

/** The user copies the records that the stack does not make, and delegates the domain. */
function newZone({ zones = ZONES }, { user }) {
  const { records } = user.zoneOf(CALVES);
  const isCopied = ({ Name, AliasTarget }) =>
    !AliasTarget || user.edge.at(AliasTarget.DNSName)?.isForeign || user.overwritten.has(Name.slice(0, -1));
  const zone = user.addZone(CALVES, user.account.newId('ZNEW'));
  zone.records = structuredClone(records.filter(isCopied));
  return { zones: { ...zones, [CALVES]: zone.id } };
}

/** A value becomes a token, changes, or is plain text again. */
function parameter({ parameters }, { pick }) {
  const chosen = pick(Object.keys(PARAMETERS));
  const entries = Object.entries({ ...parameters, [chosen]: pick([...PARAMETERS[chosen], undefined]) });
  return { parameters: Object.fromEntries(entries.filter(([, value]) => value)) };
}

function role({ zoneRoles = {} }, { pick }) {
  const zoneNames = unlessEmpty(toggled(Object.keys(zoneRoles), pick([COWS, CALVES, CALVES])));
  return { zoneRoles: zoneNames && Object.fromEntries(zoneNames.map((one) => [one, ROLE])) };
}

const EDITS = {
  name,
  liveName,
  anyStage,
  namesToMove,
  spelling,
  newZone,
  parameter,
  role,
  rules: (_, { pick }) => ({ rules: pick([0, 3, 400, 401]) }),
  layout: ({ layout }) => ({ layout: layout ? undefined : 'per-domain' }),
  certificate: ({ ownCertificate }) => ({ ownCertificate: !ownCertificate || undefined }),
  createRecords: ({ createRecords }) => ({ createRecords: createRecords === false ? undefined : false }),
  priceClass: (_, { pick }) => ({ priceClass: pick([undefined, 'PriceClass_100', 'PriceClass_200']) }),
  tags: (_, { pick }) => ({ tags: { team: pick(['dairy', 'beef']) } }),
  testOnDeploy: ({ testOnDeploy }) => ({ testOnDeploy: !testOnDeploy || undefined }),
};

module.exports = { EDITS, STAGES };
