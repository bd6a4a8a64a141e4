// The user's code once it is parsed: its nodes, and what each name in it refers to.
import type { AnyNode, Function as FunctionNode, Identifier, Program } from 'acorn';
import { fullAncestor } from 'acorn-walk';

export const PLACE = 'passThroughCode';

/** The parts of eslint-scope's result that are used here. The package has no types. */
export interface Variable {
  readonly identifiers: readonly Identifier[];
  readonly references: readonly { readonly identifier: Identifier }[];
  readonly defs: readonly { readonly type: string; readonly node: AnyNode; readonly parent?: AnyNode }[];
}
const { analyze } = require('eslint-scope') as {
  analyze(program: Program, options: object): { scopes: { variables: Variable[] }[] };
};

export type AnyFunction = AnyNode & FunctionNode;

export const isFunction = (node?: AnyNode | null): node is AnyFunction => !!node?.type.includes('Function');
export const placeOf = (node: AnyNode): string => `${PLACE}:${node.loc!.start.line}`;

/** The name of the property in `a.b` or `a['b']`. */
export function propertyOf(node: AnyNode | undefined): string | undefined {
  if (node?.type !== 'MemberExpression') return undefined;
  const { property, computed } = node;
  if (property.type === 'Literal') return typeof property.value === 'string' ? property.value : undefined;
  return !computed && property.type === 'Identifier' ? property.name : undefined;
}

export interface MethodCall {
  readonly receiver: AnyNode;
  readonly method: string;
  readonly args: readonly AnyNode[];
}

export function methodCallOf(node: AnyNode): MethodCall | undefined {
  if (node.type !== 'CallExpression' || node.callee.type !== 'MemberExpression') return undefined;
  const method = propertyOf(node.callee);
  return method === undefined ? undefined : { receiver: node.callee.object, method, args: node.arguments };
}

export function literalOf(node: AnyNode | undefined): unknown {
  return node?.type === 'Literal' ? node.value : undefined;
}

export class Source {
  /** In the order in which they start. The names of properties are not among them. */
  readonly nodes: AnyNode[] = [];
  private readonly parents = new Map<AnyNode, AnyNode>();
  private readonly variables = new Map<AnyNode, Variable>();

  constructor(readonly program: Program) {
    fullAncestor(program, (node, _, path) => {
      this.nodes.push(node as AnyNode);
      if (path.length > 1) this.parents.set(node as AnyNode, path.at(-2) as AnyNode);
    });
    this.nodes.sort((a, b) => a.start - b.start);
    const { scopes } = analyze(program, { ecmaVersion: 2022, sourceType: 'module', ignoreEval: true });
    for (const variable of scopes.flatMap(({ variables }) => variables)) {
      const uses = variable.references.map(({ identifier }) => identifier);
      for (const identifier of [...variable.identifiers, ...uses]) this.variables.set(identifier, variable);
    }
  }

  parentOf(node: AnyNode): AnyNode | undefined {
    return this.parents.get(node);
  }

  /** From its parent up to the program. */
  ancestorsOf(node: AnyNode): AnyNode[] {
    const parent = this.parentOf(node);
    return parent ? [parent, ...this.ancestorsOf(parent)] : [];
  }

  /** The node, and all that are inside it. */
  within({ start, end }: AnyNode): AnyNode[] {
    return this.nodes.filter((node) => node.start >= start && node.end <= end);
  }

  variableOf(node: AnyNode | null | undefined): Variable | undefined {
    return node ? this.variables.get(node) : undefined;
  }

  /** The node's name, if it is one that the code does not declare. */
  globalOf(node: AnyNode): string | undefined {
    return node.type === 'Identifier' && !this.variables.has(node) ? node.name : undefined;
  }

  /** For a name that is declared with a value, that value. Otherwise the node itself. */
  resolve(node: AnyNode): AnyNode {
    const [definition] = this.variableOf(node)?.defs ?? [];
    if (definition?.type === 'FunctionName') return definition.node;
    return (definition?.node.type === 'VariableDeclarator' && definition.node.init) || node;
  }

  functionOf(node: AnyNode | undefined): AnyFunction | undefined {
    const value = node && this.resolve(node);
    return isFunction(value) ? value : undefined;
  }

  /** The name `handler` where the top level declares it. */
  get handler(): Identifier | undefined {
    const declared = this.program.body.flatMap((statement) => {
      if (statement.type === 'FunctionDeclaration') return [statement.id];
      return statement.type === 'VariableDeclaration' ? statement.declarations.map(({ id }) => id) : [];
    });
    return declared.find((id): id is Identifier => id.type === 'Identifier' && id.name === 'handler');
  }
}
