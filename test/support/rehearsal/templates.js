// From a config to what CloudFormation is given. A config is the construct's props, and these:
//   rules           A count. 400 need a store.
//   zones           The id of each zone, by name.
//   ownCertificate  Whether to import one.
//   tags            For the whole stack.
//   id, more        The construct's id, and a function that adds to its stack.
//   nested          Whether that stack is nested.
//   parameters      The values of what is to be a token: `WebAcl`, `Target`, `CowsZone`, and `Www` for that label.
//   release         The version that synthesises it, if not this checkout.
const { createHash } = require('node:crypto');
const path = require('node:path');
const cdk = require('aws-cdk-lib');
const { featureFlags } = require('../../releases/1/recorded/release.json');
const { publishAssets } = require('../cloudformation/assets');
const { loadRelease } = require('../release');
const { ACCOUNT, resourcesOf, synth } = require('../stacks');
const { scratch } = require('../tools');

const ROLE = 'arn:aws:iam::210987654321:role/Dns';
const OWN_CERTIFICATE = `arn:aws:acm:us-east-1:${ACCOUNT}:certificate/00000000-0000-0000-0000-000000000000`;
const ZONES = { 'cows.example': 'ZCOWS', 'calves.example': 'ZCALVES' };

const rule = (_, i) => ({ source: `/page/${i}`, target: `/${createHash('sha1').update(String(i)).digest('hex')}` });

function addRedirect(stack, config) {
  const {
    zones = ZONES,
    rules = 0,
    ownCertificate,
    id = 'Redirect',
    more,
    parameters = {},
    release,
    ...props
  } = config;
  const tokens = Object.fromEntries(
    Object.keys(parameters).map((name) => [name, new cdk.CfnParameter(stack, name).valueAsString]),
  );
  const withToken = (name) => (tokens.Www ? name.replace(/^www/, tokens.Www) : name);
  const { HostedZone } = cdk.aws_route53;
  const { Certificate } = cdk.aws_certificatemanager;
  const hostedZones = Object.entries({ ...zones, ...(tokens.CowsZone && { 'cows.example': tokens.CowsZone }) }).map(
    ([zoneName, hostedZoneId]) => HostedZone.fromHostedZoneAttributes(stack, zoneName, { zoneName, hostedZoneId }),
  );
  const common = { target: tokens.Target ?? 'www.bulls.example', hostedZones };
  const { DomainRedirect } = release ? loadRelease(release).library() : require('../../../dist/lib');
  new DomainRedirect(stack, id, {
    ...common,
    rules: Array.from({ length: rules }, rule),
    certificate: ownCertificate ? Certificate.fromCertificateArn(stack, 'Own', OWN_CERTIFICATE) : undefined,
    webAclId: tokens.WebAcl,
    ...props,
    domainNames: props.domainNames.map(withToken),
    cutoverNames: props.cutoverNames?.map(withToken),
  });
  more?.(stack, common);
}

/** The template has the folder of its app as `outdir`. That of a nested stack has `fromParent`, its parameters. */
function synthesise({ tags = {}, nested, ...config }, region) {
  const app = new cdk.App({ outdir: scratch(), context: { ...featureFlags, 'aws:cdk:disable-asset-staging': true } });
  const top = new cdk.Stack(app, 'Farm', { env: { account: ACCOUNT, region } });
  const stack = nested ? new cdk.NestedStack(top, 'Barn') : top;
  // A release may call what the CDK has deprecated since.
  const { JSII_DEPRECATED } = process.env;
  if (config.release) process.env.JSII_DEPRECATED = 'quiet';
  try {
    addRedirect(stack, config);
  } finally {
    Object.assign(process.env, { JSII_DEPRECATED });
  }
  for (const [key, value] of Object.entries(tags)) cdk.Tags.of(stack).add(key, value);
  const { template } = synth(stack);
  publishAssets(app.outdir);
  const [[, inParent] = []] = resourcesOf(
    require(path.join(app.outdir, top.templateFile)),
    'AWS::CloudFormation::Stack',
  );
  return { ...template, outdir: app.outdir, fromParent: inParent && (inParent.Properties.Parameters ?? {}) };
}

const templates = new Map();

/** Many scenarios deploy the same config, and no deploy changes its template. */
function templateOf(config, region) {
  if (config.more) return synthesise(config, region);
  const given = { ...config, parameters: Object.keys(config.parameters ?? {}).sort() };
  const key = JSON.stringify([
    region,
    Object.entries(given)
      .filter(([, value]) => value !== undefined)
      .sort(),
  ]);
  if (!templates.has(key)) templates.set(key, synthesise(config, region));
  return templates.get(key);
}

module.exports = { OWN_CERTIFICATE, ROLE, ZONES, templateOf };
