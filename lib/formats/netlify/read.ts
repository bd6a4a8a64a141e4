import { quote } from '../../rules/findings';
import { requireFewRules } from '../shared/limits';
import type { ReadContext, Reader } from '../shared/reader';
import type { NetlifyEntry } from './entry';
import { isToml } from './is-toml';
import { lineRules } from './lines';
import { netlifyDrafts } from './rule';
import { isUnforcedCatchAll } from './unforced';

function entriesOf(context: ReadContext): NetlifyEntry[] {
  const text = context.text();
  if (!context.name.endsWith('.toml') && !isToml(text)) return lineRules(text);
  const { tomlRules } = require('./toml') as typeof import('./toml');
  return tomlRules(text);
}

export const readNetlify: Reader = (context) => {
  const { site } = context.settings.hosts;
  const entries = entriesOf(context);
  requireFewRules(entries.length);
  for (const { line, read } of entries) {
    context.add(line, () => {
      const rule = read();
      const drafts = netlifyDrafts(rule, site);
      if (drafts.some((draft) => isUnforcedCatchAll(rule, draft)))
        context.warn(
          'catch-all',
          line,
          `On Netlify, ${quote(rule.from)} redirects only where no file exists. Here it redirects every path.`,
          `If you want that, ${rule.howToForce}. If it was for missing pages, remove it.`,
        );
      return drafts;
    });
  }
};
