// Warns of the includes and rewrites that may matter to a redirect. Neither is followed.
import { escapeRegex } from '../../rules/spelling';
import { mayHoldRedirects } from '../shared/includes';
import { mayOverlap, splitLiteralStart } from '../shared/paths';
import { fromPcre } from '../shared/pcre';
import type { ReadContext } from '../shared/reader';
import { rewritesThatMatter } from '../shared/rewrites';
import type { Config } from './syntax';
import { type Entry, isList, Unknown } from './values';

/** These apply before the redirects. The others apply only to a request that no redirect has answered. */
const EARLY_REWRITE = /^url\.rewrite(-once|-repeat|-final)?$/;

function settingsOf({ blocks }: Config, pattern: RegExp): [string, Entry][] {
  return blocks.flatMap(({ settings }) => [...settings].filter(([name]) => pattern.test(name)));
}

/** A value that only the server knew could be any regex, and any target. */
function pairsOf({ value }: Entry): { source: string; target: string }[] {
  if (!isList(value)) return [{ source: '', target: '$0' }];
  return value.map((entry) => ({
    source: typeof entry.key === 'string' ? fromPcre(entry.key).source : '',
    target: typeof entry.value === 'string' ? entry.value : '$0',
  }));
}

export function warnOfUnread(config: Config, context: ReadContext): void {
  for (const { line, value } of config.includes) {
    if (!(value instanceof Unknown) && !mayHoldRedirects(String(value))) continue;
    const fix = 'If the included text has redirects, paste it in place of this line.';
    context.warn('no-effect', line, 'Includes are not supported, so this line is skipped.', fix);
  }

  const rewriteSettings = settingsOf(config, /^url\.rewrite/);
  if (!rewriteSettings.length) return;
  const redirects = settingsOf(config, /^url\.redirect$/).flatMap(([, list]) => pairsOf(list));
  // A regex sees the query string too, so only its literal start is compared.
  const starts = redirects.map(({ source }) => [
    { source: `^${escapeRegex(splitLiteralStart(source).start.split('?')[0])}` },
  ]);
  const rewrites = rewriteSettings.flatMap(([name, list]) => pairsOf(list).map((pair) => ({ ...pair, name, list })));
  const leading = new Set(context.settings.hosts.site ? rewrites : rewritesThatMatter(rewrites, starts));
  const hidesRedirect = ({ name, source }: (typeof rewrites)[number]): boolean =>
    EARLY_REWRITE.test(name) && redirects.some((redirect) => mayOverlap(redirect.source, source));
  const lists = rewrites.filter((rewrite) => leading.has(rewrite) || hidesRedirect(rewrite)).map(({ list }) => list);
  for (const { line } of new Set(lists))
    context.warn(
      'no-effect',
      line,
      'A rewrite is not a redirect, so it is skipped. Redirects see the URL as it was sent.',
      'If a redirect was for the rewritten URL, write it for the original one.',
    );
}
