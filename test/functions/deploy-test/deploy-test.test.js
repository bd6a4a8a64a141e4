// testOnDeploy in the rehearsal: the synthesised resources, the bundled handler under its role, and njs as the runtime.
const { CfnParameter } = require('aws-cdk-lib');
const { Distribution, FunctionCode } = require('aws-cdk-lib/aws-cloudfront');
const { HttpOrigin } = require('aws-cdk-lib/aws-cloudfront-origins');
const { RedirectFunction } = require('../../../dist/lib');
const { Fault } = require('../../support/aws/fault');
const { publishAssets } = require('../../support/cloudformation/assets');
const { custom } = require('../../support/cloudformation/custom');
const { rehearse } = require('../../support/rehearsal');
const { INIT_FLAGS, filler, newStack, redirectIn, synth, zonesOf } = require('../../support/stacks');
const { testWith } = require('../../support/tools');

const MINUTE = 60_000;
const COWS = 'cows.example';
const ON = { domainNames: [COWS], testOnDeploy: true };
const TESTS = 'cloudfront:TestFunction';
const testInNjs = testWith('njs');
let log, warn;

beforeEach(() => {
  [log, warn] = ['log', 'warn', 'error'].map((level) => jest.spyOn(console, level).mockImplementation(() => {}));
});
afterEach(() => jest.restoreAllMocks());

const inAccount = (play) => rehearse('us-east-1', play);
const testsOf = (user) => user.aws.calls.filter((call) => call === TESTS).length;
const liveOf = (user) => user.edge.functions.all.find(({ isPublished }) => isPublished);
const copyOf = (user) => user.edge.functions.all.find(({ isPublished }) => !isPublished);

/** `fill` adds a construct. It is given the stack, and a token whose value is the parameter `Value`. */
function deployStack(user, fill, Value) {
  const stack = newStack('us-east-1', { ...INIT_FLAGS, 'aws:cdk:disable-asset-staging': true });
  fill(stack, new CfnParameter(stack, 'Value').valueAsString);
  const { template } = synth(stack);
  publishAssets(stack.node.root.outdir);
  return user.deploy({ domainNames: [], testOnDeploy: true, parameters: { Value } }, { template });
}

const orCalled = (props, token) => (typeof props === 'function' ? props(token) : props);

const redirect = (props) => (stack, token) => {
  const hostedZones = zonesOf(stack, COWS).map((zone) => Object.assign(zone, { hostedZoneId: 'ZCOWS' }));
  redirectIn(stack, { hostedZones, testOnDeploy: true, ...orCalled(props, token) });
};

const site = (props) => (stack, token) => {
  const all = { target: 'www.bulls.example', testOnDeploy: true, ...orCalled(props, token) };
  const canonical = new RedirectFunction(stack, 'Canonical', all);
  const origin = new HttpOrigin('origin.bulls.example');
  new Distribution(stack, 'Site', {
    defaultBehavior: canonical.behavior({ origin }),
    additionalBehaviors: { '/hooks/*': canonical.forwardingBehavior(origin) },
  });
};

const RULES = [
  { source: '/about', target: '/company' },
  { source: '/café/:name/*', target: 'https://shop.example/:name/:splat?from=cafe#top', status: 302 },
  { source: '/item?ID=:id&b=', target: '/items/:id' },
  { source: '/item?id=:id&sort=up', target: '/items/:id' },
  { source: '^/docs/(?<!x)v(\\d+)$', match: 'regex', target: '/manual/$1' },
  { source: '/de', countries: ['DE'], languages: ['de'], target: '/deutsch' },
  { source: '/form', methods: ['POST'], target: '/new-form' },
  { source: '/gone', status: 410 },
  { source: '/robots.txt', status: 200, body: `{{resolve:ssm:x}} ${'é\n'.repeat(60)}`, headers: { 'x-a': 'b' } },
  { source: '/hooks/*', status: 200, target: 'https://hooks.example/:splat' },
];
const TIDY = { lowercasePath: true, trailingSlash: 'add', dropQueryParameters: ['utm_*'] };
const EVERYTHING = {
  'a plain redirect': redirect({}),
  'a redirect with rules and a store': redirect({
    domainNames: [COWS, `*.${COWS}`],
    hostTargets: { [`shop.${COWS}`]: 'https://shop.example/farm?a=1' },
    rules: [...RULES, ...filler()],
    hsts: { preload: true },
    ...TIDY,
  }),
  'a site': site({ rules: RULES, domainNames: ['bulls.example'], indexDocument: 'index.html', ...TIDY }),
};
const RAW_QUERIES = [
  ['no raw query', {}],
  ['a raw query', { testHasRawQuery: true }],
  ['an empty raw query', { testHasRawQuery: true, testFillsRawQuery: false }],
];

