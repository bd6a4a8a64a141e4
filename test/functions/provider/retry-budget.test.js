const { OutOfTime, RetryBudget } = require('../../../dist/functions/provider/retry-budget');

const MINUTE = 60_000;
const START = 1_000_000_000;

/** A budget on a clock that moves only when it sleeps. */
function budgetAt(elapsed, remaining = 15 * MINUTE) {
  const sleeps = [];
  const now = () => sleeps.reduce((sum, time) => sum + time, START + elapsed);
  const sleep = async (time) => {
    if (sleeps.push(time) > 1000) throw new Error('It never gives up.');
  };
  return { sleeps, budget: new RetryBudget({ now, sleep }, START, () => remaining) };
}

const awsError = (name, httpStatusCode) => Object.assign(new Error(name), { name, $metadata: { httpStatusCode } });
const THROTTLED = awsError('Throttling', 400);
/** A call that fails in each of these ways, and then works. */
const failing = (errors) => async () => (errors.length ? Promise.reject(errors.shift()) : 'done');
const outcomeOf = (errors, { budget } = budgetAt(0)) => budget.call(failing([...errors])).catch(({ name }) => name);

afterEach(() => jest.restoreAllMocks());

test.each([
  ['ThrottlingException', 400],
  ['TooManyRequestsException', 429],
  ['TooManyUpdates', 400],
  ['PriorRequestNotComplete', 400],
  ['RequestLimitExceeded', 400],
  ['ConflictException', 409],
  ['InternalFailure', 500],
  ['TimeoutError', undefined],
])('a call is made again after %s', async (name, status) => {
  expect(await outcomeOf([awsError(name, status)])).toBe('done');
});

test.each([awsError('InvalidChangeBatch', 400), awsError('TooManyTagsException', 400), new RangeError('A bug')])(
  'a call is not made again after %s',
  async (error) => expect(await outcomeOf([error])).toBe(error.name),
);

test('a call outlasts seven denials, however often it is throttled, but not eight', async () => {
  const denials = (n) => Array(n).fill(awsError('AccessDeniedException', 403));
  expect(await outcomeOf([THROTTLED, ...denials(7), THROTTLED])).toBe('done');
  expect(await outcomeOf(denials(8))).toBe('AccessDeniedException');
});

test.each([
  [0, [500, 1000, 2000, 4000, 8000, 10_000, 10_000]],
  [1, [1000, 2000, 4000, 8000, 16_000, 20_000, 20_000]],
])('pauses double up to 20 seconds, and chance takes off up to half (%d)', async (chance, expected) => {
  jest.spyOn(Math, 'random').mockReturnValue(chance);
  const [calling, polling] = [budgetAt(0), budgetAt(0)];
  await outcomeOf(Array(7).fill(THROTTLED), calling);
  expect(calling.sleeps).toEqual(expected);
  expect(await polling.budget.until(async () => (polling.sleeps.length < 6 ? undefined : 0))).toBe(0);
  expect(polling.sleeps).toEqual(expected.slice(1));
});

test('calls are made again for 52 minutes from the first invocation', async () => {
  expect(await outcomeOf([THROTTLED], budgetAt(52 * MINUTE))).toBe('done');
  expect(await outcomeOf([THROTTLED], budgetAt(52 * MINUTE + 1))).toBe('Throttling');
});

test.each([
  [45 * MINUTE, 2],
  [45 * MINUTE + 1, 1],
])('polling ends after 45 minutes: from %d ms on it looks %d times', async (elapsed, times) => {
  const check = jest.fn(async () => undefined);
  expect(await budgetAt(elapsed).budget.until(check)).toBeUndefined();
  expect(check).toHaveBeenCalledTimes(times);
});

test('no pause begins in the last two minutes of an invocation', async () => {
  expect(await outcomeOf([THROTTLED], budgetAt(0, 2 * MINUTE))).toBe('done');
  await expect(budgetAt(0, 2 * MINUTE - 1).budget.call(failing([THROTTLED]))).rejects.toBeInstanceOf(OutOfTime);
});

test.each([
  [20_000, 40_000],
  [90_000, 0],
])('a cancelled create is given what is left of a minute: after %d ms, %d more', async (elapsed, wait) => {
  const { budget, sleeps } = budgetAt(elapsed);
  await budget.outwaitCancelledCreate();
  expect(sleeps).toEqual([wait]);
});
