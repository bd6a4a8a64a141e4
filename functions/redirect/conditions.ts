import { RegexFlag, Subject } from './format';
import { rawSlice } from './spelling';
import type { Request, Search } from './types';

/** Tests the regex of a step and adds its groups, from 0, to `captures`. */
export function testRegex(field: string, search: Search, captures: string[]): boolean {
  const on = field[0];
  const flags = +field[1];
  let subject = search.uri;
  if (USES.decodedRegex && on === Subject.DECODED_PATH) subject = search.path;
  if (USES.otherRegex) {
    if (on === Subject.HOST) subject = search.host;
    if (on === Subject.QUERY) subject = search.query;
    if (on === Subject.PATH_AND_QUERY && search.query) subject += '?' + search.query;
  }
  const groups = new RegExp(field.slice(2), flags & RegexFlag.IGNORE_CASE ? 'i' : '').exec(subject);
  if (USES.otherRegex && flags & RegexFlag.NEGATE) return !groups;
  if (!groups) return false;
  let from = 0;
  for (let i = 0; i < groups.length; i++) {
    let group = groups[i] || '';
    if (USES.decodedRegex && on === Subject.DECODED_PATH && subject !== search.uri) {
      // The runtime does not say where a group matched. Any place that decodes to it is a spelling of it.
      from = subject.indexOf(group, from);
      if (from < 0) from = subject.indexOf(group);
      group = rawSlice(search.uri, from, from + group.length);
    }
    captures.push(group);
  }
  return true;
}

/** The visitor's first choice of language, in lower case: the earliest of those with the highest weight. */
export function firstLanguage(request: Request): string {
  const header = request.headers['accept-language'];
  let language = '';
  let highest = 0;
  (header ? header.value : '')
    .toLowerCase()
    .split(',')
    .forEach((choice) => {
      const parts = choice.split(/;\s*q=/);
      const weight = parts[1] ? +parts[1] : 1;
      if (weight > highest) {
        highest = weight;
        language = parts[0].trim();
      }
    });
  return language;
}
