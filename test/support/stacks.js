const fs = require('node:fs');
const path = require('node:path');
const { App, Stack } = require('aws-cdk-lib');
const { HostedZone } = require('aws-cdk-lib/aws-route53');
const { DomainRedirect } = require('../../dist/lib');
const { ROOT, scratch } = require('./tools');

const ACCOUNT = '123456789012';
/** The context that `cdk init` writes to cdk.json. */
const INIT_FLAGS = JSON.parse(
  fs.readFileSync(path.join(ROOT, 'node_modules/aws-cdk-lib/recommended-feature-flags.json'), 'utf8'),
);

function newStack(region = 'us-east-1', context = {}) {
  return new Stack(new App({ context, outdir: scratch() }), 'Test', {
    env: region ? { account: ACCOUNT, region } : undefined,
  });
}

function zonesOf(scope, ...names) {
  return names.map((zoneName) =>
    HostedZone.fromHostedZoneAttributes(scope, `Zone${zoneName}`, {
      zoneName,
      hostedZoneId: `Z${zoneName.replace(/\W/g, '').toUpperCase()}`,
    }),
  );
}

/** A redirect of cows.example, in one zone that holds every test name unless the props give zones. */
function redirectIn(scope, props = {}, id = 'Redirect') {
  const hostedZones =
    'hostedZones' in props
      ? props.hostedZones
      : [scope.node.tryFindChild('Zoneexample') ?? zonesOf(scope, 'example')[0]];
  return new DomainRedirect(scope, id, {
    domainNames: ['cows.example'],
    target: 'www.bulls.example',
    ...props,
    hostedZones,
  });
}

function synth(stack) {
  const { directory } = stack.node.root.synth({ force: true });
  const file = path.join(require('aws-cdk-lib').Stage.of(stack).outdir ?? directory, stack.templateFile);
  return { file, template: JSON.parse(fs.readFileSync(file, 'utf8')) };
}

const resourcesOf = (template, type) =>
  Object.entries(template.Resources).filter(([, resource]) => resource.Type === type);
const propertiesOf = (template, type) => resourcesOf(template, type).map(([, resource]) => resource.Properties);

/** The function and store as CloudFormation would get them: from the template and its asset. */
function programAt(file) {
  const template = JSON.parse(fs.readFileSync(file, 'utf8'));
  const [{ FunctionCode: code }] = propertiesOf(template, 'AWS::CloudFront::Function');
  const [store] = propertiesOf(template, 'AWS::CloudFront::KeyValueStore');
  if (!store) return { code };
  const [asset] = /[\da-f]{64}\.json/.exec(JSON.stringify(store.ImportSource));
  const { data } = JSON.parse(fs.readFileSync(path.join(path.dirname(file), `asset.${asset}`), 'utf8'));
  return { code, store: new Map(data.map(({ key, value }) => [key, value])) };
}

const programOf = (stack) => programAt(synth(stack).file);

/** Enough rules to need a store. */
const filler = (n = 400) =>
  Array.from({ length: n }, (_, i) => ({ source: `/filler/page-${i}`, target: `/filled/page-${i}` }));

/** The texts of one kind of our warnings, once the whole app is synthesised. */
function warningsOf(scope, kind) {
  const { stacksRecursively } = scope.node.root.synth({ force: true });
  const texts = stacksRecursively.flatMap(({ messages }) => messages.map(({ entry }) => String(entry.data)));
  return texts.filter((text) => text.includes(`cdk-domain-redirect:${kind}`));
}

/** What AWS's offline validator holds against a stack's template. See environment.js. */
function validationErrors(stack) {
  return Array.from(globalThis.validateTemplate(synth(stack).file))
    .filter(({ severity }) => /error|fatal/i.test(severity))
    .map(({ ruleId, message }) => `${ruleId}: ${message}`);
}

module.exports = {
  ACCOUNT,
  filler,
  INIT_FLAGS,
  newStack,
  programAt,
  programOf,
  propertiesOf,
  redirectIn,
  resourcesOf,
  synth,
  validationErrors,
  warningsOf,
  zonesOf,
};
