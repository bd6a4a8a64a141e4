// What a custom resource can read of its stack while a deploy is under way.
class CloudFormation {
  status = 'UPDATE_IN_PROGRESS';
  tags = {};
  template = {};
  /** Gives each resource's `logicalId` and `id`, and perhaps its `status`. */
  resources = () => [];

  DescribeStacks() {
    const tags = Object.entries(this.tags).map(([Key, Value]) => ({ Key, Value }));
    return { Stacks: { member: [{ StackStatus: this.status, Tags: { member: tags } }] } };
  }

  ListStackResources({ NextToken = 0 }) {
    const all = this.resources().map(({ logicalId, id, status }) => ({
      LogicalResourceId: logicalId,
      PhysicalResourceId: id,
      ResourceStatus: status,
    }));
    const end = +NextToken + 10;
    return {
      StackResourceSummaries: { member: all.slice(+NextToken, end) },
      NextToken: end < all.length ? end : undefined,
    };
  }

  GetTemplate() {
    return { TemplateBody: JSON.stringify(this.template) };
  }
}

module.exports = { CloudFormation };
