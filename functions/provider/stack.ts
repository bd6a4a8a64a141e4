// The stack that sent the request, as it stands in the middle of a deploy.
import {
  CloudFormationClient,
  DescribeStackEventsCommand,
  DescribeStacksCommand,
  GetTemplateCommand,
  ListStackResourcesCommand,
  type Stack,
  type StackEvent,
} from '@aws-sdk/client-cloudformation';
import { type RetryBudget, unless } from './retry-budget';
import { CLIENT_OPTIONS } from './zones';

const isRollback = (stack?: Stack): boolean => /ROLLBACK.*IN_PROGRESS/.test(stack?.StackStatus ?? '');

export class LiveStack {
  private readonly client = new CloudFormationClient(CLIENT_OPTIONS);
  private events?: StackEvent[];

  constructor(
    private readonly id: string,
    private readonly retries: RetryBudget,
  ) {}

  /** A request does not say whether it is part of a rollback. */
  async isRollingBack(): Promise<boolean> {
    const stack = await this.describe();
    if (isRollback(stack) || !stack.RootId) return isRollback(stack);
    // A new nested stack whose parent fails may show a plain delete. We may read a parent only if the CDK made it.
    return isRollback(await this.describe(stack.RootId).catch(unless('AccessDenied')));
  }

  async tags(): Promise<Record<string, string>> {
    const { Tags = [] } = await this.describe();
    return Object.fromEntries(Tags.map(({ Key, Value }) => [Key, Value ?? '']));
  }

  /** By logical id. A resource that has left the template is here until the cleanup. */
  async physicalIds(): Promise<Map<string, string>> {
    const pages = await this.retries.pages(
      (NextToken) => this.client.send(new ListStackResourcesCommand({ StackName: this.id, NextToken })),
      (page) => page.NextToken,
    );
    const resources = pages.flatMap((page) => page.StackResourceSummaries ?? []);
    const existing = resources.filter((one) => one.PhysicalResourceId && one.ResourceStatus !== 'DELETE_COMPLETE');
    return new Map(existing.map((one) => [one.LogicalResourceId!, one.PhysicalResourceId!]));
  }

  /** Whether a resource of the stack is to outlive this deploy. Before the cleanup, one that leaves may seem to. */
  async keeps(physicalId: string): Promise<boolean> {
    if ((await this.describe()).StackStatus?.startsWith('DELETE')) return false;
    const [logicalId] = [...(await this.physicalIds())].find(([, id]) => id === physicalId) ?? [];
    const reply = await this.retries.call(() => this.client.send(new GetTemplateCommand({ StackName: this.id })));
    return !!logicalId && !!reply.TemplateBody?.includes(logicalId);
  }

  /** As JSON, the properties with which these resources have been created and updated, the latest first. */
  async deployedProperties(logicalIds: readonly string[]): Promise<string[]> {
    this.events ??= await this.readEvents();
    return this.events
      .filter(({ LogicalResourceId }) => logicalIds.includes(LogicalResourceId!))
      .filter(({ ResourceStatus }) => /^(CREATE|UPDATE|IMPORT)_COMPLETE$/.test(ResourceStatus!))
      .flatMap(({ ResourceProperties }) => ResourceProperties ?? []);
  }

  private async readEvents(): Promise<StackEvent[]> {
    const pages = await this.retries.pages(
      (NextToken) => this.client.send(new DescribeStackEventsCommand({ StackName: this.id, NextToken })),
      (page) => page.NextToken,
    );
    return pages.flatMap((page) => page.StackEvents ?? []);
  }

  private async describe(StackName = this.id): Promise<Stack> {
    const reply = await this.retries.call(() => this.client.send(new DescribeStacksCommand({ StackName })));
    return reply.Stacks![0];
  }
}
