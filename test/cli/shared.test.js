// What the commands share: colours, addresses, samples, notes, and the reading of templates and their warnings.
const path = require('node:path');
const { CLOUDFRONT_ZONE, RECORDS_TYPE } = require('../../dist/functions/provider/types');
const { parseAddress } = require('../../dist/lib/cli/shared/addresses');
const { completeUrl, nearestTo } = require('../../dist/lib/cli/shared/choose-redirect');
const { loadRedirects } = require('../../dist/lib/cli/shared/load-redirects');
const { notesOn } = require('../../dist/lib/cli/shared/notes');
const { paint, progressBar } = require('../../dist/lib/cli/shared/output');
const { hostSamples, ruleSamples, tidyingSamples } = require('../../dist/lib/samples/requests');
const { synthWarnings } = require('../../dist/lib/cli/shared/synth-warnings');
const { ConstructTemplate, distributionFor } = require('../../dist/lib/cli/shared/template');
const { cliHere } = require('../support/commands');
const { times } = require('../support/rule-sets');
const { scratch, scratchFile } = require('../support/tools');

const configOf = (more) => JSON.stringify({ target: 'www.bulls.example', domainNames: ['cows.example'], ...more });

describe('on a terminal', () => {
  const [RED, GREEN, YELLOW] = [31, 32, 33].map((code) => `\x1b[${code}m`);
  const COLOUR = { NO_COLOR: '', TERM: 'xterm' };
  const before = [process.stdout.isTTY, process.stderr.isTTY];
  beforeEach(() => (process.stdout.isTTY = true));
  afterEach(() => {
    [process.stdout.isTTY, process.stderr.isTTY] = before;
    jest.restoreAllMocks();
  });

  test.each([
    [true, COLOUR, `${RED}a\x1b[39m`],
    [false, COLOUR, 'a'],
    [true, { ...COLOUR, NO_COLOR: '1' }, 'a'],
    [true, { ...COLOUR, TERM: 'dumb' }, 'a'],
  ])('(%s) with the variables %j, red text is %j', (isTTY, env, text) => {
    process.stdout.isTTY = isTTY;
    jest.replaceProperty(process, 'env', env);
    expect(paint('red', 'a')).toBe(text);
  });

  const cwd = scratch({
    'redirect.yaml': configOf({ rules: [{ source: '/a', status: 410 }] }),
    'more.yaml': configOf({ domainNames: ['cows.example', 'oxen.example'] }),
    good: '/a\n/a/',
    bad: '/a\n/b',
  });

  test.each([
    ['try /a /b', [`${YELLOW}410`, `${GREEN}301`]],
    ['check --urls good', [`${GREEN}2 of 2`, `${GREEN}0 errors`]],
    ['check --urls bad', [`${RED}1 of 2`, `${RED}0 errors`]],
    ['diff redirect.yaml redirect.yaml', [`${GREEN}URLs:`]],
    ['diff redirect.yaml more.yaml', [`${RED}URLs:`]],
  ])('the colours of "%s" tell good from bad', async (line, texts) => {
    const { stdout } = await cliHere(line.split(' '), { cwd, env: COLOUR });
    for (const text of texts) expect(stdout).toContain(text);
  });

  test.each([
    [true, ['\r[###############---------------] 1/2', '\r\x1b[K']],
    [false, []],
  ])('(%s) progress is shown as %j', (isTTY, texts) => {
    process.stderr.isTTY = isTTY;
    const write = jest.spyOn(process.stderr, 'write').mockReturnValue(true);
    times(2, progressBar(2));
    expect(write.mock.calls.flat()).toEqual(texts);
  });
});

test.each([
  ['a.example', { host: 'a.example' }],
  ['a.example:1', { host: 'a.example', port: 1 }],
  ['[::1]:65535', { host: '::1', port: 65535 }],
])('%s is an address', (written, address) => {
  expect(parseAddress(written, '--via')).toEqual(address);
});

test.each(['a.example:0', 'a.example:65536', '::1', ''])('%j is no address', (written) => {
  expect(() => parseAddress(written, '--via')).toThrow(`--via takes HOST or HOST:PORT, not "${written}".`);
});

test('a path is completed with the first name that is no wildcard, or else a subdomain', () => {
  expect(completeUrl('/a', [{ names: ['*.a.example', 'b.example'] }])).toBe('https://b.example/a');
  expect(completeUrl('/a', [{ names: ['*.a.example'] }])).toBe('https://any.a.example/a');
});

