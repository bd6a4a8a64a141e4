// The Lambda function of `testOnDeploy`. It is apart from the provider, so that its role reaches nothing else.
import { type Handler, handlerFor, SYSTEM_CLOCK } from '../provider/custom-resource';
import type { Clock, RetryBudget } from '../provider/retry-budget';
import { LiveStack } from '../provider/stack';
import type { Outcome, ResourceEvent } from '../provider/types';
import { testFunction } from './function-test';
import { awaitRollout } from './rollout';
import { TEST_TYPE, type TestProperties } from './types';

/** Constant, so that no update replaces a resource. */
const PHYSICAL_ID = 'deploy-test';

async function manage(event: ResourceEvent<TestProperties>, retries: RetryBudget): Promise<Outcome> {
  if (event.RequestType === 'Delete') return { id: event.PhysicalResourceId! };
  // A rollback returns to a function that has been live. An error here must not stop one, so it counts as a no.
  const isRollback = await new LiveStack(event.StackId, retries).isRollingBack().catch(() => false);
  if (!isRollback) await (event.ResourceType === TEST_TYPE ? testFunction : awaitRollout)(event, retries);
  return { id: PHYSICAL_ID };
}

export function createHandler(clock: Clock): Handler {
  return handlerFor(clock, (event, retries) => manage(event as ResourceEvent<TestProperties>, retries));
}

export const handler = createHandler(SYSTEM_CLOCK);
