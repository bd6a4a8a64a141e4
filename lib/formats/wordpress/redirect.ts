// One item of "redirects".
import { Omission, quote, Refusal } from '../../rules/findings';
import { QueryMode } from '../../rules/model';
import { needsStrictSlash, withLeadingSlash } from '../shared/paths';
import type { FileDraft } from '../shared/reader';
import { type Fields, fieldsOf, optionalStatus, optionalText, textOf } from '../shared/structured';
import { literalDraft } from '../table/draft';
import { booleanIn } from '../table/option-columns';
import { regexDraft } from '../table/regex';
import { refuseShortcode } from '../table/shortcodes';

/** By the rule's `flag_query`. With "exact", a request that matches has no parameters left to keep or drop. */
const QUERY_MODES: Record<string, QueryMode | undefined> = { ignore: QueryMode.DROP, pass: QueryMode.MERGE };

/** Older exports have 0 and 1, perhaps as text. */
export function isTrue(value: unknown): boolean {
  return booleanIn(String(value)) === true;
}

function answerOf(fields: Fields, source: string): { status: number; target?: string } {
  const action = optionalText(fields.action_type, '"action_type"') ?? 'url';
  const status = optionalStatus(fields.action_code ?? undefined, '"action_code"');
  if (action === 'error') return { status: status || 404 };
  if (action === 'nothing')
    throw new Omission(
      `The rule for ${quote(source)} has the action "nothing", so it is skipped.`,
      'If it kept a later rule from applying to some URLs, change that rule so that it does not match them.',
    );
  if (action !== 'url')
    throw new Refusal(
      `The rule for ${quote(source)} has the action ${quote(action)}, which is not supported.`,
      'Change it to "url" with a target, or to "error".',
    );
  const data = fields.action_data;
  const target = textOf(typeof data === 'string' ? data : fieldsOf(data, '"action_data"').url, 'The target');
  refuseShortcode(target);
  return { status: status || 301, target: withLeadingSlash(target) };
}

export function draftOf(fields: Fields): FileDraft {
  const source = textOf(fields.url, '"url"');
  const condition = optionalText(fields.match_type, '"match_type"') ?? 'url';
  if (condition !== 'url')
    throw new Refusal(
      `The rule for ${quote(source)} has the match type ${quote(condition)}, a condition that is not supported.`,
      'Change it to "url" if it may apply to every visitor, or remove it.',
    );
  const { status, target } = answerOf(fields, source);
  const flags = fieldsOf(fieldsOf(fields.match_data || {}, '"match_data"').source || {}, '"source"');
  const isRegex = isTrue(flags.flag_regex ?? fields.regex);
  const draft = isRegex ? regexDraft(source, target, 'replaced') : literalDraft(source, target, false);
  const query = String(flags.flag_query);
  return {
    ...draft,
    status,
    ignoreCase: draft.ignoreCase || isTrue(flags.flag_case),
    strictSlash: target !== undefined && needsStrictSlash(draft.match, source, target),
    queryMode: draft.queryMode ?? (Object.hasOwn(QUERY_MODES, query) ? QUERY_MODES[query] : undefined),
  };
}
