// Every shape of stack whose ids and names are held. The recorder synthesises them with a release, and the tests with
// this checkout. A recorded shape stands for stacks that are deployed: add shapes, but do not edit or remove one.
const { execFileSync } = require('node:child_process');
const { createHash } = require('node:crypto');
const fs = require('node:fs');
const { createRequire } = require('node:module');
const path = require('node:path');

const ACCOUNT = '123456789012';
const CERTIFICATE_ARN = `arn:aws:acm:us-east-1:${ACCOUNT}:certificate/00000000-0000-0000-0000-000000000000`;
const ROLE_ARN = 'arn:aws:iam::210987654321:role/Dns';
const USE_DISTRIBUTION = '@aws-cdk/aws-route53-patterns:useDistribution';
const TARGET = 'www.bulls.example';
const DOMAIN_NAMES = ['cows.example', 'www.cows.example', 'calves.example'];
const ZONES = [
  { zoneName: 'cows.example', hostedZoneId: 'ZCOWS' },
  { zoneName: 'calves.example', hostedZoneId: 'ZCALVES' },
];

/** The targets are digests, so that no layout can squeeze these rules into the function. */
function rulesForAStore() {
  return Array.from({ length: 400 }, (_, i) => {
    const digest = createHash('sha256').update(String(i)).digest('hex');
    return { source: `/page/${i}`, target: `/${digest.slice(0, 40)}` };
  });
}

/** The library of a built checkout, with the copy of the CDK that it loads. */
function kitOf(checkout) {
  const load = createRequire(path.join(checkout, 'package.json'));
  return { cdk: load('aws-cdk-lib'), ...load('./dist/lib/index.js') };
}

function stackIn({ cdk }, scope, region = 'us-east-1') {
  return new cdk.Stack(scope, 'Farm', { env: { account: ACCOUNT, region } });
}

function redirectIn({ cdk, DomainRedirect }, stack, props, id = 'Redirect') {
  const { HostedZone } = cdk.aws_route53;
  const hostedZones = ZONES.map((zone) => HostedZone.fromHostedZoneAttributes(stack, zone.hostedZoneId, zone));
  return new DomainRedirect(stack, id, { target: TARGET, domainNames: DOMAIN_NAMES, hostedZones, ...props });
}

function siteIn({ cdk, RedirectFunction }, stack, props) {
  const redirects = new RedirectFunction(stack, 'Canonical', { target: TARGET, ...props });
  const origin = new cdk.aws_cloudfront_origins.HttpOrigin('origin.bulls.example');
  new cdk.aws_cloudfront.Distribution(stack, 'Site', { defaultBehavior: redirects.behavior({ origin }) });
}

/** A shape is a function that synthesises an app into `outdir`. */
function app(fill, contextOf = () => ({})) {
  return ({ checkout, outdir, featureFlags }) => {
    const kit = kitOf(checkout);
    const root = new kit.cdk.App({ outdir, context: contextOf(featureFlags) });
    fill(kit, root);
    root.synth();
  };
}

/** One DomainRedirect in one stack. `props` may be a function of the CDK and the stack. */
function redirect(props, { region, contextOf } = {}) {
  return app((kit, root) => {
    const stack = stackIn(kit, root, region);
    redirectIn(kit, stack, typeof props === 'function' ? props(kit.cdk, stack) : props);
  }, contextOf);
}

/** The app that cdk.json runs. */
function configFile(config) {
  return ({ checkout, outdir }) => {
    const file = path.join(outdir, 'redirect.json');
    fs.writeFileSync(
      file,
      JSON.stringify({ target: TARGET, domainNames: DOMAIN_NAMES, hostedZones: ZONES, ...config }),
    );
    const context = JSON.stringify({ config: file });
    const env = { ...process.env, CDK_OUTDIR: outdir, CDK_DEFAULT_ACCOUNT: ACCOUNT, CDK_CONTEXT_JSON: context };
    execFileSync(process.execPath, [path.join(checkout, 'dist/bin/app.js')], { env });
  };
}

function ownCertificate(cdk, stack) {
  const { Certificate } = cdk.aws_certificatemanager;
  return { certificate: Certificate.fromCertificateArn(stack, 'Own', CERTIFICATE_ARN) };
}

const tokenTarget = (cdk, stack) => ({ target: new cdk.CfnParameter(stack, 'Target').valueAsString });
const logBucket = (cdk, stack) => ({ logBucket: cdk.aws_s3.Bucket.fromBucketName(stack, 'Logs', 'farm-logs') });
const WITH_STORE = { rules: rulesForAStore() };
const IN_IRELAND = { region: 'eu-west-1' };

