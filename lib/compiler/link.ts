import type { Config, Feature } from '../../functions/redirect/format';

/** The function as functions/build leaves it: minified text, and the places where a configuration decides. */
type Piece =
  string | { reference: string } | { config: keyof Config } | { feature: Feature; on: Piece[]; off: Piece[] };

const TEMPLATE = require('../../functions/redirect/template.json') as { name: string; pieces: Piece[] }[];

/** A value as ASCII source text that neither the CDK (`${Token[`) nor CloudFormation (`{{resolve:`) will act on. */
function literal(value: unknown): string {
  return JSON.stringify(value).replace(
    /[^ -~]|\{(?=\{|Token\[)/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** The function's code, with only the parts that these features reach. */
export function link(features: ReadonlySet<Feature>, config: Config): string {
  const linked = new Map<string, string>();
  const join = (pieces: Piece[]): string =>
    pieces
      .map((piece) => {
        if (typeof piece === 'string') return piece;
        if ('feature' in piece) return join(features.has(piece.feature) ? piece.on : piece.off);
        // A late target must keep its token text, for the CDK to resolve.
        if ('config' in piece) return piece.config === 'target' ? `"${config.target}"` : literal(config[piece.config]);
        include(piece.reference);
        return piece.reference;
      })
      .join('');
  const include = (name: string): void => {
    if (linked.has(name)) return;
    linked.set(name, '');
    linked.set(name, join(TEMPLATE.find((declaration) => declaration.name === name)!.pieces));
  };
  include('handler');
  return TEMPLATE.flatMap(({ name }) => linked.get(name) ?? []).join('\n');
}
