import { promises as dns } from 'node:dns';
import { setTimeout as sleep } from 'node:timers/promises';
import { InvokeCommand, LambdaClient } from '@aws-sdk/client-lambda';
import { CertificateResource } from './certificate';
import type { NameResolver } from './diagnosis';
import { type Clock, OutOfTime, Patience } from './patience';
import { manageRecords } from './records';
import { type CertificateProperties, RECORDS_TYPE, type RecordsProperties, type ResourceEvent } from './types';
import { CLIENT_OPTIONS } from './zones';

interface LambdaContext {
  readonly invokedFunctionArn: string;
  getRemainingTimeInMillis(): number;
}

async function respond(
  event: ResourceEvent,
  clock: Clock,
  PhysicalResourceId: string,
  failure?: string,
): Promise<void> {
  const { StackId, RequestId, LogicalResourceId } = event;
  // The whole reply may be 4,096 bytes.
  const Reason = failure?.replace(/[^ -~]|["\\]/g, "'").slice(0, 2000);
  const body = Buffer.from(
    JSON.stringify({
      Status: Reason ? 'FAILED' : 'SUCCESS',
      Reason,
      PhysicalResourceId,
      StackId,
      RequestId,
      LogicalResourceId,
    }),
  );
  for (let attempt = 1; ; attempt++) {
    // The URL is signed for a request with no content type, and a Buffer gets none.
    const reply = await fetch(event.ResponseURL, { method: 'PUT', body, signal: AbortSignal.timeout(10_000) }).catch(
      () => undefined,
    );
    if (reply?.ok) return;
    if (attempt === 5) throw new Error(`CloudFormation did not take the reply (${reply?.status ?? 'no connection'}).`);
    await clock.sleep(1000 * attempt);
  }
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
        if (event.ResourceType === RECORDS_TYPE)
          return await manageRecords(event as ResourceEvent<RecordsProperties>, patience);
        return await new CertificateResource(
          event as ResourceEvent<CertificateProperties>,
          patience,
          resolver,
        ).handle();
      } catch (error) {
        if (!(error instanceof OutOfTime)) throw error;
        // Validation can take longer than one invocation may.
        const Payload = JSON.stringify({ ...event, StartedAt });
        await new LambdaClient({ ...CLIENT_OPTIONS, maxAttempts: 4 }).send(
          new InvokeCommand({ FunctionName: context.invokedFunctionArn, InvocationType: 'Event', Payload }),
        );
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