describe.each(Object.keys(EVERYTHING))('%s', (name) => {
  testInNjs.each(RAW_QUERIES)('passes if a test event has %s', (_, behaviors) =>
    inAccount(async (user) => {
      user.assume(behaviors);
      expect(await deployStack(user, EVERYTHING[name])).toMatchObject({ status: 'done' });
      expect(log).toHaveBeenCalledWith(`${testsOf(user)} test requests passed. Compute use was at most 20%.`);
      expect(copyOf(user).program).toEqual(liveOf(user).program);
      expect(user.edge.all.map(({ functionName }) => functionName)).toEqual([liveOf(user).name]);
    }),
  );
});

describe('a runtime that differs from njs', () => {
  const REGEX_IN_STORE = [...filler(), ...Array.from({ length: 300 }, (_, i) => regexRule(i))];
  function regexRule(i) {
    return { source: `^/r${i}/${i === 291 ? '(?<=/)' : ''}[a-z]{${i + 1}}\\d+$`, match: 'regex', target: '/x' };
  }
  const patchUnescape = (body) => `require('querystring').unescape = (text) => { ${body} };`;
  const NO_LOOKBEHIND = `const Real = RegExp;
    globalThis.RegExp = function (source, flags) { if (/\\(\\?<[=!]/.test(source)) throw Error('no lookbehind'); return Real(source, flags); };`;

  testInNjs.each([
    ['lacks a built-in', { rules: RULES }, 'delete String.prototype.includes;', /Got: TypeError/],
    ['decodes nothing', { rules: RULES }, patchUnescape('return text;'), /caf%C3%A9.*Expected: 302.*Got: 301/],
    [
      'has no lookbehind',
      { rules: REGEX_IN_STORE },
      NO_LOOKBEHIND,
      /Request: https:..cows.example.r291.*no lookbehind/,
    ],
  ])('stops the deploy if it %s, and the old code still answers', (_, props, patch, words) =>
    inAccount(async (user) => {
      await deployStack(user, redirect({}));
      const before = structuredClone(liveOf(user).program);
      user.aws.cloudFront.runtimePatch = patch;
      const { status, reason } = await deployStack(user, redirect(props));
      expect([status, reason]).toEqual(['rolled back', expect.stringMatching(words)]);
      expect(user.account.log).not.toContainEqual(expect.stringMatching(/^update RedirectFunction/));
      expect(liveOf(user).program).toEqual(before);
    }),
  );

  testInNjs('passes if it throws on a malformed escape, since the function allows for that', () =>
    inAccount(async (user) => {
      user.aws.cloudFront.runtimePatch = patchUnescape('return decodeURIComponent(text);');
      expect((await deployStack(user, redirect({ rules: RULES }))).status).toBe('done');
    }),
  );

  testInNjs('that rejects our code is never met by a visitor, which it would be without the test', () =>
    inAccount(async (user) => {
      await user.succeed({ domainNames: [COWS] });
      const accepted = liveOf(user).program.code;
      user.rejectCode((code) => code !== accepted);
      expect((await user.deploy({ ...ON, rules: 3 })).reason).toBe(
        'The new function failed a test in CloudFront, so the live one was not changed. ' +
          'Request: https://cows.example/ Expected: 301 https://www.bulls.example/ max-age=3600 max-age=31536000 ' +
          "Got: SyntaxError: Unexpected token What to do: CloudFront's runtime differs from the simulator. " +
          'If you have passThroughCode, check that for syntax that runtime 2.0 lacks. ' +
          'Otherwise report this message to cdk-domain-redirect, and undo the change or the upgrade.',
      );
      await user.succeed({ domainNames: [COWS], rules: 3 });
      expect(user.faultAtEdges()).toBe('A visitor met code that does not run.');
    }),
  );

  testInNjs('that rejects our code stops a first deploy before there is a distribution', () =>
    inAccount(async (user) => {
      user.rejectCode(() => true);
      expect((await user.deploy(ON)).status).toBe('rolled back');
      expect(user.account.log.join()).not.toMatch('Distribution');
    }),
  );

  testInNjs('gets a message that shows where long answers differ, and still says what to do', () =>
    inAccount(async (user) => {
      const long = `/${'%C3%A9'.repeat(300)}`;
      user.aws.cloudFront.runtimePatch = `const run = handler; handler = async (event) => {
        const response = await run(event);
        const location = response.headers.location;
        location.value = location.value.replace('/right', '/wrong');
        return response;
      };`;
      const { reason } = await deployStack(user, redirect({ rules: [{ source: long, target: `${long}/right` }] }));
      expect(reason).toMatch(/Request: https:.*\.\.\. Expected: 301 .*\/right.* Got: 301 .*\/wrong.* the upgrade\.$/);
    }),
  );
});

