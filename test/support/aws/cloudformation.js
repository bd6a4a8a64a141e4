// What a custom resource can read of its stack while a deploy is under way.
class CloudFormation {
  status = 'UPDATE_IN_PROGRESS';
  /** For a nested stack, the `id` and `status` of the one at the top. */
  root = undefined;
  tags = {};
  template = {};
  /** Gives each resource's `logicalId` and `id`, and perhaps its `status`. */
  resources = () => [];
  /** Each has a `logicalId`, a `status` and `properties`. The oldest is first. */
  events = [];

  DescribeStacks({ StackName }) {
    if (StackName === this.root?.id) return { Stacks: { member: [{ StackStatus: this.root.status }] } };
    const tags = Object.entries(this.tags).map(([Key, Value]) => ({ Key, Value }));
    return { Stacks: { member: [{ StackStatus: this.status, RootId: this.root?.id, Tags: { member: tags } }] } };
  }

  ListStackResources({ NextToken }) {
    const all = this.resources().map(({ logicalId, id, status }) => ({
      LogicalResourceId: logicalId,
      PhysicalResourceId: id,
      ResourceStatus: status,
    }));
    return page('StackResourceSummaries', all, NextToken);
  }

  DescribeStackEvents({ NextToken }) {
    const all = this.events.map(({ logicalId, status, properties }) => ({
      LogicalResourceId: logicalId,
      ResourceStatus: status,
      ResourceProperties: JSON.stringify(properties),
    }));
    return page('StackEvents', all.reverse(), NextToken);
  }

  GetTemplate() {
    return { TemplateBody: JSON.stringify(this.template) };
  }
}

function page(name, all, from = 0) {
  const end = +from + 10;
  return { [name]: { member: all.slice(+from, end) }, NextToken: end < all.length ? end : undefined };
}

module.exports = { CloudFormation };
