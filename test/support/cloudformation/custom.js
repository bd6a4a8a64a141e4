// A custom resource: the handler, with its real SDK clients, under its role. The clock is the account's.
const { isDeepStrictEqual } = require('node:util');
const { Fault } = require('../aws/fault');
const { codeOf } = require('./assets');

const MINUTE = 60_000;
/** CloudFormation passes every value as text. */
const asText = (properties) =>
  JSON.parse(JSON.stringify(properties, (_, value) => (/number|boolean/.test(typeof value) ? String(value) : value)));

async function send(account, RequestType, { logicalId, definition, properties }, more) {
  const { aws, region } = account;
  const lambda = account.others.get(properties.ServiceToken);
  if (!lambda) throw new Fault('ResourceNotFoundException', 'The handler does not exist.');
  account.runningAs = lambda.properties.Role;
  Object.assign(process.env, { AWS_ENDPOINT_URL: aws.url, AWS_REGION: region });
  const clock = { now: () => aws.now, sleep: async (time) => void (aws.now += time) };
  const handler = codeOf(lambda.properties).createHandler(clock, aws.dns);
  const began = aws.now;
  aws.invocations.push({
    RequestType,
    ResourceType: definition.Type,
    ResourceProperties: asText(properties),
    ResponseURL: `${aws.url}/reply`,
    StackId: account.pseudoParameters['AWS::StackId'],
    LogicalResourceId: logicalId,
    RequestId: account.newId('request-'),
    ...more,
  });
  while (aws.invocations.length) {
    const deadline = aws.now + 15 * MINUTE;
    const context = { invokedFunctionArn: properties.ServiceToken, getRemainingTimeInMillis: () => deadline - aws.now };
    await handler(aws.invocations.shift(), context);
  }
  const reply = aws.replies.pop();
  if (!reply || aws.now - began > 60 * MINUTE) throw new Fault('Timeout', 'The handler did not answer in an hour.');
  const { Status, Reason, PhysicalResourceId, Data } = reply;
  if (Status !== 'SUCCESS') throw Object.assign(new Fault('Handler', Reason), { physicalId: PhysicalResourceId });
  const isTaken = ([, value]) => account.behaviors.takesEmptyList || !isDeepStrictEqual(value, []);
  return { id: PhysicalResourceId, attributes: Object.fromEntries(Object.entries(Data ?? {}).filter(isTaken)) };
}

const custom = {
  create: (account, wanted) => send(account, 'Create', wanted),
  update: (account, wanted, old) =>
    send(account, 'Update', wanted, { PhysicalResourceId: old.id, OldResourceProperties: asText(old.properties) }),
  delete: (account, old) => send(account, 'Delete', old, { PhysicalResourceId: old.id }),
};

module.exports = { custom };
