// Joins the pieces of the function that a configuration needs, and writes its values in.
import type { Config, Feature } from '../../functions/redirect/format';
import { literal, regexLiteral } from './literals';
import { isReference, lengthOf, withoutAlias, type Token, withShortNames } from './short-names';

/** What scripts/bundler/template.js makes: minified text, and the points that depend on a configuration. */
type Piece =
  | Token
  | { imported: keyof typeof IMPORTS }
  | { config: keyof Config }
  | { feature: Feature | keyof Config; on: Piece[]; off: Piece[] };

interface Declaration {
  readonly kind: 'variable' | 'function';
  readonly name: string;
  readonly parameters: readonly string[];
  /** A function's body, with its braces. */
  readonly pieces: Piece[];
  /** What it returns, if it does nothing else. */
  readonly expression?: Piece[];
}

/** The body of each function that functions/redirect/runtime.d.ts declares. Its parameter is `k`. */
type Generated = Readonly<Record<'inlineNode' | 'inlineRegex' | 'namedRoute', string>>;

const TEMPLATE = require('../../functions/redirect/template.json') as {
  declarations: Declaration[];
  localNames: string[];
};
const DECLARATIONS = new Map(TEMPLATE.declarations.map((declaration) => [declaration.name, declaration]));

/** Spelt and ordered as CloudFront's guide has them. */
export const IMPORTS = { cf: "import cf from 'cloudfront';\n", crypto: "import crypto from 'crypto';\n" };

/** Code above this size, without its data, is written in a compact form that costs more instructions. */
const COMPACT_ABOVE_BYTES = 6500;

function joined(lists: readonly Token[][], separator: string): Token[] {
  return lists.flatMap((list, i) => (i ? [separator, ...list] : list));
}

const referencesIn = (tokens: readonly Token[]): string[] =>
  tokens.filter(isReference).map(({ reference }) => reference);
const isVariable = (name: string): boolean => DECLARATIONS.get(name)?.kind === 'variable';
const parametersOf = (name: string): readonly string[] => DECLARATIONS.get(name)?.parameters ?? ['k'];

/**
 * njs can crash if an async function calls its own inner functions after an `await`. So they are declared in a separate
 * function, which returns a list of those that the handler calls.
 */
function withSeparateScope(parts: { head: string; statements: Token[]; scope: Token[] }, isCompact: boolean): Token[] {
  const [newScope, list] = [{ reference: 'newScope' }, { reference: 'stages' }];
  const stages = parts.statements.filter(isReference);
  if (stages.some(({ reference }) => isVariable(reference))) throw new Error('The handler may not use `visit`.');
  const fromList = (stage: Token): Token[] => [list, `[${stages.findIndex((one) => one === stage)}]`];
  const assignments = isCompact ? [] : stages.flatMap((stage) => [',', stage, '=', ...fromList(stage)]);
  const body = parts.statements.flatMap((token) =>
    isCompact && stages.some((stage) => stage === token) ? fromList(token) : withoutAlias(token),
  );
  const returned = joined(
    stages.map((stage) => [stage]),
    ',',
  );
  return [
    ...['function ', newScope, '(){', ...parts.scope, 'return[', ...returned, ']}\n'],
    ...[`async ${parts.head}var `, list, '=', newScope, '()', ...assignments, ';', ...body],
  ];
}

class Linker {
  private readonly linked = new Map<string, Token[]>();
  private readonly imported = new Set<string>();

  constructor(
    private readonly features: ReadonlySet<Feature>,
    private readonly config: Config,
    private readonly generated: Generated,
  ) {}