describe('compute use', () => {
  const at = (utilization, play) =>
    inAccount((user) => {
      user.aws.interfere = (call) => void (call === TESTS && (copyOf(user).utilization = utilization));
      return play(user);
    });

  testInNjs.each([
    [50, false],
    [51, true],
    [70, true],
  ])('of %i%% passes, and is logged: %s', (utilization, isLogged) =>
    at(utilization, async (user) => {
      await user.succeed(ON);
      const line = `https://cows.example/ used ${utilization}% of the compute limit.`;
      expect(warn.mock.calls.slice(0, 1)).toEqual(isLogged ? [[line]] : []);
    }),
  );

  testInNjs('of 71% fails', () =>
    at(71, async (user) => {
      expect((await user.deploy(ON)).reason).toMatch(/used 71% of the compute limit.*Request: https:.*Simplify/);
    }),
  );
});

describe('a target that is a token', () => {
  const VALUES = ['www.oxen.example', 'https://WWW.oxen.example', 'http://oxen.example:8080/barn/?a=1#top'];
  const late = (target) => ({ target, rules: RULES.slice(0, 4), ...TIDY });

  testInNjs.each([
    ...VALUES.map((value) => ['redirect', value, redirect(late)]),
    ['redirect', `www.${COWS}`, redirect((target) => ({ target, domainNames: [COWS, `www.${COWS}`] }))],
    ['site', VALUES[0], site(late)],
    ['site', 'bulls.example', site((target) => ({ target, domainNames: ['bulls.example', 'www.bulls.example'] }))],
  ])('passes for a %s with the value %s', (_, value, fill) =>
    inAccount(async (user) => expect(await deployStack(user, fill, value)).toMatchObject({ status: 'done' })),
  );

  testInNjs.each(VALUES)('is still held to the host of %s', (value) =>
    inAccount(async (user) => {
      user.aws.cloudFront.runtimePatch = "String.prototype.toLowerCase = function () { return 'x' + this; };";
      expect((await deployStack(user, redirect(late), value)).reason).toMatch(/Expected: 301 https:..(www.)?oxen/);
    }),
  );

  testInNjs('fails if its value breaks the code', () =>
    inAccount(async (user) => {
      expect((await deployStack(user, redirect(late), 'oxen.example/"')).reason).toMatch('Got: SyntaxError');
    }),
  );
});

