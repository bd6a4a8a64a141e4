const fs = require('node:fs');
const path = require('node:path');
const { AwsSolutionsChecks } = require('cdk-nag');
const { filler, newStack, redirectIn } = require('../support/stacks');
const { ROOT } = require('../support/tools');

test('cdk-nag reports just the findings that the manual explains', () => {
  const found = [
    ['us-east-1', {}],
    ['us-east-1', { enableLogging: true, testOnDeploy: true }],
    ['eu-west-1', { cutover: 'dns' }],
    ['eu-west-1', { zoneRoles: { example: 'arn:aws:iam::210987654321:role/Dns' } }],
  ].flatMap(([region, props]) => {
    const stack = newStack(region);
    redirectIn(stack, { rules: filler(), ...props });
    return new AwsSolutionsChecks().validateScope(stack).violations.map(({ ruleName }) => ruleName.replace(/\[.*/, ''));
  });
  const explained = fs.readFileSync(path.join(ROOT, 'docs/deploying.md'), 'utf8').match(/AwsSolutions-\w+/g);
  expect([...new Set(found)].sort()).toEqual([...new Set(explained)].sort());
});
