// Compiling a regex costs more than all the rest of a request. Most regexes in real files are only literal text,
// whole segments and a tail, which the function can step through as it does a pattern.
import { type Feature, Tag } from '../../functions/redirect/format';
import { type CheckedRule, RequestPart } from '../rules/model';
import { WIRE_SUBJECT } from './wire';

export type Step = readonly [feature: Feature, tag: Tag, argument?: string];

const PART = /((?:(?:[^\\.*+?()[\]{}|^$]|\\\W)(?![*+?{]))+)|(\.)(?![*+?{])|\(\[\^\\?\/\]\+\)(?=\\?\/(?![*?{])|\$$)/y;
const SPLAT: Step = ['splat', Tag.SPLAT];
const TAILS = new Map<string, Step[]>([
  ['', []],
  ['.*', []],
  ['.*$', []],
  ['(.*)', [SPLAT]],
  ['(.*)$', [SPLAT]],
  ['(.*)\\/?$', [SPLAT]],
  ['(/.*)?$', [['boundary', Tag.BOUNDARY], SPLAT]],
  ['$', [['remainder', Tag.REMAINDER]]],
]);

/** Steps that match and capture just as the rule's regex does, if it is simple enough. */
export function regexSteps({ regex, target }: CheckedRule): Step[] | undefined {
  const { source, on, ignoreCase } = regex!;
  const usesWholeMatch = target && (target.path + target.query + target.fragment).includes('{0');
  if (source[0] !== '^' || ignoreCase || usesWholeMatch || on === RequestPart.PATH_AND_QUERY) return undefined;
  const steps: Step[] = [['subject', Tag.SUBJECT, WIRE_SUBJECT[on]]];
  let at = (PART.lastIndex = 1);
  for (let part = PART.exec(source); part; part = PART.exec(source)) {
    steps.push(
      part[1]
        ? ['text', Tag.TEXT, part[1].replace(/\\(.)/g, '$1')]
        : part[2]
          ? ['character', Tag.CHARACTER]
          : ['segment', Tag.SEGMENT],
    );
    at = PART.lastIndex;
  }
  const [, tag, text] = steps.at(-1)!;
  if (source.slice(at) === '$' && tag === Tag.TEXT) return [...steps.slice(0, -1), ['remainder', Tag.REMAINDER, text]];
  const tail = TAILS.get(source.slice(at));
  return tail && [...steps, ...tail];
}