describe('passThroughCode', () => {
  const withCode = (body) =>
    site((token) => ({ passThroughCode: FunctionCode.fromInline(`function handler(event) { ${body(token)} }`) }));

  testInNjs('may answer by the clock or a secret, and may read what a browser sends', () =>
    inAccount(async (user) => {
      const fill = withCode(
        (secret) => `const agent = event.request.headers['user-agent'].value;
          return { statusCode: '${secret}' === 'moo' ? 401 : 200, body: agent + Date.now() + Math.random() };`,
      );
      expect((await deployStack(user, fill, 'moo')).status).toBe('done');
    }),
  );

  testInNjs.each([
    ['throw', 'throw new Error("no hay")', 'Error: no hay'],
    ['return nothing', 'return', 'neither a request nor a response'],
  ])('may not %s', (_, body, words) =>
    inAccount(async (user) => {
      const { reason } = await deployStack(
        user,
        withCode(() => body),
      );
      expect(reason).toMatch(new RegExp(`${words}.*This request reaches your passThroughCode`));
    }),
  );

  testInNjs('is tested again when the value of a token in it changes', () =>
    inAccount(async (user) => {
      const fill = withCode((secret) => `if ('${secret}' === 'bad') throw new Error('bad'); return event.request;`);
      expect((await deployStack(user, fill, 'good')).status).toBe('done');
      expect((await deployStack(user, fill, 'bad')).reason).toMatch('Error: bad');
    }),
  );
});

testInNjs('it runs again when the code or the store changes, and only then', () =>
  inAccount(async (user) => {
    user.assume({ updatesOnAnyChange: true });
    let config = ON;
    const isTested = async (edit) => {
      config = { ...config, ...edit };
      user.aws.calls = [];
      await user.succeed(config);
      return testsOf(user) > 0;
    };
    const edits = [
      [{}, true],
      [{}, false],
      [{ domainNames: [COWS, `www.${COWS}`], priceClass: 'PriceClass_100', tags: { team: 'dairy' } }, false],
      [{ status: 302 }, true],
      [{ rules: 400 }, true],
      [{ rules: 401 }, true],
      [{ parameters: { Target: 'oxen.example' } }, true],
      [{ parameters: { Target: 'yaks.example' } }, true],
      [{ parameters: { Target: 'yaks.example', WebAcl: 'one' } }, false],
    ];
    for (const [edit, expected] of edits) expect([edit, await isTested(edit)]).toEqual([edit, expected]);
  }),
);

testInNjs('it runs again if CloudFormation repeats a request, as it may after a failure with no rollback', () =>
  inAccount(async (user) => {
    await user.succeed(ON);
    const resource = [...user.stack.resources.values()].find(({ properties }) => properties.Cases);
    user.rejectCode(() => true);
    await expect(custom.update(user.account, resource, resource)).rejects.toThrow('SyntaxError');
  }),
);

describe('it retries', () => {
  testInNjs('throttling', () =>
    inAccount(async (user) => {
      let calls = 0;
      user.aws.interfere = (call) => {
        if (call.startsWith('cloudfront') && ++calls % 3) throw new Fault('Throttling', 'Rate exceeded');
      };
      await user.succeed(ON);
    }),
  );

  testInNjs('a call that fails once', () =>
    inAccount(async (user) => {
      user.aws.interfere = (call) => {
        if (call === TESTS && testsOf(user) === 2) throw new Fault('TestFunctionFailed', 'Try again', 500);
      };
      await user.succeed(ON);
    }),
  );

  testInNjs('a call that keeps failing for ten minutes, and then gives the request and what to do', () =>
    inAccount(async (user) => {
      let began;
      user.assume({ testReportsErrors: false });
      user.rejectCode(() => !!(began ??= user.aws.now));
      expect((await user.deploy(ON)).reason).toMatch(
        /Request: https:.*Got: TestFunctionFailed: SyntaxError.*What to do/,
      );
      expect(Math.floor((user.aws.now - began) / MINUTE)).toBe(10);
    }),
  );

  testInNjs('a store that is not ready, with the permissions that may take', () =>
    inAccount(async (user) => {
      user.assume({ storesLag: true, needsDependsOnForStore: true, testNeedsStoreAccess: true });
      await user.succeed({ ...ON, rules: 400 });
    }),
  );

  testInNjs('a store for ten minutes', () =>
    inAccount(async (user) => {
      let began;
      user.aws.interfere = (call) => {
        if (call !== TESTS) return;
        began ??= user.aws.now;
        copyOf(user).readableAt = Infinity;
      };
      expect((await user.deploy({ ...ON, rules: 400 })).reason).toMatch(
        /Got: 503.*could not read the new KeyValueStore/,
      );
      expect(Math.floor((user.aws.now - began) / MINUTE)).toBe(10);
    }),
  );
});

