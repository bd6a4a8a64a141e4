const cdk = require('aws-cdk-lib');
const { Annotations, Match } = require('aws-cdk-lib/assertions');
const {
  filler,
  newStack,
  propertiesOf,
  redirectIn,
  resourcesOf,
  synth,
  validationErrors,
  zonesOf,
} = require('./support/stacks');
const { scratchFile } = require('./support/tools');

const { App, Duration, Stack, Stage } = cdk;

function smallest() {
  const stack = newStack();
  redirectIn(stack);
  return stack;
}

function largest() {
  const stack = newStack();
  redirectIn(stack, {
    domainNames: ['cows.example', 'bulls.example', '*.cows.example', 'bücher.example'],
    includeWww: true,
    hostTargets: { 'shop.cows.example': 'https://store.example/cows' },
    hostedZones: zonesOf(stack, 'cows.example', 'bulls.example', 'bücher.example'),
    rules: [
      { source: '/blog/*', target: '/news/:splat' },
      { source: '/robots.txt', body: 'User-agent: *' },
      ...filler(),
    ],
    maxAge: Duration.days(1),
    hsts: { preload: true },
  });
  return stack;
}

test.each([
  ['smallest', smallest],
  ['largest', largest],
])("the %s stack is as recorded, and AWS's validator accepts it", (_, make) => {
  const stack = make();
  expect(synth(stack).template).toMatchSnapshot();
  expect(validationErrors(stack)).toEqual([]);
});

test('the validator would catch a broken template', () => {
  const stack = newStack();
  redirectIn(stack).function.node.defaultChild.addPropertyDeletionOverride('FunctionCode');
  expect(validationErrors(stack)).not.toEqual([]);
});

test("logical ids and the function's name never change", () => {
  const stack = newStack();
  redirectIn(stack, { rules: filler() });
  const { template } = synth(stack);
  expect(Object.keys(template.Resources).sort()).toEqual([
    'RedirectAAAAcowsexample1FD317FA',
    'RedirectAcowsexampleD09BA6BC',
    'RedirectCertificateCB73F2DD',
    'RedirectDistributionA51DD157',
    'RedirectFunction4F1A8025',
    'RedirectHTTPScowsexample136F552F',
    'RedirectStore10FFF0DB',
  ]);
  expect(propertiesOf(template, 'AWS::CloudFront::Function')[0].Name).toBe('Test-Redirect-1a5b3622dc-us-east-1');
});

test('it makes a certificate, a distribution, a function and three alias records for each name, and nothing else', () => {
  const stack = newStack();
  redirectIn(stack, {
    domainNames: ['cows.example', 'old.example'],
    hostedZones: zonesOf(stack, 'cows.example', 'old.example'),
  });
  const { template } = synth(stack);
  expect(Object.keys(template.Resources)).toHaveLength(9);
  expect(propertiesOf(template, 'AWS::CertificateManager::Certificate')).toMatchObject([
    {
      ValidationMethod: 'DNS',
      DomainValidationOptions: [
        { DomainName: 'old.example', HostedZoneId: 'ZOLDEXAMPLE' },
        { DomainName: 'cows.example', HostedZoneId: 'ZCOWSEXAMPLE' },
      ],
    },
  ]);
  expect(propertiesOf(template, 'AWS::CloudFront::Distribution')).toMatchObject([
    {
      DistributionConfig: {
        Aliases: ['cows.example', 'old.example'],
        IPV6Enabled: true,
        HttpVersion: 'http2and3',
        DefaultCacheBehavior: {
          ViewerProtocolPolicy: 'allow-all',
          AllowedMethods: expect.arrayContaining(['POST', 'DELETE']),
        },
      },
    },
  ]);
  expect(propertiesOf(template, 'AWS::CloudFront::Function')[0].FunctionConfig.Runtime).toBe('cloudfront-js-2.0');
  expect(
    propertiesOf(template, 'AWS::Route53::RecordSet').map(
      ({ Type, Name, HostedZoneId }) => `${Type} ${Name} ${HostedZoneId}`,
    ),
  ).toEqual(
    ['cows.example. ZCOWSEXAMPLE', 'old.example. ZOLDEXAMPLE'].flatMap((name) =>
      ['A', 'AAAA', 'HTTPS'].map((type) => `${type} ${name}`),
    ),
  );
});

