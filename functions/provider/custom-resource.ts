// What every handler of ours does around its work: it keeps to its time, and replies exactly once.
import { setTimeout as sleep } from 'node:timers/promises';
import { InvokeCommand, LambdaClient } from '@aws-sdk/client-lambda';
import { respond } from './respond';
import { type Clock, OutOfTime, RetryBudget } from './retry-budget';
import { NOT_CREATED, type Outcome, type ResourceEvent } from './types';
import { CLIENT_OPTIONS } from './zones';

interface LambdaContext {
  readonly invokedFunctionArn: string;
  getRemainingTimeInMillis(): number;
}

export type Handler = (event: ResourceEvent, context: LambdaContext) => Promise<void>;

export const SYSTEM_CLOCK: Clock = { now: Date.now, sleep };

/** A wait can take longer than one invocation may. */
async function continueInNewInvocation(event: ResourceEvent, context: LambdaContext): Promise<void> {
  const lambda = new LambdaClient({ ...CLIENT_OPTIONS, maxAttempts: 4 });
  const Payload = JSON.stringify(event);
  await lambda.send(new InvokeCommand({ FunctionName: context.invokedFunctionArn, InvocationType: 'Event', Payload }));
}

export function handlerFor(
  clock: Clock,
  manage: (event: ResourceEvent, retries: RetryBudget) => Promise<Outcome>,
): Handler {
  return async (event, context) => {
    const StartedAt = event.StartedAt ?? clock.now();
    const retries = new RetryBudget(clock, StartedAt, () => context.getRemainingTimeInMillis());
    const work = async (): Promise<Outcome | undefined> => {
      try {
        return await manage(event, retries);
      } catch (error) {
        if (!(error instanceof OutOfTime)) throw error;
        await continueInNewInvocation({ ...event, StartedAt }, context);
        return undefined;
      }
    };
    await work().then(
      (outcome) => (outcome ? respond(event, clock, outcome) : undefined),
      (error: Error) =>
        respond(event, clock, { id: event.PhysicalResourceId ?? NOT_CREATED }, error.message || error.name),
    );
  };
}
