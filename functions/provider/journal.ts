// What a resource has changed, kept in Parameter Store for a rollback. CloudFormation keeps only properties.
import { createHash } from 'node:crypto';
import { DeleteParameterCommand, GetParameterCommand, PutParameterCommand, SSMClient } from '@aws-sdk/client-ssm';
import { type RetryBudget, unless } from './retry-budget';
import { JOURNAL_PATH, type ResourceEvent } from './types';
import { CLIENT_OPTIONS } from './zones';

export class Journal<Entry> {
  private readonly ssm = new SSMClient(CLIENT_OPTIONS);

  constructor(
    private readonly event: ResourceEvent,
    private readonly retries: RetryBudget,
  ) {}

  /** It goes to the log first, where a person can find it. */
  async write(topic: string, entry: Entry): Promise<void> {
    const Value = JSON.stringify(entry);
    console.log(`Before ${this.event.LogicalResourceId} changes ${topic}: ${Value}`);
    const command = new PutParameterCommand({
      Name: this.parameterFor(topic),
      Value,
      Type: 'String',
      Tier: 'Intelligent-Tiering',
      Overwrite: true,
    });
    await this.retries.call(() => this.ssm.send(command));
  }

  async read(topic: string): Promise<Entry | undefined> {
    const command = new GetParameterCommand({ Name: this.parameterFor(topic) });
    const reply = await this.retries.call(() => this.ssm.send(command)).catch(unless('ParameterNotFound'));
    return reply && JSON.parse(reply.Parameter!.Value!);
  }

  async forget(topic: string): Promise<void> {
    const command = new DeleteParameterCommand({ Name: this.parameterFor(topic) });
    await this.retries.call(() => this.ssm.send(command)).catch(unless('ParameterNotFound'));
  }

  private parameterFor(topic: string): string {
    const { StackId, LogicalResourceId } = this.event;
    const [, stackName] = StackId.split('/');
    const key = createHash('sha256').update(`${StackId} ${LogicalResourceId} ${topic}`).digest('hex');
    return `/${JOURNAL_PATH}/${stackName}/${key.slice(0, 32)}`;
  }
}
