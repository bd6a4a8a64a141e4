// A model of one AWS account. It is our reading of AWS's documentation and of public reports, not AWS.
const { Distributions } = require('../aws/distributions');
const { FakeAws } = require('../aws/server');

class Account {
  aws = new FakeAws();
  behaviors = this.aws.behaviors;
  edge = new Distributions(this.aws);
  /** Resources that do nothing in the model, by physical id. */
  others = new Map();
  /** The statements of roles that the handler may assume, by ARN. */
  foreignRoles = new Map();
  /** The role of the Lambda function that is running. */
  runningAs;
  /** Every step, in words. */
  log = [];
  /** Called after each step, and after each call of the handler. */
  observe = () => {};
  ids = 0;

  constructor(region = 'us-east-1') {
    this.region = region;
    this.pseudoParameters = {
      'AWS::AccountId': '123456789012',
      'AWS::Partition': 'aws',
      'AWS::Region': region,
      'AWS::StackId': `arn:aws:cloudformation:${region}:123456789012:stack/Farm/1`,
      'AWS::StackName': 'Farm',
      'AWS::URLSuffix': 'amazonaws.com',
    };
    this.aws.statementsOf = (role) => (role ? (this.foreignRoles.get(role) ?? []) : this.statementsOf(this.runningAs));
    this.aws.observe = () => this.observe();
  }

  newId = (prefix) => prefix + ++this.ids;
  note = (line) => this.log.push(line);

  statementsOf(role) {
    const { Policies = [], ManagedPolicyArns = [] } = this.others.get(role)?.properties ?? {};
    const attached = [...this.others]
      .filter(([id, { properties }]) => properties.Roles?.includes(role) || ManagedPolicyArns.includes(id))
      .map(([, { properties }]) => properties);
    return [...Policies, ...attached].flatMap(({ PolicyDocument }) => PolicyDocument.Statement);
  }
}

module.exports = { Account };
