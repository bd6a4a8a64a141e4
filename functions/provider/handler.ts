import { promises as dns } from 'node:dns';
import { setTimeout as sleep } from 'node:timers/promises';
import { InvokeCommand, LambdaClient } from '@aws-sdk/client-lambda';
import { CertificateResource } from './certificate';
import type { NameResolver } from './diagnosis';
import { GuardResource } from './guard';
import { type Clock, OutOfTime, RetryBudget } from './retry-budget';
import { RecordsResource } from './records';
import { respond } from './respond';
import {
  type CertificateProperties,
  GUARD_TYPE,
  type GuardProperties,
  NOT_CREATED,
  type Outcome,
  RECORDS_TYPE,
  type RecordsProperties,
  type ResourceEvent,
} from './types';
import { CLIENT_OPTIONS } from './zones';

interface LambdaContext {
  readonly invokedFunctionArn: string;
  getRemainingTimeInMillis(): number;
}

async function manage(event: ResourceEvent, retries: RetryBudget, resolver: NameResolver): Promise<Outcome> {
  switch (event.ResourceType) {
    case GUARD_TYPE:
      return new GuardResource(event as ResourceEvent<GuardProperties>, retries, resolver).handle();
    case RECORDS_TYPE:
      return { id: await new RecordsResource(event as ResourceEvent<RecordsProperties>, retries).handle() };
    default:
      return {
        id: await new CertificateResource(event as ResourceEvent<CertificateProperties>, retries, resolver).handle(),
      };
  }
}

/** Validation can take longer than one invocation may. */
async function continueInNewInvocation(event: ResourceEvent, context: LambdaContext): Promise<void> {
  const lambda = new LambdaClient({ ...CLIENT_OPTIONS, maxAttempts: 4 });
  const Payload = JSON.stringify(event);
  await lambda.send(new InvokeCommand({ FunctionName: context.invokedFunctionArn, InvocationType: 'Event', Payload }));
}

export function createHandler(
  clock: Clock,
  resolver: NameResolver,
): (event: ResourceEvent, context: LambdaContext) => Promise<void> {
  return async (event, context) => {
    const StartedAt = event.StartedAt ?? clock.now();
    const retries = new RetryBudget(clock, StartedAt, () => context.getRemainingTimeInMillis());
    const work = async (): Promise<Outcome | undefined> => {
      try {
        return await manage(event, retries, resolver);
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

export const handler = createHandler({ now: Date.now, sleep }, dns);
