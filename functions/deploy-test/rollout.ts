// Runs after the live function has changed, and keeps CloudFormation from its cleanup while an edge may read the old store.
import { CloudFrontClient, DescribeFunctionCommand } from '@aws-sdk/client-cloudfront';
import { MINUTE, type RetryBudget } from '../provider/retry-budget';
import type { ResourceEvent } from '../provider/types';
import { CLIENT_OPTIONS } from '../provider/zones';
import type { RolloutProperties } from './types';

const LONGEST_WAIT = 30 * MINUTE;

export async function awaitRollout(event: ResourceEvent<RolloutProperties>, retries: RetryBudget): Promise<void> {
  const { FunctionName: Name, Store } = event.ResourceProperties;
  const old = event.OldResourceProperties;
  // With no old properties, testOnDeploy has just been turned on, and the function may have had any store.
  if (old && (!old.Store || old.Store === Store)) return;

  const client = new CloudFrontClient(CLIENT_OPTIONS);
  const status = async (): Promise<string | undefined> => {
    const reply = await retries.call(() => client.send(new DescribeFunctionCommand({ Name, Stage: 'LIVE' })));
    return reply.FunctionSummary?.Status;
  };
  if ((await status()) === 'UNASSOCIATED') return;
  // AWS does not document the status, so it is not trusted to show a change at once.
  await retries.sleepUntil(MINUTE);
  if (await retries.until(async () => ((await status()) === 'IN_PROGRESS' ? undefined : true), LONGEST_WAIT)) return;
  throw new Error(
    `CloudFront has not deployed the function ${Name} to its edge locations in ${LONGEST_WAIT / MINUTE} minutes. ` +
      'The deploy stops here, so that the old KeyValueStore is not deleted while it is in use. Deploy again later.',
  );
}
