// The harms that no template can prevent, since nothing of ours runs. docs/moving-in.md lists each of them.
const { recordOwnerOf } = require('../../../dist/lib/plan/cutover');

const zoneOf = (name) => name.split('.').slice(-2).join('.');

/** Nothing if the config does not have the name. */
function ownerOf(name, config) {
  return config.domainNames.includes(name)
    ? recordOwnerOf(name, !!config.zoneRoles?.[zoneOf(name)], config)
    : undefined;
}

/** The names that share a distribution with this one. */
const siteOf = (name, { domainNames, layout }) => domainNames.filter((one) => !layout || zoneOf(one) === zoneOf(name));

function hasGuard(name, config) {
  const needsGuard = (one) => ownerOf(one, config) !== 'stack' || spellingOf(one, config).startsWith('/');
  const site = siteOf(name, config);
  return site.length > 0 && (!!config.cutover || site.some(needsGuard));
}

/** How a config writes the id of a name's zone. A parameter's value is in brackets. */
function spellingOf(name, { zones = {}, parameters = {} }) {
  const value = zoneOf(name) === 'cows.example' && parameters.CowsZone;
  return value ? `[${value}]` : (zones[zoneOf(name)] ?? '');
}

const isToken = (name, { parameters }) => name.startsWith('www.') && !!parameters?.Www;
const hasPrefix = (name, config) => spellingOf(name, config).includes('/');

/** Each is given a name that came to harm, and its deploy: the configs `from` and `to`, and whether it `failed`. */
const WITH_NO_GUARD = {
  'cutover is removed after a move by hand, and no logical id is reserved': (name, deploy) => {
    const { from, to, failed, moved, behaviors } = deploy;
    const sharesRecords = from.layout && siteOf(name, from).some((one) => ownerOf(one, from) === 'stack');
    const isReserved = behaviors.refusesTypeChange && !from.release && !sharesRecords;
    const hasSameId = isToken(name, from) === isToken(name, to) && from.layout === to.layout;
    return failed && moved.includes(name) && ownerOf(name, from) === 'certificate' && !(isReserved && hasSameId);
  },
  'a name is dropped after a move by hand': (name, { to, failed, moved }) =>
    failed && moved.includes(name) && !ownerOf(name, to),
  'CloudFormation adopts records, and then rolls back': (name, { from, to, failed, behaviors }) =>
    behaviors.adoptsRecords && failed && ownerOf(name, to) === 'stack' && ownerOf(name, from) !== 'stack',
  'CloudFormation adopts records in the same deploy as an upgrade': (name, { from, to, behaviors }) =>
    behaviors.adoptsRecords && from.release && ownerOf(name, from) === 'role' && ownerOf(name, to) === 'stack',
  'CloudFormation adopts its own records under another spelling': (name, { from, to, behaviors }) => {
    const isRespelt =
      isToken(name, from) !== isToken(name, to) ||
      (spellingOf(name, from) !== spellingOf(name, to) && (hasPrefix(name, from) || hasPrefix(name, to)));
    return behaviors.adoptsRecords && isRespelt && ownerOf(name, from) === 'stack' && ownerOf(name, to) === 'stack';
  },
};

/** The name of the limit that explains a harm, if one does. */
function limitBehind(name, deploy) {
  const { from, to, failed, moved } = deploy;
  const isMidMove = from.cutover === 'certificate' && moved.includes(name);
  const gainsRecords = name && ownerOf(name, to) === 'dns' && ownerOf(name, from) !== 'dns';
  if (from.release === 1 && failed && (isMidMove || gainsRecords))
    return 'a rollback returns to the first release in the middle of a cutover';
  if (!name || hasGuard(name, to)) return undefined;
  return Object.keys(WITH_NO_GUARD).find((limit) => WITH_NO_GUARD[limit](name, deploy));
}

module.exports = { limitBehind };
