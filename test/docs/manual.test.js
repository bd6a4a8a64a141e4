const fs = require('node:fs');
const path = require('node:path');
const { HttpOrigin } = require('aws-cdk-lib/aws-cloudfront-origins');
const ts = require('typescript');
const library = require('../../dist/lib');
const { loadConfig } = require('../../dist/lib/config/load');
const release = require('../releases/observe');
const { cli } = require('../support/commands');
const { blocksIn, PAGES, textOf } = require('../support/manual');
const { built } = require('../support/programs');
const {
  INIT_FLAGS,
  newStack,
  resourcesOf,
  synth,
  validationErrors,
  warningsOf,
  zonesOf,
} = require('../support/stacks');
const { ROOT, scratch, scratchFile } = require('../support/tools');

const IMPORTS = {
  'aws-cdk-lib': [
    'Annotations',
    'Duration',
    'aws_certificatemanager as acm',
    'aws_cloudfront as cloudfront',
    'aws_cloudwatch as cloudwatch',
  ],
  'cdk-domain-redirect': Object.keys(library),
};
const GIVEN = `declare const stack: import('aws-cdk-lib').Stack, zone: import('aws-cdk-lib/aws-route53').IHostedZone, origin: import('aws-cdk-lib/aws-cloudfront').IOrigin;
declare function expect(value: unknown): { toBe(other: unknown): void; toMatchObject(other: object): void };`;

/** An example leaves out its imports, unless they are its point. */
const asModule = (code) =>
  `${Object.entries(IMPORTS)
    .map(([from, names]) => (code.includes(`from '${from}'`) ? '' : `import { ${names} } from '${from}';`))
    .join('\n')}\n${GIVEN}\n${code}`;