test('constructs are nearer the more of their path they share', () => {
  const all = ['Dev/Web/A', 'Prod/Api/A', 'Prod/Web/B', 'Prod/Web/A'].map((name) => ({ definition: { name } }));
  expect(nearestTo(all[3], all)).toEqual(all.toReversed());
});

test('one note names the first name that a set of constructs shares, for commands that ask', () => {
  const construct = (name, ...names) => ({ definition: { name }, names, notes: ['Old.'] });
  const all = [construct('A', 'own.example', 'a.example', 'b.example'), construct('B', 'a.example', 'b.example')];
  expect(notesOn(all)).toEqual(['Old.']);
  expect(notesOn(all, 'Both count.')).toEqual([
    'Old.',
    'A and B serve a.example. Both count. Choose one with --construct.',
  ]);
});

test('a config and its rule files are watched', () => {
  const folder = scratch({ 'c.json': configOf({ ruleFiles: ['r.csv'] }), 'r.csv': '/a,/b' });
  const watched = [];
  loadRedirects({ config: path.join(folder, 'c.json') }, (file) => watched.push(path.basename(file)));
  expect(watched).toEqual(['c.json', 'r.csv']);
});

describe('samples', () => {
  const redirectOf = (more) => loadRedirects({ config: scratchFile('c.json', configOf(more)) })[0];
  const urlsOf = (samples) => samples.map(({ url }) => url);
  const overBoth = (...resources) =>
    ['https', 'http'].flatMap((scheme) => resources.map((one) => `${scheme}://cows.example${one}`));

  test('ask each host over both schemes', () => {
    expect(urlsOf(hostSamples(redirectOf()))).toEqual(overBoth('/', '/domain-redirect/a%20b?check=1'));
  });

  test.each([
    [{}, []],
    [{ trailingSlash: 'add' }, ['/domain-redirect/slash', '/domain-redirect/slash/']],
    [{ lowercasePath: true }, ['/domain-redirect/Case']],
    [{ dropQueryParameters: ['a#b*', 'c'] }, ['/domain-redirect/?a%23bx=1&check=1']],
  ])('for %j are untidy in that way', (props, resources) => {
    expect(urlsOf(tidyingSamples(redirectOf(props)))).toEqual(overBoth(...resources));
  });

  test('are spread evenly over the rules, with their conditions, and skip a regex that gives no URL', () => {
    const sources = [
      { source: '/0', methods: ['PUT'], countries: ['DE'] },
      { source: '^/(?=a)\\w$', match: 'regex' },
    ];
    const redirect = redirectOf({
      rules: [...sources, ...times(4, (i) => ({ source: `/${i + 2}` }))].map((rule) => ({ ...rule, status: 410 })),
    });
    const pathsOf = (most) =>
      ruleSamples(redirect, most)
        .map(({ wire }) => wire.resource)
        .join('');
    expect([100, 6, 3, 2].map(pathsOf)).toEqual(['/0/2/3/4/5', '/0/2/3/4/5', '/0/2/4', '/0/3']);
    expect(ruleSamples(redirect, 1)).toMatchObject([
      { rule: { source: '/0' }, wire: { method: 'PUT', headers: [['cloudfront-viewer-country', 'DE']] } },
    ]);
  });
});

