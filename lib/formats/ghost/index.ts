import { orRefusal, Refusal } from '../../rules/findings';
import { YAML_NAME } from '../data/tree';
import { Confidence, type Format, IS_JSON, specialCase } from '../shared/format';
import type { Sample } from '../shared/sample';
import { type Fields, parseJson } from '../shared/structured';
import { looksLikeRegex, refersToGroup } from '../table/regex';

const KEYS = ['from', 'to', 'permanent'];
const MAY_HAVE_REGEX = /"from"\s*:\s*"[^"]*[\^$*+([\\]/;
const STATUS_KEY = /^["']?30[12]["']?\s*:\s*(#.*)?$/;

/** Plain data files have "from" and "to" too, and there a source is a regex only if its target uses a group. */
function isGhostList({ text, hasMatchOption }: Sample): boolean {
  if (hasMatchOption || !MAY_HAVE_REGEX.test(text)) return false;
  const parsed = orRefusal(() => parseJson(text));
  if (parsed instanceof Refusal || !Array.isArray(parsed.value)) return false;
  const entries = parsed.value.map((entry): Fields => entry ?? {});
  if (!entries.every((entry) => Object.keys(entry).every((key) => KEYS.includes(key)))) return false;
  const regexes = entries.filter(({ from }) => looksLikeRegex(String(from)));
  const hasPermanent = entries.some((entry) => 'permanent' in entry);
  return regexes.some(({ from, to }) => hasPermanent || !refersToGroup(String(from), String(to)));
}

function isGhostYaml(file: Sample): boolean {
  if (file.hasMatchOption || !YAML_NAME.test(file.name)) return false;
  return STATUS_KEY.test(file.lines.find((line) => line !== '---') ?? '');
}

export const ghost: Format = {
  name: 'ghost',
  clues: [specialCase(IS_JSON, isGhostList), { confidence: Confidence.NOTATION, holds: isGhostYaml }],
  loadReader: () => (require('./read') as typeof import('./read')).readGhost,
};
