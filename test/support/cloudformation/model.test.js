// The model itself, on templates written by hand.
const { allows } = require('../aws/iam');
const { Account } = require('./account');
const { Stack } = require('./stack');

const topic = (Properties = {}) => ({ Type: 'AWS::SNS::Topic', Properties });
const store = (Name) => ({ Type: 'AWS::CloudFront::KeyValueStore', Properties: { Name } });
const withStore = (name) => ({ Resources: { User: topic({ Of: { Ref: 'Store' } }), Store: store(name) } });
let account, stack;

beforeEach(async () => {
  account = new Account();
  stack = new Stack(account);
  await stack.deploy(withStore('a'));
  account.log = [];
});

test('what is replaced is deleted last', async () => {
  await stack.deploy(withStore('b'));
  expect(account.log).toEqual(['create Store', 'update User', 'delete Store']);
  expect([...account.edge.functions.stores.keys()]).toEqual(['b']);
});

test('a rollback returns to what was replaced', async () => {
  const { status } = await stack.deploy(withStore('b'), { failAt: (_, step) => step === 1 });
  expect([status, ...account.edge.functions.stores.keys()]).toEqual(['rolled back', 'a']);
});

test('a changed type is refused before any step', async () => {
  const { status } = await stack.deploy({ Resources: { New: topic(), Store: topic() } });
  expect([status, account.log]).toEqual(['refused', []]);
});

test('a destroy deletes dependants first', async () => {
  await stack.destroy();
  expect(account.log).toEqual(['delete User', 'delete Store']);
});

test('a policy needs the action, the resource and every condition', () => {
  const Condition = { 'ForAllValues:StringLike': { names: ['_*'] } };
  const statements = [{ Effect: 'Allow', Action: 's:Put', Resource: 'zone/*', Condition }];
  const need = { action: 's:Put', resource: 'zone/1', context: { names: ['_a'] } };
  const changes = [{}, { action: 's:Get' }, { resource: 'other' }, { context: { names: ['_a', 'b'] } }];
  expect(changes.map((change) => allows(statements, { ...need, ...change }))).toEqual([true, false, false, false]);
});