test('includeWww follows the public suffix list, and skips targets', () => {
  const stack = newStack();
  const { domainNames } = redirectIn(stack, {
    domainNames: ['shop.co.uk', 'a.cows.example', 'bulls.example'],
    includeWww: true,
    hostedZones: zonesOf(stack, 'example', 'shop.co.uk'),
  });
  expect(domainNames).toEqual(['a.cows.example', 'bulls.example', 'shop.co.uk', 'www.shop.co.uk']);
});

describe('physical names', () => {
  function namesIn({ stage, stackName = 'Test', region = 'us-east-1', id, rules = filler() }) {
    const app = new App();
    const stack = new Stack(stage ? new Stage(app, stage) : app, 'Test', {
      stackName: stage ? undefined : stackName,
      env: { account: '123456789012', region },
    });
    redirectIn(stack, { rules }, id);
    const { template } = synth(stack);
    const [[edgeFunction], [store], [distribution]] = ['Function', 'KeyValueStore', 'Distribution'].map((type) =>
      propertiesOf(template, `AWS::CloudFront::${type}`),
    );
    return {
      names: [edgeFunction.Name, store.Name],
      comments: [edgeFunction.FunctionConfig.Comment, store.Comment, distribution.DistributionConfig.Comment],
    };
  }

  test('are stable, and differ between stacks, stages and constructs', () => {
    expect(namesIn({})).toEqual(namesIn({}));
    const all = [{}, { stackName: 'Other' }, { stage: 'Dev' }, { stage: 'Prod' }, { id: 'Second' }].flatMap(
      (one) => namesIn(one).names,
    );
    expect(new Set(all).size).toBe(all.length);
  });

  test("stay within CloudFront's limits, as do comments", () => {
    const { names, comments } = namesIn({ stackName: 'S'.repeat(128), id: 'é Long'.repeat(30) });
    for (const name of names) expect(name).toMatch(/^[\w-]{1,64}$/);
    for (const comment of comments) expect(comment.length).toBeLessThanOrEqual(128);
  });

  test('a change of rules makes a new store for the same function', () => {
    const [before, after] = [400, 401].map((n) => namesIn({ rules: filler(n) }).names);
    expect(after[0]).toBe(before[0]);
    expect(after[1]).not.toBe(before[1]);
  });
});

test('all mistakes are reported at once, without a stack trace', () => {
  const stack = newStack();
  let error;
  try {
    redirectIn(stack, {
      domainNames: ['cows', 'cows.test'],
      status: 304,
      rules: [{ source: '/a/:id', target: '/:slug' }],
    });
  } catch (thrown) {
    error = thrown;
  }
  expect(error.message.match(/^\S+(?=: )/gm)).toEqual(['domainNames[0]', 'status', 'rules[0]', 'domainNames[1]']);
  expect(error.stack).not.toMatch(/\n\s+at /);
  expect(resourcesOf({ Resources: {}, ...synth(stack).template }, 'AWS::CloudFront::Function')).toEqual([]);
});

test('each host that is not served gets a warning, under an id that can be acknowledged', () => {
  const path = scratchFile(
    '_redirects',
    [...'abcdefgh'].map((letter) => `https://${letter}.example/a /b\nhttps://${letter}.example/c /d`).join('\n'),
  );
  const [plain, acknowledged] = [newStack(), newStack()].map((stack, i) => {
    const redirect = redirectIn(stack, { ruleFiles: [{ path }] });
    if (i) cdk.Annotations.of(redirect).acknowledgeWarning('cdk-domain-redirect:unserved-host');
    return Annotations.fromStack(stack).findWarning('/Test/Redirect', Match.anyValue());
  });
  expect([plain.length, acknowledged.length]).toEqual([8, 0]);
});

test('the function waits for its store', () => {
  const stack = newStack();
  redirectIn(stack, { rules: filler() });
  const { template } = synth(stack);
  const [[storeId]] = resourcesOf(template, 'AWS::CloudFront::KeyValueStore');
  const [[, { DependsOn }]] = resourcesOf(template, 'AWS::CloudFront::Function');
  expect(DependsOn).toEqual([storeId]);
});
