export interface Clock {
  now(): number;
  sleep(milliseconds: number): Promise<void>;
}

/** This invocation is about to end. The work goes on in another. */
export class OutOfTime extends Error {}

export const MINUTE = 60_000;
/** CloudFormation waits an hour for an answer. The rest of it is for cleaning up. */
const WAIT = 45 * MINUTE;
const RETRY = 52 * MINUTE;
const TRANSIENT = /Throttl|TooMany(Requests|Updates)|PriorRequestNotComplete|RequestLimitExceeded|Conflict/;
const MOST_DENIALS = 7;

/** For `catch`: turns an error of this name into `undefined`, and throws any other. */
export function unless(errorName: string): (error: Error) => undefined {
  return (error) => {
    if (error.name !== errorName) throw error;
    return undefined;
  };
}

/** Waits and retries within the time that CloudFormation and Lambda allow. */
export class RetryBudget {
  constructor(
    private readonly clock: Clock,
    private readonly startedAt: number,
    private readonly remaining: () => number,
  ) {}

  get elapsed(): number {
    return this.clock.now() - this.startedAt;
  }

  /** Polls until `check` gives something. Gives nothing if it has not when the request is `longest` old. */
  async until<T>(check: () => Promise<T | undefined>, longest = WAIT): Promise<T | undefined> {
    for (let attempt = 0; ; attempt++) {
      const result = await check();
      if (result !== undefined || this.elapsed > longest) return result;
      await this.pause(attempt + 1);
    }
  }

  /** Makes one call, for as long as it is throttled. A hundred certificates at once outlast the SDK's own retries. */
  async call<T>(action: () => Promise<T>): Promise<T> {
    for (let attempt = 0, denied = 0; ; attempt++) {
      try {
        return await action();
      } catch (error) {
        const { name, $metadata } = error as Error & { $metadata?: { httpStatusCode?: number } };
        // A policy that this same deploy has just changed takes some seconds to reach every service.
        const isDenied = name.startsWith('AccessDenied');
        if (isDenied) denied++;
        const tooEarly = isDenied && denied <= MOST_DENIALS;
        const noAnswer = !!$metadata && ($metadata.httpStatusCode ?? 500) >= 500;
        const mayPass = tooEarly || noAnswer || TRANSIENT.test(name);
        if (!mayPass || this.elapsed > RETRY) throw error;
        await this.pause(attempt);
      }
    }
  }

  /** Every page of a listing. `next` reads from a page the marker of the one after it. */
  async pages<T>(list: (marker?: string) => Promise<T>, next: (page: T) => string | undefined): Promise<T[]> {
    const pages: T[] = [];
    let marker: string | undefined;
    do {
      const page = await this.call(() => list(marker));
      pages.push(page);
      marker = next(page);
    } while (marker);
    return pages;
  }

  /** When another resource fails, CloudFormation sends Delete while our Create may still run, and ACM lists it late. */
  async outwaitCancelledCreate(): Promise<void> {
    await this.sleepUntil(MINUTE);
  }

  /** Waits until the request is this old. */
  async sleepUntil(age: number): Promise<void> {
    await this.clock.sleep(Math.max(0, age - this.elapsed));
  }

  private async pause(attempt: number): Promise<void> {
    if (this.remaining() < 2 * MINUTE) throw new OutOfTime();
    const backoff = Math.min(20_000, 1000 * 2 ** attempt);
    const jitter = 0.5 + Math.random() / 2;
    await this.clock.sleep(backoff * jitter);
  }
}