const SHAPES_OF_1 = {
  'us-east-1': redirect({}),
  'other-region': redirect({}, IN_IRELAND),
  'no-env': app((kit, root) => redirectIn(kit, new kit.cdk.Stack(root, 'Farm'), WITH_STORE)),
  'feature-flags': redirect(WITH_STORE, { ...IN_IRELAND, contextOf: (featureFlags) => featureFlags }),
  wildcard: redirect({ domainNames: ['cows.example', '*.cows.example'] }),
  'per-domain': redirect({ layout: 'per-domain' }),
  'per-domain-other-region': redirect({ layout: 'per-domain' }, IN_IRELAND),
  'per-domain-no-records': redirect({ layout: 'per-domain', createRecords: false }),
  'own-certificate': redirect(ownCertificate),
  'no-records': redirect({ createRecords: false }),
  'cutover-certificate': redirect({ cutover: 'certificate' }),
  'cutover-aliases': redirect({ cutover: 'aliases' }),
  'cutover-dns': redirect({ cutover: 'dns' }),
  'zone-roles': redirect({ zoneRoles: { 'calves.example': ROLE_ARN } }),
  migrated: redirect({ migrateFromHttpsRedirect: true }),
  'migrated-with-flag': redirect(
    { migrateFromHttpsRedirect: true },
    { contextOf: () => ({ [USE_DISTRIBUTION]: true }) },
  ),
  store: redirect(WITH_STORE),
  'token-target': redirect(tokenTarget),
  'log-bucket': redirect(logBucket),
  'nested-stack': app((kit, root) => redirectIn(kit, new kit.cdk.NestedStack(stackIn(kit, root), 'Barn'), WITH_STORE)),
  stage: app((kit, root) => redirectIn(kit, stackIn(kit, new kit.cdk.Stage(root, 'Production')), WITH_STORE)),
  'long-names': app((kit, root) => {
    const stack = new kit.cdk.Stack(root, 'TheFarmAtTheEndOfTheLane');
    redirectIn(kit, stack, WITH_STORE, 'Old_names of the farm, and of its dairy');
  }),
  'redirect-function': app((kit, root) => siteIn(kit, stackIn(kit, root), {})),
  'redirect-function-store': app((kit, root) => siteIn(kit, stackIn(kit, root), WITH_STORE)),
  'config-file': configFile({}),
  'config-file-named': configFile({
    stackName: 'Farm',
    region: 'eu-west-1',
    hostedZones: [ZONES[0], { ...ZONES[1], roleArn: ROLE_ARN }],
    logBucketName: 'farm-logs',
    ...WITH_STORE,
  }),
};

const ONE_MOVES_IN = { cutoverNames: ['www.cows.example'] };
const ROLES = { zoneRoles: { 'calves.example': ROLE_ARN } };

/** With more than 20 distributions, some wait for others. */
function manyDomains(cdk, stack) {
  const domainNames = Array.from({ length: 25 }, (_, i) => `farm${i}.example`);
  const hostedZones = domainNames.map((zoneName, i) =>
    cdk.aws_route53.HostedZone.fromHostedZoneAttributes(stack, zoneName, { zoneName, hostedZoneId: `ZFARM${i}` }),
  );
  return { domainNames, hostedZones, layout: 'per-domain' };
}

function ownCode({ cdk }, user = 'cow') {
  const code = `function handler(event) {
  const request = event.request;
  console.log(request.uri);
  if (request.uri === '/login')
    return { statusCode: 200, cookies: { user: { value: '${user}' } }, body: { encoding: 'base64', data: 'bW9v' } };
  request.headers['x-user'] = { value: '${user}' };
  delete request.headers['cloudfront-forwarded-proto'];
  return request;
}`;
  return { passThroughCode: cdk.aws_cloudfront.FunctionCode.fromInline(code) };
}

const SHAPES_OF_2 = {
  'guard-per-domain': redirect({ layout: 'per-domain', cutover: 'certificate' }),
  'guard-no-zones': redirect((cdk, stack) => ({ ...ownCertificate(cdk, stack), createRecords: false })),
  'guard-other-region': redirect({ cutover: 'aliases' }, IN_IRELAND),
  'cutover-names-certificate': redirect({ ...ONE_MOVES_IN, cutover: 'certificate' }),
  'cutover-names-aliases': redirect({ ...ONE_MOVES_IN, cutover: 'aliases' }),
  'cutover-names-dns': redirect({ ...ONE_MOVES_IN, cutover: 'dns' }),
  'cutover-names-zone-roles': redirect({ ...ROLES, cutover: 'dns', cutoverNames: ['calves.example'] }),
  'enable-logging': redirect({ enableLogging: true }),
  lanes: redirect(manyDomains),
  'pass-through-code': app((kit, root) => siteIn(kit, stackIn(kit, root), ownCode(kit))),
  'pass-through-code-store': app((kit, root) => siteIn(kit, stackIn(kit, root), { ...ownCode(kit), ...WITH_STORE })),
  'config-file-logging': configFile({ enableLogging: true, ...ONE_MOVES_IN, cutover: 'dns' }),
};

const SHAPES = { ...SHAPES_OF_1, ...SHAPES_OF_2 };

/** The same site in two stages. Its own code answers /login, and changes the headers of any other request. */
function siteWithOwnCode(options, user) {
  app((kit, root) => {
    // With no origin that the commands could reach, and so no request beyond loopback.
    for (const stage of ['Test', 'Live']) {
      const props = { target: TARGET, forceHttps: false, ...ownCode(kit, user) };
      new kit.RedirectFunction(stackIn(kit, new kit.cdk.Stage(root, stage)), 'Canonical', props);
    }
  })(options);
}

/** The app that is kept whole, for `--app` to read. Its rule file is in the working directory. */
const wholeApp = app((kit, root) => {
  const stack = stackIn(kit, root);
  redirectIn(kit, stack, { ...WITH_STORE, ruleFiles: [{ path: '_redirects' }] });
  siteIn(kit, stack, { ...tokenTarget(kit.cdk, stack), rules: [{ source: '/about', target: '/company' }] });
});

module.exports = { SHAPES, siteWithOwnCode, wholeApp };
