const { createHash } = require('node:crypto');
const fs = require('node:fs');
const path = require('node:path');
const { ROOT, scratch } = require('../support/tools');
const { readJson, recordedReleases, templatesIn } = require('./observe');
const { SHAPES } = require('./shapes');

const STORE = 'AWS::CloudFront::KeyValueStore';
/** In a store's name, the digest of its content follows the ten digits of the construct's identity. */
const CONTENT_DIGEST = /(?<=-[\da-f]{10}-)[\da-f]{11}(?=-)/;
const IMPORT_FILE = /[\da-f]{64}\.json/;

/** By release and shape, what is left out on purpose. A wildcard's HTTPS record sent deeper names into a certificate error. */
const CORRECTED = { 1: { wildcard: ['Farm.template.json: resource RedirectHTTPScowsexample40FFB442'] } };

/** The properties that name a resource. A policy's name is in its config, and a record also has a zone and a type. */
function namesOf({ Type, Properties = {} }) {
  if (Type === STORE) return { Name: JSON.stringify(Properties.Name).replace(CONTENT_DIGEST, 'DIGEST') };
  const names = {};
  for (const [key, value] of Object.entries(Properties)) {
    if (key.endsWith('Name') || key === 'HostedZoneId' || key === 'Type') names[key] = value;
    if (key.endsWith('Config') && value.Name) names[`${key}.Name`] = value.Name;
  }
  return names;
}

/** What CloudFormation knows each resource and output by. */
function identitiesIn(templates) {
  const identities = {};
  for (const [file, { Resources = {}, Outputs = {} }] of Object.entries(templates)) {
    for (const [id, resource] of Object.entries(Resources)) {
      identities[`${file}: resource ${id}`] = { type: resource.Type, names: namesOf(resource) };
    }
    for (const [id, output] of Object.entries(Outputs)) {
      identities[`${file}: output ${id}`] = { exportName: output.Export?.Name };
    }
  }
  return identities;
}

/** What each distribution waits for: its guard, and the one before it in its lane. */
function waitsIn(templates) {
  return Object.values(templates)
    .flatMap(({ Resources = {} }) => Object.entries(Resources))
    .filter(([, { Type }]) => Type === 'AWS::CloudFront::Distribution')
    .flatMap(([id, { DependsOn = [] }]) => DependsOn.map((other) => `${id} waits for ${other}`));
}

function expectStoresNamedByContent(templates, outdir) {
  const resources = Object.values(templates).flatMap(({ Resources = {} }) => Object.values(Resources));
  for (const { Properties } of resources.filter(({ Type }) => Type === STORE)) {
    const [asset] = IMPORT_FILE.exec(JSON.stringify(Properties.ImportSource));
    const content = fs.readFileSync(path.join(outdir, `asset.${asset}`));
    const digest = createHash('sha256').update(content).digest('hex').slice(0, 11);
    expect(CONTENT_DIGEST.exec(JSON.stringify(Properties.Name))?.[0]).toBe(digest);
  }
}

const outdirs = new Map();

/** Releases share most shapes. */
function synthesised(name, featureFlags) {
  const key = JSON.stringify([name, featureFlags]);
  if (!outdirs.has(key)) {
    const outdir = scratch();
    SHAPES[name]({ checkout: ROOT, outdir, featureFlags });
    outdirs.set(key, outdir);
  }
  return outdirs.get(key);
}

describe.each(recordedReleases())('release $version', ({ version, recorded }) => {
  const { featureFlags } = readJson(path.join(recorded, 'release.json'));
  const shapes = path.join(recorded, 'shapes');

  test.each(fs.readdirSync(shapes))('the stack "%s" keeps its logical ids, types and physical names', (name) => {
    const outdir = synthesised(name, featureFlags);
    const templates = templatesIn(outdir);

    const recordedTemplates = templatesIn(path.join(shapes, name));
    const released = identitiesIn(recordedTemplates);
    for (const id of CORRECTED[version]?.[name] ?? []) delete released[id];
    const withoutAdditions = Object.entries(identitiesIn(templates)).filter(([id]) => id in released);
    expect(released).not.toEqual({});
    expect(Object.fromEntries(withoutAdditions)).toEqual(released);
    expect(waitsIn(templates)).toEqual(expect.arrayContaining(waitsIn(recordedTemplates)));
    expectStoresNamedByContent(templates, outdir);
  });
});
