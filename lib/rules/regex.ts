import { type AST, RegExpParser, RegExpSyntaxError, visitRegExpAST } from '@eslint-community/regexpp';
import { quote, Refusal } from './findings';

export interface ParsedRegex {
  readonly pattern: AST.Pattern;
  /** The name of each capturing group from 1, or null. */
  readonly groups: readonly (string | null)[];
}

export type Atom = AST.Character | AST.CharacterClass | AST.CharacterSet | AST.ExpressionCharacterClass;

/** An escaped letter or digit, but for tab, line ends, form feed and ASCII in hex. */
const UNPORTABLE_ESCAPE = /^\\(?![tnrf]$|x[0-7][\da-fA-F]$)[a-zA-Z\d]/;
const REPEAT_WITHOUT_MINIMUM = /^\{,\d+\}/;
const ENDS_IN_CLASS_ESCAPE = /\\[dws]$/i;
const PORTABLE_NAME = /^[^$]{1,32}$/;
/** Such as `[:alpha:]`. */
const POSIX_CLASS = /\[([:=.])\w+\1\]/;
const ENDS_AS_POSIX_CLASS = /\[[:=.].*[:=.]\]$/;

const parser = new RegExpParser({ ecmaVersion: 2018 });
const atoms = new Map<string, RegExp>();

/** Whether a character, class or set matches this character. */
export function accepts(atom: Atom, character: string): boolean {
  if (atom.type === 'Character') return atom.value === character.charCodeAt(0);
  if (!atoms.has(atom.raw)) atoms.set(atom.raw, new RegExp(atom.raw));
  return atoms.get(atom.raw)!.test(character);
}

function hasFixedLength(alternative: AST.Alternative): boolean {
  return alternative.elements.every((element) => {
    const inner = element.type === 'Quantifier' && element.min === element.max ? element.element : element;
    if (inner.type === 'Group' || inner.type === 'CapturingGroup')
      return inner.alternatives.length === 1 && hasFixedLength(inner.alternatives[0]);
    return inner.type !== 'Quantifier' && inner.type !== 'Backreference';
  });
}

/** Parses a regex, and refuses what JavaScript and the runtime's PCRE would not both read in the same way. */
export function parseRegex(source: string): ParsedRegex {
  let pattern: AST.Pattern;
  try {
    pattern = parser.parsePattern(source, 0, source.length, { unicode: false });
  } catch (error) {
    if (!(error instanceof RegExpSyntaxError)) throw error;
    throw new Refusal(
      `The regex ${quote(source)} is not valid: ${error.message.split(': ').at(-1)}.`,
      'Write it in JavaScript syntax, with no slashes around it and no flags.',
      'Fix it, using only syntax that JavaScript has too, or remove the rule.',
    );
  }
  const refuse = (part: string, fix: string): never => {
    throw new Refusal(
      `The regex ${quote(source)} has ${quote(part)}, ` +
        'which does not work the same in CloudFront Functions as in JavaScript.',
      fix,
    );
  };
  const groups: (string | null)[] = [];
  visitRegExpAST(pattern, {
    onCapturingGroupEnter: ({ name }) => {
      if (name && !PORTABLE_NAME.test(name))
        refuse(name, 'Give the group a name of at most 32 characters, with no "$".');
      groups.push(name);
    },
    onCharacterEnter: ({ raw, start, parent }) => {
      if (UNPORTABLE_ESCAPE.test(raw) || raw === '\\')
        refuse(raw, 'Write the character itself, or its percent escape.');
      if (raw === '{' && REPEAT_WITHOUT_MINIMUM.test(source.slice(start))) refuse('{,', 'Write "{0,".');
      const isInnerHyphen = raw === '-' && parent.type === 'CharacterClass' && source[start + 1] !== ']';
      if (isInnerHyphen && ENDS_IN_CLASS_ESCAPE.test(source.slice(0, start)))
        refuse(parent.raw, 'Put the hyphen last in the class.');
    },
    onCharacterClassEnter: ({ raw, elements }) => {
      if (!elements.length) refuse(raw, 'Write "." for any character.');
      if (ENDS_AS_POSIX_CLASS.test(raw) && POSIX_CLASS.test(raw)) refuse(raw, 'List the characters, as in [a-z0-9].');
    },
    onQuantifierEnter: ({ raw, min, max }) => {
      if (min > 1000 || (max > 1000 && max !== Infinity)) refuse(raw, 'Repeat at most 1000 times, or use "+".');
    },
    onAssertionEnter: (assertion) => {
      if (assertion.kind === 'lookbehind' && !assertion.alternatives.every(hasFixedLength))
        refuse(assertion.raw, 'A lookbehind must have a fixed length.');
    },
  });
  return { pattern, groups };
}
