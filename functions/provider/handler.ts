import { promises as dns } from 'node:dns';
import { setTimeout as sleep } from 'node:timers/promises';
import { InvokeCommand, LambdaClient } from '@aws-sdk/client-lambda';
import { CertificateResource } from './certificate';
import type { NameResolver } from './diagnosis';
import { type Clock, OutOfTime, Patience } from './patience';
import { manageRecords } from './records';
import { respond } from './respond';
import { type CertificateProperties, RECORDS_TYPE, type RecordsProperties, type ResourceEvent } from './types';
import { CLIENT_OPTIONS } from './zones';

interface LambdaContext {
  readonly invokedFunctionArn: string;
  getRemainingTimeInMillis(): number;
}

/** Gives the physical id. */
async function manage(event: ResourceEvent, patience: Patience, resolver: NameResolver): Promise<string> {
  if (event.ResourceType === RECORDS_TYPE) return manageRecords(event as ResourceEvent<RecordsProperties>, patience);
  return new CertificateResource(event as ResourceEvent<CertificateProperties>, patience, resolver).handle();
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
    const patience = new Patience(clock, StartedAt, () => context.getRemainingTimeInMillis());
    const work = async (): Promise<string | undefined> => {
      try {
        return await manage(event, patience, resolver);
      } catch (error) {
        if (!(error instanceof OutOfTime)) throw error;
        await continueInNewInvocation({ ...event, StartedAt }, context);
        return undefined;
      }
    };
    await work().then(
      (id) => (id ? respond(event, clock, id) : undefined),
      (error: Error) => respond(event, clock, event.PhysicalResourceId ?? 'not-created', error.message || error.name),
    );
  };
}

export const handler = createHandler({ now: Date.now, sleep }, dns);
