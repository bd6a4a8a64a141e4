// The loops in the user's code, and how often each goes round for a long request.
import type { AnyNode } from 'acorn';
import type { Findings } from '../findings';
import { isFunction, literalOf, methodCallOf, placeOf, propertyOf, type Source } from './source';
import { ITERATING_METHODS, Kind, type Values } from './values';

/** What a loop goes through: a request's characters, its segments or parameters, or something of the code's own. */
export type Loop = { readonly over: 'characters' | 'pieces' } | { readonly over: 'own'; readonly rounds?: number };

/** A text that is checked to be no longer than this is safe to loop over. */
const SHORT_TEXT = 200;
/** The usual text of that kind. */
const SIGNATURE_LENGTH = 64;
const READS_CHARACTER = /^(charAt|charCodeAt|codePointAt)$/;
const ONE_CHARACTER = /^\(?(\.|\[[^\]]*\])\)?$/;
const COMPARISON = /^([!=]==?|[<>]=?)$/;

export class Loops {
  constructor(
    private readonly source: Source,
    private readonly values: Values,
  ) {}

  /** Nothing unless the node is a loop, or a call that runs a callback in one. */
  of(node: AnyNode): Loop | undefined {
    if (node.type === 'ForInStatement') return this.through(node.right);
    if (node.type === 'ForStatement') return this.counted(node, [node.init, node.test]);
    if (node.type === 'WhileStatement' || node.type === 'DoWhileStatement') return this.counted(node, [node.test]);
    const call = methodCallOf(node);
    if (call && ITERATING_METHODS.test(call.method) && call.args.length) return this.through(call.receiver);
    if (!call?.method.startsWith('replace') || !this.source.functionOf(call.args[1])) return undefined;
    const regex = call.args[0].type === 'Literal' ? call.args[0].regex : undefined;
    if (!regex?.flags.includes('g')) return undefined;
    if (!this.values.is(call.receiver, Kind.SENT_TEXT)) return { over: 'own' };
    return { over: ONE_CHARACTER.test(regex.pattern) ? 'characters' : 'pieces' };
  }

  private through(list: AnyNode): Loop {
    if (this.values.is(list, Kind.SENT_TEXT | Kind.SENT_CHARACTERS)) return { over: 'characters' };
    if (this.values.is(list, Kind.EVENT | Kind.SENT_PIECES)) return { over: 'pieces' };
    return { over: 'own', rounds: this.sizeOf(list) };
  }

  /** `head` is what decides how long the loop goes on. */
  private counted(loop: AnyNode, head: readonly (AnyNode | null | undefined)[]): Loop {
    const { source, values } = this;
    const parts = head.flatMap((node) => (node ? source.within(node) : []));
    const hasCounter = source.within(loop).some((node) => isCounting(node));
    const endsWithText = parts.some((node) => values.is(node, Kind.SENT_LENGTH) || this.readsCharacter(node));
    if (hasCounter && endsWithText)
      return this.checksLength(loop) ? { over: 'own', rounds: SIGNATURE_LENGTH } : { over: 'characters' };
    if (parts.some((node) => values.is(node, Kind.SENT_PIECES | Kind.SENT_TEXT))) return { over: 'pieces' };
    const sizes = parts.flatMap((node) => this.sizeOf(node) || []);
    return { over: 'own', rounds: sizes.length ? Math.max(...sizes) : undefined };
  }

  private readsCharacter(node: AnyNode): boolean {
    if (node.type !== 'MemberExpression' || !this.values.is(node.object, Kind.SENT_TEXT)) return false;
    return READS_CHARACTER.test(propertyOf(node) ?? '') || (node.computed && node.property.type !== 'Literal');
  }

  /** Whether an earlier `if` in its function holds a text to a small or a fixed length, as for a signature. */
  private checksLength(loop: AnyNode): boolean {
    const { source, values } = this;
    const scope = source.ancestorsOf(loop).find(isFunction) ?? source.program;
    const tests = source
      .within(scope)
      .flatMap((node) => (node.type === 'IfStatement' && node.start < loop.start ? source.within(node.test) : []));
    return tests.some((node) => {
      if (node.type !== 'BinaryExpression' || !COMPARISON.test(node.operator)) return false;
      const [length, other] = values.is(node.left, Kind.SENT_LENGTH)
        ? [node.left, node.right]
        : [node.right, node.left];
      if (!values.is(length, Kind.SENT_LENGTH)) return false;
      const isEquality = node.operator.length > 1 && !/[<>]/.test(node.operator);
      if (propertyOf(other) === 'length') return isEquality;
      const limit = this.sizeOf(other) ?? 0;
      const isUpperLimit = isEquality || node.operator.startsWith(length === node.left ? '>' : '<');
      return isUpperLimit && limit > 1 && limit <= SHORT_TEXT;
    });
  }

  /** A number, or the size of a list or an object, that is written out here or where this name is declared. */
  private sizeOf(node: AnyNode): number | undefined {
    const value = this.source.resolve(node);
    if (value.type === 'ArrayExpression') return value.elements.length;
    if (value.type === 'ObjectExpression') return value.properties.length;
    const literal = literalOf(value);
    return typeof literal === 'number' ? literal : undefined;
  }
}

function isCounting(node: AnyNode): boolean {
  if (node.type !== 'AssignmentExpression') return node.type === 'UpdateExpression';
  return (node.operator === '+=' || node.operator === '-=') && typeof literalOf(node.right) === 'number';
}

/** Returns true if there is one. */
export function warnOfCharacterLoops(source: Source, loops: Loops, findings: Findings): boolean {
  const found = source.nodes.filter((node) => loops.of(node)?.over === 'characters');
  for (const place of new Set(found.map(placeOf))) {
    findings.warn(
      'character-loop',
      place,
      'It loops over the characters of a request. At a few hundred characters, that can pass ' +
        "CloudFront's instruction limit, and the response is then 503.",
      'Let a built-in do the work, such as a regex, split or Buffer.from. Or check first that the text is short.',
    );
  }
  return found.length > 0;
}
