const { command } = require('../support/commands');
const { scratch, scratchFile } = require('../support/tools');

const start = (...args) => command('node', ['dist/bin/demo.js', ...args], { env: { CDK_OUTDIR: scratch() } });

test("npm start shows the example's resources and answers", () => {
  const { status, stdout } = start();
  expect(status).toBe(0);
  expect(stdout).toMatch(/1 +AWS::CloudFront::Distribution/);
  expect(stdout).toMatch(/GET +https:\/\/bulls.example\/blog\/x +301 +https:\/\/www.bulls.example\/news\/x/);
});

test('npm start takes a JSON config with no zones', () => {
  const { stdout } = start(
    scratchFile('mine.json', '{ "target": "new.example", "domainNames": ["old.example"], "maxAge": "1d" }'),
  );
  expect(stdout).toMatch(/POST +https:\/\/old.example\/hook +308 +https:\/\/new.example\/hook/);
});

test('a mistake in the config ends with its line and no stack trace', () => {
  const { status, stderr } = start(
    scratchFile('bad.yaml', 'target: new.example\ndomainNames: [old.example]\nrules:\n  - { source: /a }'),
  );
  expect(status).toBe(1);
  expect(stderr).toMatch(/bad.yaml:4 \(rules\[0\]\): .*no target/);
  expect(stderr).not.toMatch(/\n\s+at /);
});

test('cdk synth runs the app in bin/', () => {
  const { status, stdout } = command('npx', ['cdk', 'synth', '--no-notices', '--output', scratch()]);
  expect(stdout).toContain('AWS::CloudFront::Function');
  expect(status).toBe(0);
});
