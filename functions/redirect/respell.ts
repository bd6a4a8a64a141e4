// A capture from the decoded path must go into the target as it was sent, with its escapes. Whole segments are simply
// captured from the raw path. This file is for a capture that starts or ends inside a segment, and for regexes on the
// decoded path.
import type { Respelling } from './format';
import { visit } from './visit';

/** Converts an index in the decoded path to the index in the path as sent. */
function sentIndex(index: number): number {
  const path = visit.path;
  const sent = visit.sent!;
  const cursor = visit.cursor && visit.cursor[0] <= index ? visit.cursor : [0, 0];

  // What follows the last escape is the same in both.
  let at = sent.length - path.length + index;
  if (sent.includes('%', at - 2)) {
    // Each escape before the index adds two characters, which may hold more escapes. The remainder shrinks in each
    // round.
    at = cursor[1] + Buffer.byteLength(path.slice(cursor[0], index));
    for (let counted = cursor[1]; counted < at;) {
      const escapes = visit.mask.slice(counted, at).split('%').length - 1;
      counted = at;
      at += 2 * escapes;
    }
  }
  visit.cursor = [index, at];
  return at;
}

/** Replaces these groups of `match` with their text as it was sent. The regex ran on `text` from `offset` on. */
export function respell(match: RegExpExecArray, groups: Respelling[], text: string, offset: number): void {
  for (let i = 0; i < groups.length; i++) {
    const group = groups[i][0];
    const lead = groups[i][1];
    const decoded = match[group] || '';
    let start = text.indexOf(decoded, offset + match.index + (lead && match[lead].length));
    // Only a group in a lookbehind lies before that.
    if (start < 0) start = text.indexOf(decoded);
    const end = start + decoded.length;
    match[group] = visit.sent ? visit.sent.slice(sentIndex(start), sentIndex(end)) : visit.uri.slice(start, end);
  }
}
