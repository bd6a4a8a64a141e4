// What kinds of value each expression in the user's code may have. It follows assignments, arguments and return values,
// in any order, and knows nothing of what passes through the code's own objects.
import type { AnyNode, CallExpression, MemberExpression } from 'acorn';
import {
  type AnyFunction,
  isFunction,
  literalOf,
  type MethodCall,
  methodCallOf,
  propertyOf,
  type Source,
  type Variable,
} from './source';

/** Bits. What is "sent" comes from the request, so the visitor chooses how long it is. */
export const enum Kind {
  UNKNOWN = 0,
  STRING = 1,
  BYTES = 2,
  /** The event, or an object in it. */
  EVENT = 4,
  SENT_TEXT = 8,
  /** A list of texts, such as segments or names. */
  SENT_PIECES = 16,
  /** A list or a Buffer that has an item for each character. */
  SENT_CHARACTERS = 32,
  /** The length of a sent text. */
  SENT_LENGTH = 64,
}

const SENT_STRING = Kind.STRING | Kind.SENT_TEXT;
const SENT_LIST = Kind.SENT_PIECES | Kind.SENT_CHARACTERS;
const SENT = Kind.SENT_TEXT | SENT_LIST;

const TEXTS_OF_EVENT = ['uri', 'value'];
const TEXT_FUNCTIONS = /^(String|atob|btoa|(de|en)codeURI(Component)?)$/;
const TEXT_METHODS = /^(toString|join|stringify|replace(All)?|to(Low|Upp)erCase|trim\w*|pad\w+|repeat|(un)?escape)$/;
const SLICING_METHODS = /^(slice|substr|substring|subarray)$/;
const KEEPS_KIND = /^(concat|filter|map|reverse|sort)$/;
const TAKES_ITEM = /^(pop|shift|find)$/;
const SCALING_OPERATORS = ['+', '-', '*', '/'];
export const ITERATING_METHODS = /^(forEach|map|filter|reduce(Right)?|some|every|find(Index)?|sort)$/;

const asText = (from: Kind): Kind => (from & SENT ? SENT_STRING : Kind.STRING);
const itemOf = (list: Kind): Kind => (list & Kind.SENT_PIECES ? SENT_STRING : list & Kind.EVENT);

export class Values {
  /** For a function, what it returns. */
  private readonly kinds = new Map<Variable | AnyFunction, Kind>();
  private hasGrown = false;

  constructor(private readonly source: Source) {
    this.assign(source.functionOf(source.handler)?.params[0], Kind.EVENT);
    while (this.hasGrown) {
      this.hasGrown = false;
      for (const node of source.nodes) this.follow(node);
    }
  }

  is(node: AnyNode | null | undefined, kinds: Kind): boolean {
    return !!(this.kindOf(node) & kinds);
  }

  private kindOf(node: AnyNode | null | undefined): Kind {
    switch (node?.type) {
      case 'Literal':
        return typeof node.value === 'string' ? Kind.STRING : Kind.UNKNOWN;
      case 'TemplateLiteral':
        return asText(this.anyOf(node.expressions));
      case 'Identifier':
        return this.kinds.get(this.source.variableOf(node)!) ?? Kind.UNKNOWN;
      case 'BinaryExpression': {
        const kind = this.anyOf([node.left, node.right]);
        if (node.operator === '+' && kind & Kind.STRING) return asText(kind);
        return SCALING_OPERATORS.includes(node.operator) ? kind & Kind.SENT_LENGTH : Kind.UNKNOWN;
      }
      case 'LogicalExpression':
        return this.anyOf([node.left, node.right]);
      case 'ConditionalExpression':
        return this.anyOf([node.consequent, node.alternate]);
      case 'AssignmentExpression':
        return this.kindOf(node.right);
      case 'AwaitExpression':
        return this.kindOf(node.argument);
      case 'ArrayExpression':
        return this.anyOf(node.elements) & Kind.SENT_TEXT ? Kind.SENT_PIECES : Kind.UNKNOWN;
      case 'MemberExpression':
        return this.kindOfMember(node);
      case 'CallExpression':
        return this.kindOfCall(node);
      default:
        return Kind.UNKNOWN;
    }
  }

