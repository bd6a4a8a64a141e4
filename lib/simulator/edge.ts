import { LIMITS, type Program } from '../compiler/program';
import { count, type Problem, RedirectError } from '../rules/findings';
import { METHODS } from '../rules/conditions';
import { LONGEST_URL } from '../rules/targets';
import type { WireRequest } from './event';
import { failure, type Outcome, outcomeOf } from './outcome';
import { type Circumstances, type RawQuery, Sandbox } from './sandbox';

const UNSAFE_IN_A_STRING_LITERAL = /[^!-~]|["\\]/;

function overLimits({ code, store }: Program): Problem[] {
  const problems: Problem[] = [];
  const check = (place: string, bytes: number, limit: number): void => {
    if (bytes > limit)
      problems.push({
        place,
        message: `It is ${count(bytes, 'byte')}, and the limit is ${count(limit, 'byte')}.`,
        fix: 'CloudFront would refuse to deploy this.',
      });
  };
  check('function', Buffer.byteLength(code), LIMITS.functionBytes);
  let total = 0;
  for (const [key, value] of store ?? []) {
    const [keyBytes, valueBytes] = [Buffer.byteLength(key), Buffer.byteLength(value)];
    check('store key', keyBytes, LIMITS.keyBytes);
    check('store value', valueBytes, LIMITS.valueBytes);
    total += keyBytes + valueBytes;
  }
  check('store', total, LIMITS.storeBytes);
  return problems;
}

/** Whether a token's value can stand in the function's code as it is. */
export function isTargetValue(value: string | undefined): value is string {
  return !!value && !UNSAFE_IN_A_STRING_LITERAL.test(value);
}

/** The program once CloudFormation has put `value` in place of a target that holds a token. */
export function withTarget(program: Program, lateTarget: string | undefined, value: string | undefined): Program {
  if (!lateTarget) return program;
  if (!isTargetValue(value)) {
    throw new RedirectError([
      {
        place: 'target',
        message: 'The target is a token, whose value is only known at deploy time.',
        fix: 'Set the target option to the host or percent-encoded URL that it will have.',
      },
    ]);
  }
  return { ...program, code: program.code.split(lateTarget).join(value) };
}

/** Runs a program as CloudFront would. */
export class Edge {
  private readonly sandbox: Sandbox;

  constructor(program: Program, circumstances?: Circumstances) {
    const problems = overLimits(program);
    if (problems.length) throw new RedirectError(problems);
    this.sandbox = new Sandbox(program, circumstances);
  }

  request(wire: WireRequest, rawQuery?: RawQuery): Outcome {
    if (!METHODS.includes(wire.method)) return failure(403, `CloudFront does not accept the method ${wire.method}.`);
    if (Buffer.byteLength(wire.resource) > LONGEST_URL) {
      return failure(414, `CloudFront allows URLs of at most ${LONGEST_URL} bytes.`);
    }
    return outcomeOf(wire, this.sandbox.execute(wire, rawQuery));
  }
}