describe("synth's warnings", () => {
  const [CHAIN, OTHER] = ['cdk-domain-redirect:chain', 'cdk-domain-redirect:no-effect'];
  const warning = (text, id = CHAIN) => ({ type: 'aws:cdk:warning', data: `${text} [ack: ${id}]` });
  const acknowledging = (data) => [{ type: 'aws:cdk:acknowledged-rules', data }];
  const problem = (place, message = 'Odd.', fix = 'Look.') => ({ place, message, fix });
  const group = (id, ...problems) => ({ id, problems });
  const warningsFor = (metadata, rebuilt = [], recorded) =>
    synthWarnings({ metadata, constructPath: 'Farm/Web', recorded }, rebuilt);

  test('are read back from their texts, each with the fix that follows it', () => {
    const entries = [
      warning('a: Odd.\nb: Odd: very.\n  Look.\nc: Odd.\n  Mend it.'),
      warning('All of it is odd.'),
      warning('d: Odd.\n  Look.', OTHER),
      warning('e: Not ours.', 'aws-cdk-lib:other'),
      { ...warning('f: No warning.'), type: 'aws:cdk:info' },
    ];
    expect(
      warningsFor({ '/Farm/Web': entries, '/Farm/Other': [warning('g: Odd.')] }, [group(CHAIN, problem('now'))]),
    ).toEqual([
      group(
        CHAIN,
        problem('a'),
        problem('b', 'Odd: very.'),
        problem('c', 'Odd.', 'Mend it.'),
        problem('Farm/Web', 'All of it is odd.', ''),
      ),
      group(OTHER, problem('d')),
    ]);
    expect(warningsFor({ '/Farm': [] }, [group(CHAIN, problem('now'))])).toEqual([]);
  });

  test('that were cut short are completed from the record, or else from the rules', () => {
    const metadata = { '/Farm/Web': [warning('a: Odd.\n  Look.\n... and 1,200 more.')] };
    const [rebuilt, recorded] = ['now', 'then'].map((place) => [
      group(OTHER, problem('x')),
      group(CHAIN, problem(place)),
    ]);
    expect(warningsFor(metadata, rebuilt, recorded)).toEqual([group(CHAIN, problem('then'))]);
    expect(warningsFor(metadata, rebuilt)).toEqual([group(CHAIN, problem('now'))]);
    expect(warningsFor(metadata)).toEqual([
      group(CHAIN, problem('a'), problem('Farm/Web', '... and 1,200 more.', 'Synthesise the app again to list them.')),
    ]);
  });

  test('come once each from the record, or else from the rules, if the app has no metadata', () => {
    const recorded = [group(CHAIN, problem('a')), group(OTHER, problem('b')), group(CHAIN, problem('a'), problem('c'))];
    const rebuilt = [group(CHAIN, problem('now'))];
    expect(warningsFor({}, rebuilt, recorded)).toEqual([
      group(CHAIN, problem('a'), problem('c')),
      group(OTHER, problem('b')),
    ]);
    expect(warningsFor({}, rebuilt)).toEqual(rebuilt);
  });

  test.each([
    ['above the construct', '/Farm', acknowledging({ [`Annotation::${CHAIN}`]: 'Known.' }), [OTHER]],
    ['beside it', '/Farm/We', acknowledging({ [CHAIN]: 'Known.' }), [CHAIN, OTHER]],
    ['of nothing', '/Farm', acknowledging(undefined), [CHAIN, OTHER]],
    ['that is none', '/Farm', [{ type: 'other', data: { [CHAIN]: 1 } }], [CHAIN, OTHER]],
  ])('heed an acknowledgement only if it applies: one %s', (_, scope, entries, ids) => {
    const metadata = { [scope]: entries, '/Farm/Web': [warning('a: Odd.'), warning('b: Odd.', OTHER)] };
    expect(warningsFor(metadata).map(({ id }) => id)).toEqual(ids);
  });
});