  private anyOf(nodes: readonly (AnyNode | null)[]): Kind {
    return nodes.reduce((kind, node) => kind | this.kindOf(node), Kind.UNKNOWN);
  }

  private kindOfMember(node: MemberExpression): Kind {
    const object = this.kindOf(node.object);
    const property = propertyOf(node)!;
    if (property === 'length')
      return object & (Kind.SENT_TEXT | Kind.SENT_CHARACTERS) ? Kind.SENT_LENGTH : Kind.UNKNOWN;
    return object & Kind.EVENT && TEXTS_OF_EVENT.includes(property) ? SENT_STRING : itemOf(object);
  }

  private kindOfCall(node: CallExpression): Kind {
    const call = methodCallOf(node);
    if (call) return this.kindOfMethodCall(call);
    if (TEXT_FUNCTIONS.test(this.source.globalOf(node.callee) ?? '')) return asText(this.anyOf(node.arguments));
    return this.kinds.get(this.source.functionOf(node.callee)!) ?? Kind.UNKNOWN;
  }

  private kindOfMethodCall({ receiver, method, args }: MethodCall): Kind {
    const own = this.kindOf(receiver);
    const first = this.kindOf(args[0]);
    const builtIn = this.source.globalOf(receiver);
    if (builtIn === 'Buffer' || method === 'encode') return Kind.BYTES | (first & SENT && Kind.SENT_CHARACTERS);
    if (builtIn === 'Object') return first & Kind.EVENT && Kind.SENT_PIECES;
    if (method === 'rawQueryString') return SENT_STRING;
    if (method === 'digest') return args.length ? Kind.STRING : Kind.BYTES;
    if (method === 'split' && literalOf(args[0]) === '') return own & Kind.SENT_TEXT && Kind.SENT_CHARACTERS;
    if (method === 'split' || method === 'match' || method === 'exec') return (own | first) & SENT && Kind.SENT_PIECES;
    if (TEXT_METHODS.test(method)) return asText(own | first);
    if (SLICING_METHODS.test(method)) return typeof literalOf(args[1]) === 'number' ? own & ~SENT : own;
    if (KEEPS_KIND.test(method)) return own;
    return TAKES_ITEM.test(method) ? itemOf(own) : Kind.UNKNOWN;
  }

  /** Notes what the node puts into a variable, a parameter or a function's result. */
  private follow(node: AnyNode): void {
    const { source } = this;
    if (node.type === 'VariableDeclarator') this.assign(node.id, this.kindOf(node.init));
    if (node.type === 'AssignmentExpression') this.assign(node.left, this.kindOf(node.right));
    if (node.type === 'ReturnStatement')
      this.add(source.ancestorsOf(node).find(isFunction), this.kindOf(node.argument));
    if (node.type === 'ArrowFunctionExpression') this.add(node, this.kindOf(node.body));
    if (node.type !== 'CallExpression') return;
    source.functionOf(node.callee)?.params.forEach((name, i) => this.assign(name, this.kindOf(node.arguments[i])));
    const call = methodCallOf(node);
    if (!call || !ITERATING_METHODS.test(call.method)) return;
    const item = source.functionOf(call.args[0])?.params[call.method.startsWith('reduce') ? 1 : 0];
    this.assign(item, itemOf(this.kindOf(call.receiver)));
  }

  private assign(name: AnyNode | undefined, kind: Kind): void {
    this.add(this.source.variableOf(name), kind);
  }

  private add(holder: Variable | AnyFunction | undefined, kind: Kind): void {
    const known = (holder && this.kinds.get(holder)) ?? Kind.UNKNOWN;
    if (!holder || (known | kind) === known) return;
    this.kinds.set(holder, known | kind);
    this.hasGrown = true;
  }
}
