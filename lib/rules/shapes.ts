// What can be known of a regex's matches without running it: enough to index it, and to see when it is an exact path.
import type { AST } from '@eslint-community/regexpp';
import {
  type ExactForm,
  HAS_WILD,
  type RegexPath,
  type RegexTest,
  type RegexInput,
  RequestPart,
  Slash,
  Wild,
} from './model';
import { accepts, type Atom } from './regex';
import { canonical } from './spelling';
import { MAY_HOLD_SLASH } from './wildcards';

const MOST_VARIANTS = 32;
/** Up to this many, `\d{4}` is as many wildcards, so that the text after it has a known place. */
const MOST_REPEATS = 12;
const ONE_CHARACTER = new RegExp(`^[${Wild.ONE}${Wild.ONE_IN_SEGMENT}]$`);
const START = '\x06';
const END = '\x07';
/** Marks an assertion. It matches no text, but a regex that has one is not an exact path. */
const ASSERTION = '\x08';

const ANCHORS = new RegExp(`[${START}${END}]`, 'g');
const TAKES_TEXT = new RegExp(`[^${Wild.MAYBE_SEGMENT}${START}${END}${ASSERTION}]`);
/** Anchored at both ends, with no wildcard or assertion between. */
const EXACT_PATH = new RegExp(`^${START}/[^${Wild.ONE}-${ASSERTION}]*${END}$`);
/** What decoding leaves of an escape that a wildcard cuts short: a "%", or an opaque byte beyond ASCII. */
const BROKEN_ESCAPES = /%|[\uf780-\uf7ff]/g;
const WILDS_WITH_HEX_DIGITS = /[\x01-\x05](?:[\da-f]{0,2}[\x01-\x05])*[\da-f]{0,2}/gi;
const TOO_SHORT_FOR_ESCAPE = new RegExp(`^[${Wild.ONE}${Wild.ONE_IN_SEGMENT}][\\da-f]?$`, 'i');
/** Final wildcards, which may stand for the final slash or for nothing. */
const TRAILING_WILDCARDS = new RegExp(`[${Wild.ONE}${Wild.ANY}${Wild.MAYBE_SEGMENT}]+$`);
const RUNS_OF_ANY = new RegExp(`${Wild.ANY}+`, 'g');

/** One wildcard that covers every one of these texts. */
function coveringWildcard(texts: readonly string[]): string {
  if (texts.some((text) => MAY_HOLD_SLASH.test(text))) return Wild.ANY;
  return texts.every((text) => TAKES_TEXT.test(text)) ? Wild.SEGMENT : Wild.MAYBE_SEGMENT;
}

/** The characters of a class such as `[Aa]`, if they are few enough to make a variant for each. */
function fewCharactersOf(atom: Atom): AST.Character[] | undefined {
  if (atom.type !== 'CharacterClass' || atom.negate || atom.elements.length > 2) return undefined;
  const members: AST.Node[] = atom.elements;
  return members.every((member) => member.type === 'Character') ? members : undefined;
}

class VariantExpander {
  dependsOnEscaping = false;

  ofAlternatives(alternatives: readonly AST.Alternative[]): string[] {
    return alternatives.flatMap(({ elements }) =>
      elements.reduce((heads, element) => this.append(heads, element), ['']),
    );
  }

  private append(heads: string[], element: AST.Element): string[] {
    let tails = this.ofElement(element);
    if (heads.length * tails.length > MOST_VARIANTS) tails = [coveringWildcard(tails)];
    if (heads.length === 1 && tails.length === 1) return [heads[0] + tails[0]];
    return heads.flatMap((head) => tails.map((tail) => head + tail));
  }

  private ofElement(element: AST.Element): string[] {
    switch (element.type) {
      case 'Assertion':
        if (element.kind === 'start' || element.kind === 'end') return [element.kind === 'start' ? START : END];
        this.dependsOnEscaping = true;
        return [ASSERTION];
      case 'Backreference':
        return [Wild.ANY];
      case 'Group':
      case 'CapturingGroup':
        return this.ofAlternatives(element.alternatives);
      case 'Quantifier': {
        const once = this.ofElement(element.element);
        const hasFixedWidth = element.min === element.max && element.max <= MOST_REPEATS && once.length === 1;
        if (hasFixedWidth && ONE_CHARACTER.test(once[0])) return [once[0].repeat(element.max)];
        const variants = element.min ? once : ['', ...once];
        return element.max === 1 ? variants : [coveringWildcard(variants)];
      }
      default:
        return this.ofAtom(element);
    }
  }