describe('it holds up', () => {
  /** From the first line of the log that matches, CloudFront refuses every call. Gives the calls, and the time, since. */
  function outageFrom(user, line) {
    const since = { calls: [] };
    user.aws.interfere = (call) => {
      if (!user.account.log.some((one) => line.test(one))) return;
      since.time ??= user.aws.now;
      if (!call.startsWith('cloudfront')) return;
      since.calls.push(call);
      throw new Fault('ServiceUnavailable', 'Down', 503);
    };
    return () => [since.calls, user.aws.now - since.time];
  }

  testInNjs.each([
    ['an update', { ...ON, rules: 400 }, {}],
    ['turning it on', { domainNames: [COWS] }, {}],
    ['a nested stack', { ...ON, rules: 400 }, { nested: true }],
  ])('no rollback of %s', (_, before, more) =>
    inAccount(async (user) => {
      await user.succeed({ ...before, ...more });
      const measure = outageFrom(user, /^rolling back/);
      expect((await user.deploy({ ...ON, rules: 401, ...more }, { failAtEnd: true })).status).toBe('rolled back');
      expect(measure()).toEqual([[], 0]);
    }),
  );

  testInNjs('no delete', () =>
    inAccount(async (user) => {
      await user.succeed({ ...ON, rules: 400 });
      const measure = outageFrom(user, /^delete/);
      await user.destroy();
      expect(measure()).toEqual([[], 0]);
    }),
  );
});

describe('the old store', () => {
  const OFF = { domainNames: [COWS] };

  testInNjs.each([true, false])('outlives its use at the edges, if the status shows progress: %s', (reportsProgress) =>
    inAccount(async (user) => {
      user.assume({ reportsProgress });
      await user.succeed({ ...OFF, rules: 400 });
      for (const rules of [401, 400, 0]) await user.succeed({ ...ON, rules });
    }),
  );

  test('would not without the test', () =>
    inAccount(async (user) => {
      for (const rules of [400, 401]) await user.succeed({ ...OFF, rules });
      expect(user.faultAtEdges()).toBe('A visitor met a function whose store is gone.');
    }));

  testInNjs('is kept, by a rollback, if the function never gets there', () =>
    inAccount(async (user) => {
      await user.succeed({ ...ON, rules: 400 });
      const stores = [...user.edge.functions.stores.keys()];
      user.aws.cloudFront.statusOf = () => 'IN_PROGRESS';
      expect((await user.deploy({ ...ON, rules: 401 })).reason).toMatch(/edge locations in 30 minutes/);
      expect([...user.edge.functions.stores.keys()]).toEqual(stores);
    }),
  );

  testInNjs('costs no wait where there is none, and a new one has a minute to spread', () =>
    inAccount(async (user) => {
      user.stack.choose = (ids) => ids.find((id) => id.includes('DeployTest')) ?? ids[0];
      const minutesFor = async (rules) => {
        const began = user.aws.now + 60 * MINUTE;
        await user.succeed({ ...ON, rules });
        return (user.aws.now - began) / MINUTE;
      };
      expect([await minutesFor(0), await minutesFor(3), await minutesFor(400)]).toEqual([0, 0, 1]);
    }),
  );
});

testInNjs('turning it on and off leaves the live function as it is', () =>
  inAccount(async (user) => {
    await user.succeed({ domainNames: [COWS] });
    for (const testOnDeploy of [true, false]) {
      await user.succeed({ ...ON, testOnDeploy });
      expect(user.account.log.filter((line) => !line.includes('DeployTest'))).toEqual([]);
    }
  }),
);
