// Finds the groups of a regex that start with a slash. A target may start with one, or put one straight after a host.
import { type AST, visitRegExpAST } from '@eslint-community/regexpp';
import type { ParsedRegex } from './regex';

const ANY_TEXT = /^\.[*+]\??$/;

type Group = AST.Pattern | AST.Group | AST.CapturingGroup;

/** Whether what the element matches is sure to start with something that passes `test`. */
function opensWith(element: AST.Element | AST.Pattern | undefined, test: (first: AST.Element) => boolean): boolean {
  if (!element) return false;
  if (element.type === 'Pattern' || element.type === 'Group' || element.type === 'CapturingGroup') {
    return element.alternatives.every(({ elements }) => opensWith(elements[0], test));
  }
  return test(element) || (element.type === 'Quantifier' && element.min > 0 && opensWith(element.element, test));
}

const isSlash = (element: AST.Element): boolean => element.type === 'Character' && element.value === 0x2f;
/** A regex that opens with `.*` matches from the start or not at all. */
const matchesFromStart = ({ raw }: AST.Element): boolean => raw === '^' || ANY_TEXT.test(raw);

function isAtStart(group: Group): boolean {
  if (group.type === 'Pattern') return opensWith(group, matchesFromStart);
  const alternative = group.parent;
  if (alternative.type !== 'Alternative' || alternative.parent.type === 'Assertion') return false;
  const before = alternative.elements.slice(0, alternative.elements.indexOf(group));
  if (!before.length) return isAtStart(alternative.parent);
  return before.every(({ raw }) => raw === '^');
}

/** For the whole match and then each group, whether its text starts with a slash if it has any. */
export function startsWithSlash({ pattern }: ParsedRegex, inputIsPath: boolean): boolean[] {
  const groups: Group[] = [pattern];
  visitRegExpAST(pattern, { onCapturingGroupEnter: (group) => void groups.push(group) });
  return groups.map((group) => inputIsPath && (opensWith(group, isSlash) || isAtStart(group)));
}