describe('a template', () => {
  const TOKEN = { Ref: 'Parameter' };
  const resource = (Type, Properties, DeletionPolicy) => ({ Type, Properties, DeletionPolicy });
  const edgeFunction = (Properties) => resource('AWS::CloudFront::Function', Properties);
  const distribution = (more, attached = 'Function') =>
    resource('AWS::CloudFront::Distribution', {
      DistributionConfig: {
        DefaultCacheBehavior: { TargetOriginId: 'own', FunctionARN: { Ref: attached } },
        Origins: [],
        ...more,
      },
    });
  const constructIn = (more) => ConstructTemplate.allIn({ Resources: { Function: edgeFunction(), ...more } })[0];

  test('may have no resources, and its functions any name or none', () => {
    expect(ConstructTemplate.allIn({})).toEqual([]);
    const partsOf = (Name) => constructIn({ Function: edgeFunction({ Name }) }).nameParts;
    expect(['a-b', { 'Fn::Join': ['', ['a-', TOKEN, '-b']] }, TOKEN, undefined].map(partsOf)).toEqual([
      ['a', 'b'],
      ['a', '\0', 'b'],
      ['\0'],
      ['\0'],
    ]);
  });

  test('gives the target for a token in our code, and a word for one in passThroughCode', () => {
    const parts = ['to="https://', TOKEN, '/in";\nfunction ownCode(){key="a', TOKEN, '"}'];
    const construct = constructIn({ Function: edgeFunction({ FunctionCode: { 'Fn::Join': ['', parts] } }) });
    expect(construct.code('a.example/$&')).toBe('to="a.example/$&";\nfunction ownCode(){key="aUNRESOLVED"}');
  });

  test("gives no store that is not the function's", () => {
    const Store = resource('AWS::CloudFront::KeyValueStore', { ImportSource: 'a'.repeat(64) });
    expect(constructIn({ Store }).storeAsset()).toBeUndefined();
  });

  const custom = (OriginProtocolPolicy, more) => ({ CustomOriginConfig: { OriginProtocolPolicy, ...more } });

  test.each([
    [custom('http-only'), 'http://app.example:80'],
    [{ ...custom('http-only', { HTTPPort: 81 }), OriginPath: '/v2' }, 'http://app.example:81/v2'],
    [custom('https-only'), 'https://app.example:443'],
    [{ ...custom('match-viewer', { HTTPSPort: 8443 }), OriginPath: '/v2' }, 'https://app.example:8443/v2'],
    [{ ...custom('https-only'), DomainName: 'origin.invalid' }, undefined],
    [{ ...custom('https-only'), DomainName: TOKEN }, undefined],
    [{ S3OriginConfig: {} }, undefined],
  ])('with the origin %j passes requests to %s', (origin, url) => {
    const Origins = [
      { Id: 'other', DomainName: 'other.example', ...custom('https-only') },
      { Id: 'own', DomainName: 'app.example', ...origin },
    ];
    expect(constructIn({ Cdn: distribution({ Origins }) }).origin()).toBe(url);
  });

  test('gives the aliases that are known and the certificate of each distribution that has the function', () => {
    const using = (AcmCertificateArn) => ({ ViewerCertificate: { AcmCertificateArn } });
    const construct = constructIn({
      Made: resource('AWS::CertificateManager::Certificate', { DomainName: 'a.example' }),
      A: distribution({ Aliases: ['a.example', TOKEN], ...using({ Ref: 'Made' }) }),
      B: distribution({ Aliases: TOKEN, ...using('arn') }),
      C: distribution(using(TOKEN)),
      D: distribution(),
      Other: distribution({}, 'OtherFunction'),
    });
    expect(construct.distributions()).toEqual([
      { id: 'A', aliases: ['a.example'], certificate: { id: 'Made', names: ['a.example'], followsZone: true } },
      { id: 'B', aliases: [], certificate: { id: 'arn', names: [] } },
      { id: 'C', aliases: [], certificate: { id: '{"Ref":"Parameter"}', names: [] } },
      { id: 'D', aliases: [] },
    ]);
  });

  test('gives the owner of our records, and calls them retained only if all of a name are', () => {
    const alias = (Name, to = 'Cdn', HostedZoneId = CLOUDFRONT_ZONE) => ({
      Name,
      HostedZoneId: 'Z1',
      AliasTarget: { HostedZoneId, DNSName: { Ref: to } },
    });
    const record = (properties, policy) => resource('AWS::Route53::RecordSet', properties, policy);
    const group = (properties, policy) => resource('AWS::Route53::RecordSetGroup', properties, policy);
    const resources = [
      ...[record(alias('kept.'), 'Retain'), record(alias('kept.'), 'RetainExceptOnCreate')],
      ...[record(alias('half.')), record(alias('half.'), 'Retain'), record(alias('deleted.'), 'Delete')],
      ...[record(alias('own.', 'Cdn', TOKEN)), record(alias(TOKEN)), record(alias('elsewhere.', 'Other'))],
      group({ HostedZoneId: 'Z2', RecordSets: [alias('grouped.')] }, 'Retain'),
      group({ Comment: { Ref: 'Cdn' } }),
      resource(RECORDS_TYPE, {
        ZoneId: 'Z3',
        Names: ['taken', 'lent'],
        OverwriteNames: ['taken'],
        Target: { Ref: 'Cdn' },
      }),
    ];
    expect(
      Object.fromEntries(constructIn({ Cdn: distribution(), Second: distribution(), ...resources }).records()),
    ).toMatchObject({
      kept: { owner: 'stack', zoneId: 'Z1', retained: 'records' },
      half: { owner: 'stack', zoneId: 'Z1' },
      deleted: { owner: 'stack', zoneId: 'Z1' },
      grouped: { owner: 'stack', zoneId: 'Z2', retained: 'group' },
      taken: { owner: 'dns', zoneId: 'Z3' },
      lent: { owner: 'role', zoneId: 'Z3' },
    });
  });

  test('places a name on the only distribution, the one that lists it, or the one named after its domain', () => {
    const ids = ['RmoocowsexampleDistribution1', 'RcowsexampleDistribution2', 'RoxexampleDistribution3'];
    const all = ids.map((id, i) => ({ id, aliases: i ? [] : ['listed.cows.example'] }));
    const idFor = (name, among = all) => distributionFor(name, among)?.id;
    expect([idFor('listed.cows.example'), idFor('www.cows.example'), idFor('yaks.example')]).toEqual([
      ids[0],
      ids[1],
      undefined,
    ]);
    expect(idFor('yaks.example', [all[2]])).toBe(ids[2]);
  });
});