  private ofAtom(atom: Atom): string[] {
    this.dependsOnEscaping ||= accepts(atom, '%');
    if (atom.type === 'Character') return [atom.value < 32 ? Wild.ONE_IN_SEGMENT : String.fromCharCode(atom.value)];
    const characters = fewCharactersOf(atom);
    if (characters) return characters.flatMap((character) => this.ofAtom(character));
    return [accepts(atom, '/') ? Wild.ONE : Wild.ONE_IN_SEGMENT];
  }
}

/**
 * From a shape of the path as sent to one of its canonical form. A wildcard may be part of an escape, with the hex
 * digits after it.
 */
function decodeShape(shape: string): string {
  return canonical(shape)
    .replace(BROKEN_ESCAPES, Wild.MAYBE_SEGMENT)
    .replace(WILDS_WITH_HEX_DIGITS, (run) => (TOO_SHORT_FOR_ESCAPE.test(run) ? run : coveringWildcard([run])));
}

function withFinalSlash(shape: string): string {
  if (TRAILING_WILDCARDS.test(shape)) return shape.replace(TRAILING_WILDCARDS, Wild.ANY);
  return shape.endsWith('/') ? shape : `${shape}/`;
}

/** For a regex that matches these paths and no others. */
function analyseExact(test: RegexTest, paths: readonly string[]): RegexPath {
  const raw = test.on !== RequestPart.DECODED_PATH;
  const forms = new Map<string, ExactForm>();
  for (const path of paths) {
    const text = withFinalSlash(raw ? canonical(path) : path);
    const slash = path.endsWith('/') ? Slash.PRESENT : Slash.ABSENT;
    const earlier = forms.get(text);
    const eitherWay = text === '/' || (earlier && earlier.slash !== slash);
    forms.set(text, { text, slash: eitherWay ? undefined : slash });
  }
  const dependsOnEscaping = raw && paths.some((path) => path.includes('%'));
  return { ...test, shapes: [...forms.keys()], exact: [...forms.values()], dependsOnEscaping };
}

/** For a regex on path and query, only the text before the first wildcard or "?" is sure to be in the path. */
function pathPartOf(shape: string): string {
  const [path] = shape.split('?', 1);
  const wildAt = path.search(HAS_WILD);
  return wildAt < 0 ? path : path.slice(0, wildAt) + Wild.ANY;
}

function shapeOf(variant: string, on: RegexInput): string {
  const bare = variant.replaceAll(ASSERTION, '');
  const before = bare.startsWith(START) ? '' : Wild.ANY;
  const after = bare.endsWith(END) ? '' : Wild.ANY;
  let shape = before + bare.replace(ANCHORS, '') + after;
  if (on === RequestPart.PATH_AND_QUERY) shape = pathPartOf(shape);
  if (on !== RequestPart.DECODED_PATH) shape = decodeShape(shape);
  return withFinalSlash(shape).replace(RUNS_OF_ANY, Wild.ANY);
}

export function analysePath(test: RegexTest, pattern: AST.Pattern): RegexPath {
  const expander = new VariantExpander();
  const variants = expander.ofAlternatives(pattern.alternatives);
  if (test.on !== RequestPart.PATH_AND_QUERY && variants.every((variant) => EXACT_PATH.test(variant))) {
    const paths = variants.map((variant) => variant.slice(1, -1));
    return analyseExact(test, paths);
  }
  const shapes = new Set(variants.map((variant) => shapeOf(variant, test.on)));
  const dependsOnEscaping = test.on !== RequestPart.DECODED_PATH && expander.dependsOnEscaping;
  return { ...test, shapes: [...shapes], dependsOnEscaping };
}