/** At the top of a module, the type checker cannot know that `this` is a stack. */
const withNamedStack = (code) => code.replace(/\(this,/g, '(stack,');
const examples = blocksIn('ts');

// Only the package's build writes declarations, and CI always has them.
const DECLARATIONS = path.join(ROOT, 'dist/lib/index.d.ts');
const testWithTypes = fs.existsSync(DECLARATIONS) || process.env.REQUIRE_TOOLS ? test : test.skip;

testWithTypes('every example passes the type checker', () => {
  const folder = scratch(
    Object.fromEntries(
      examples.map(({ place, code }) => [`${place.replace(/\W/g, '_')}.ts`, asModule(withNamedStack(code))]),
    ),
  );
  fs.symlinkSync(path.join(ROOT, 'node_modules'), path.join(folder, 'node_modules'));
  const options = {
    strict: true,
    skipLibCheck: true,
    module: ts.ModuleKind.Node16,
    target: ts.ScriptTarget.ES2022,
    types: [],
    paths: { 'cdk-domain-redirect': [DECLARATIONS] },
  };
  const files = fs.readdirSync(folder).flatMap((name) => (name.endsWith('.ts') ? path.join(folder, name) : []));
  const program = ts.createProgram(files, options);
  const errors = files.flatMap((file) => ts.getPreEmitDiagnostics(program, program.getSourceFile(file)));
  expect(
    errors.map(({ file, messageText }) => `${file?.fileName}: ${ts.flattenDiagnosticMessageText(messageText, ' ')}`),
  ).toEqual([]);
});

/** Runs a module's text as if in the constructor of `stack`. */
function runIn(stack, source, given = {}) {
  const { outputText } = ts.transpileModule(source, { compilerOptions: { module: ts.ModuleKind.CommonJS } });
  const names = {
    ...given,
    exports: {},
    require: (name) => (name === 'cdk-domain-redirect' ? library : require(name)),
  };
  // The files that examples name are looked for in a folder of samples.
  const samples = JSON.stringify(path.join(ROOT, 'test/samples/'));
  const body = outputText.replace(/\bpath: (?=')/g, `path: ${samples} + `);
  new Function(...Object.keys(names), body).apply(stack, Object.values(names));
}

test("the README's first example works with nothing added, in the stack that cdk init makes", () => {
  const stack = newStack(null, INIT_FLAGS);
  runIn(stack, examples.find(({ place }) => place.startsWith('README.md')).code);
  expect(validationErrors(stack)).toEqual([]);
  expect(warningsOf(stack, '')).toEqual([]);
  expect(resourcesOf(synth(stack).template, 'AWS::CloudFront::Distribution')).toHaveLength(1);
});

test.each(examples)('the example at $place synthesises, and gives the answers in its comments', ({ code }) => {
  const stack = newStack('us-east-1', INIT_FLAGS);
  const [zone] = zonesOf(stack, 'cows.example');
  runIn(stack, asModule(code), { stack, zone, origin: new HttpOrigin('app.example'), expect });
  expect(validationErrors(stack)).toEqual([]);
  expect(warningsOf(stack, '')).toEqual([]);

  const redirect = stack.node.children.findLast((child) => child.simulate);
  for (const [, method, url, name, value, expected] of code.matchAll(
    /^\/\/ (?:([A-Z]+) )?(http\S+)(?: \[(\S+): (.*)\])? +-> (.*)$/gm,
  )) {
    const { status, location, headers, passed } = redirect.simulate(url, {
      method,
      headers: name && { [name]: value },
    });
    const header = /^([a-z-]+): /.exec(expected)?.[1];
    const answer = passed
      ? `pass ${passed.origin ?? ''}${passed.uri}${passed.query && `?${passed.query}`}`
      : [status, location].filter(Boolean).join(' ');
    expect(`${url} ${header ? `${header}: ${headers[header]}` : answer}`).toBe(`${url} ${expected}`);
  }
});

const isConfig = ({ code }) => /^target:/m.test(code);
const isRuleFile = ({ code }) => code.startsWith('redirects:');

test.each(blocksIn('yaml').filter(isRuleFile))('the data file at $place is sound', ({ code }) => {
  const { table, findings } = built({ ruleFiles: [{ path: scratchFile('r.yaml', code) }] });
  expect([table.rules.length, findings.warnings]).toEqual([code.match(/from:/g).length, []]);
});

test.each(blocksIn('yaml').filter(isConfig))('the config at $place is sound', ({ code }) => {
  const folder = scratch({ 'redirect.yaml': code });
  fs.cpSync(path.join(ROOT, 'test/samples'), folder, { recursive: true });
  expect(built(loadConfig(path.join(folder, 'redirect.yaml')).config).findings.warnings).toEqual([]);
});

test.each(blocksIn('csv'))('the table at $place is sound', ({ code }) => {
  expect(built({ ruleFiles: [{ path: scratchFile('r.csv', code) }] }).table.rules).toHaveLength(
    code.trim().split('\n').length - 1,
  );
});

test.each(blocksIn('console'))('the commands at $place print what is shown', async ({ code }) => {
  const cwd = scratch({ 'redirect.yaml': textOf('redirect.yaml') });
  fs.cpSync(path.join(ROOT, 'test/samples'), cwd, { recursive: true });
  for (const [, line, shown] of code.matchAll(/^\$ domain-redirect (.*)\n((?:(?!\$ ).*\n)*)/gm)) {
    // The function's size changes with every edit to it.
    const steady = (text) => text.trim().replace(/Function .*/, 'Function');
    expect(steady((await cli(line.split(' '), { cwd })).stdout)).toBe(steady(shown));
  }
});

test('every link leads to a file and a heading, and the README lists every page', () => {
  const anchorsOf = (page) =>
    (textOf(page).match(/^#+ .*/gm) ?? []).map((heading) =>
      heading
        .replace(/^#+ /, '')
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replace(/ /g, '-'),
    );
  for (const page of PAGES) {
    for (const [link, file, anchor] of textOf(page).matchAll(/\]\((?!http)([^)#]*)(?:#([^)]*))?\)/g)) {
      const target = file ? path.join(path.dirname(page), file) : page;
      expect([
        page,
        link,
        fs.existsSync(path.join(ROOT, target)) && (!anchor || anchorsOf(target).includes(anchor)),
      ]).toEqual([page, link, true]);
    }
    if (page !== 'README.md') expect(textOf('README.md')).toContain(`](${page})`);
  }
});

test('troubleshooting quotes only messages that exist, and lists every warning', () => {
  const source = release.sourceOf(ROOT, ['lib', 'functions']);
  const [errors, warnings] = textOf('docs/troubleshooting.md').split('## Warnings');
  const quoted = errors.match(/(?<=^\| ")[^"]+/gm);
  expect(quoted.length).toBeGreaterThan(15);
  expect(quoted.filter((message) => !source.includes(message))).toEqual([]);
  const listed = warnings.match(/(?<=^\| `)[\w-]+/gm).map((kind) => `cdk-domain-redirect:${kind}`);
  expect(listed.sort()).toEqual(release.warningsOf(ROOT));
});
