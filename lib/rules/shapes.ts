// What can be known of a regex's matches without running it: enough to index it, and to see when it is an exact path.
import type { AST } from '@eslint-community/regexpp';
import { type ExactForm, HAS_WILD, type RegexPath, type RegexTest, RequestPart, Slash, Wild } from './model';
import { accepts } from './regex';
import { canonical } from './spelling';

const MOST_VARIANTS = 32;
const START = '\x06';
const END = '\x07';
/** An assertion: it takes no text, but the shape no longer tells the whole story. */
const GUARD = '\x08';

/** One wildcard that covers every one of these texts. */
function summary(texts: readonly string[]): string {
  if (texts.some((text) => /[/\x01\x03]/.test(text))) return Wild.ANY;
  return texts.every((text) => /[^\x05-\x08]/.test(text)) ? Wild.SEGMENT : Wild.MAYBE_SEGMENT;
}

class Expansion {
  seesEscapes = false;

  ofAlternatives(alternatives: readonly AST.Alternative[]): string[] {
    return alternatives.flatMap((alternative) =>
      alternative.elements.reduce(
        (heads: string[], element) => {
          let tails = this.ofElement(element);
          if (heads.length * tails.length > MOST_VARIANTS) tails = [summary(tails)];
          return tails.length === 1 && heads.length === 1
            ? [heads[0] + tails[0]]
            : heads.flatMap((head) => tails.map((tail) => head + tail));
        },
        [''],
      ),
    );
  }

  private ofElement(element: AST.Element): string[] {
    switch (element.type) {
      case 'Assertion':
        if (element.kind === 'start' || element.kind === 'end') return [element.kind === 'start' ? START : END];
        this.seesEscapes = true;
        return [GUARD];
      case 'Backreference':
        return [Wild.ANY];
      case 'Group':
      case 'CapturingGroup':
        return this.ofAlternatives(element.alternatives);
      case 'Quantifier': {
        const once = this.ofElement(element.element);
        if (element.max === 1) return element.min ? once : ['', ...once];
        return [summary(element.min ? once : ['', ...once])];
      }
      default:
        this.seesEscapes ||= accepts(element, '%');
        if (element.type === 'Character')
          return [element.value < 32 ? Wild.ONE_IN_SEGMENT : String.fromCharCode(element.value)];
        if (
          element.type === 'CharacterClass' &&
          !element.negate &&
          element.elements.length <= 2 &&
          element.elements.every((one) => one.type === 'Character')
        ) {
          return element.elements.flatMap((one) => this.ofElement(one as AST.Character));
        }
        return [accepts(element, '/') ? Wild.ONE : Wild.ONE_IN_SEGMENT];
    }
  }
}

/** From a shape of the path as sent to one of its canonical form. A wildcard may be part of an escape, with the hex digits after it. */
function decodeShape(shape: string): string {
  return canonical(shape)
    .replace(/%|[\uf780-\uf7ff]/g, Wild.MAYBE_SEGMENT)
    .replace(/[\x01-\x05](?:[\da-f]{0,2}[\x01-\x05])*[\da-f]{0,2}/gi, (run) =>
      /^[\x01\x04][\da-f]?$/i.test(run) ? run : summary([run]),
    );
}

function withFinalSlash(shape: string): string {
  if (/[\x01\x03\x05]$/.test(shape)) return shape.replace(/[\x01\x03\x05]+$/, Wild.ANY);
  return shape.endsWith('/') ? shape : `${shape}/`;
}

export function analysePath(test: RegexTest, pattern: AST.Pattern): RegexPath {
  const expansion = new Expansion();
  const variants = expansion.ofAlternatives(pattern.alternatives);
  const raw = test.on !== RequestPart.DECODED_PATH;

  if (
    test.on !== RequestPart.PATH_AND_QUERY &&
    variants.every((variant) => /^\x06\/[^\x01-\x08]*\x07$/.test(variant))
  ) {
    const paths = variants.map((variant) => variant.slice(1, -1));
    const forms = new Map<string, ExactForm>();
    for (const path of paths) {
      const text = withFinalSlash(raw ? canonical(path) : path);
      const slash = path.endsWith('/') ? Slash.PRESENT : Slash.ABSENT;
      forms.set(text, {
        text,
        slash: text === '/' || (forms.has(text) && forms.get(text)!.slash !== slash) ? undefined : slash,
      });
    }
    const escaped = raw && paths.some((path) => path.includes('%'));
    return {
      ...test,
      shapes: [...forms.keys()],
      exact: [...forms.values()],
      proof: escaped ? 'regex' : raw ? 'unescaped' : undefined,
      seesEscapes: escaped,
    };
  }

  const shapes = variants.map((variant) => {
    const bare = variant.replace(/\x08/g, '');
    let shape =
      (bare[0] === START ? '' : Wild.ANY) + bare.replace(/[\x06\x07]/g, '') + (bare.endsWith(END) ? '' : Wild.ANY);
    // Up to its first wildcard or "?", a regex on path and query speaks of the path.
    if (test.on === RequestPart.PATH_AND_QUERY)
      shape = shape
        .replace(/\?.*/s, (rest, at: number) => (HAS_WILD.test(shape.slice(0, at)) ? rest : ''))
        .replace(/[\x01-\x05].*/s, Wild.ANY);
    return withFinalSlash(raw ? decodeShape(shape) : shape).replace(/\x03+/g, Wild.ANY);
  });
  return { ...test, shapes: [...new Set(shapes)], seesEscapes: raw && expansion.seesEscapes };
}