  link(otherBytes: number): string {
    const { parameters, pieces } = DECLARATIONS.get('handler')!;
    const [opening, ...rest] = this.tokensOf(pieces);
    const statements = [(opening as string).slice('{'.length), ...rest];
    const bytes = [statements, ...this.linked.values()].flat().reduce((sum, token) => sum + lengthOf(token), 0);
    const isCompact = bytes + otherBytes > COMPACT_ABOVE_BYTES;

    // The variables hold one request's state, so they and the functions that use them are declared anew for each.
    const head = `function handler(${parameters}){`;
    const scope = isCompact ? this.compactScope(statements) : this.plainScope();
    const tokens = this.features.has('store')
      ? withSeparateScope({ head, statements, scope }, isCompact)
      : [this.features.has('asyncOwnCode') ? `async ${head}` : head, ...scope, ...statements];
    const imports = Object.entries(IMPORTS).flatMap(([name, line]) => (this.imported.has(name) ? line : []));
    return imports.join('') + withShortNames(tokens, TEMPLATE.localNames, isCompact);
  }

  private plainScope(): Token[] {
    const variables = [...this.linked.keys()].filter(isVariable).map((reference) => [{ reference }]);
    const functions = [...this.linked]
      .filter(([name]) => !isVariable(name))
      .flatMap(([reference, body]) => ['function ', { reference }, `(${parametersOf(reference)})`, ...body, '\n']);
    return ['var ', ...joined(variables, ','), ';\n', ...functions];
  }

  /** One `var`, with arrow functions. A function that is called in only one place is written there, with no name. */
  private compactScope(statements: readonly Token[]): Token[] {
    const arrows = new Map(Array.from(this.linked.keys(), (name) => [name, this.arrowOf(name)]));
    const fromHandler = referencesIn(statements);
    const fromFunctions = referencesIn([...arrows.values()].flat());
    const isInlined = (name: string): boolean =>
      !isVariable(name) &&
      !fromHandler.includes(name) &&
      fromFunctions.indexOf(name) === fromFunctions.lastIndexOf(name);
    const inline = (token: Token): Token[] =>
      isReference(token) && isInlined(token.reference)
        ? ['(', ...arrows.get(token.reference)!.flatMap(inline), ')']
        : [token];

    const named = [...arrows].filter(([name]) => !isInlined(name));
    const declarators = named.map(([reference, arrow]) =>
      isVariable(reference) ? [{ reference }] : [{ reference }, '=', ...arrow.flatMap(inline)],
    );
    return ['var ', { aliases: true }, ...joined(declarators, ','), ';\n'];
  }

  private arrowOf(name: string): Token[] {
    if (isVariable(name)) return [];
    const parameters = parametersOf(name);
    const expression = DECLARATIONS.get(name)?.expression;
    const head = parameters.length === 1 ? `${parameters}=>` : `(${parameters})=>`;
    return [head, ...(expression ? this.tokensOf(expression) : this.linked.get(name)!)];
  }

  private isOn(name: Feature | keyof Config): boolean {
    return name in this.config ? !!this.config[name as keyof Config] : this.features.has(name as Feature);
  }

  private tokensOf(pieces: readonly Piece[]): Token[] {
    return pieces.flatMap((piece): Token | Token[] => {
      if (typeof piece === 'string') return piece;
      if ('feature' in piece) return this.tokensOf(this.isOn(piece.feature) ? piece.on : piece.off);
      if ('imported' in piece) {
        this.imported.add(piece.imported);
        return piece.imported;
      }
      if ('config' in piece) return { data: this.literalOf(piece.config) };
      if ('reference' in piece) this.include(piece.reference);
      return piece;
    });
  }

  private literalOf(name: keyof Config): string {
    const value = this.config[name];
    // A target that is a CDK token must not be escaped, or the CDK would not resolve it.
    if (name === 'lateTarget') return `"${value}"`;
    return value instanceof RegExp ? regexLiteral(value.source, value.ignoreCase)! : literal(value);
  }

  private include(name: string): void {
    if (this.linked.has(name)) return;
    // A function may call itself.
    this.linked.set(name, []);
    const generated = this.generated[name as keyof Generated];
    this.linked.set(name, generated ? [{ data: generated }] : this.tokensOf(DECLARATIONS.get(name)!.pieces));
  }
}

/** The code with only the parts that these features use. `otherBytes` is the size of code that is added later. */
export function link(features: ReadonlySet<Feature>, config: Config, generated: Generated, otherBytes = 0): string {
  return new Linker(features, config, generated).link(otherBytes);
}
