import { promises as dns } from 'node:dns';
import { CertificateResource } from './certificate';
import { type Handler, handlerFor, SYSTEM_CLOCK } from './custom-resource';
import type { NameResolver } from './delegation';
import { GuardResource } from './guard';
import type { Clock, RetryBudget } from './retry-budget';
import { RecordsResource } from './records';
import {
  type CertificateProperties,
  GUARD_TYPE,
  type GuardProperties,
  type Outcome,
  RECORDS_TYPE,
  type RecordsProperties,
  type ResourceEvent,
} from './types';

async function manage(event: ResourceEvent, retries: RetryBudget, resolver: NameResolver): Promise<Outcome> {
  switch (event.ResourceType) {
    case GUARD_TYPE:
      return new GuardResource(event as ResourceEvent<GuardProperties>, retries, resolver).handle();
    case RECORDS_TYPE:
      return { id: await new RecordsResource(event as ResourceEvent<RecordsProperties>, retries, resolver).handle() };
    default:
      return {
        id: await new CertificateResource(event as ResourceEvent<CertificateProperties>, retries, resolver).handle(),
      };
  }
}

export function createHandler(clock: Clock, resolver: NameResolver): Handler {
  return handlerFor(clock, (event, retries) => manage(event, retries, resolver));
}

export const handler = createHandler(SYSTEM_CLOCK, dns);
