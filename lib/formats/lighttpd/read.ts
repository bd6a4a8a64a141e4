import { Omission, Refusal } from '../../rules/findings';
import { requireFewRules } from '../shared/limits';
import type { ReadContext, Reader } from '../shared/reader';
import { type RedirectBlock, redirectBlocksOf } from './branches';
import { notConstant, RedirectList } from './lists';
import { parseConfig } from './syntax';
import { warnOfUnread } from './unread';
import { type Entry, isList, Unknown } from './values';

function entriesOf({ list }: RedirectBlock): readonly Entry[] {
  return isList(list?.value) ? list.value : [];
}

function refuseUnlessList({ list }: RedirectBlock, context: ReadContext): void {
  if (!list || isList(list.value)) return;
  const notList = new Refusal('url.redirect is not a list.', 'Write: url.redirect = ( "^/old$" => "/new" ).');
  context.refuse(list.line, list.value instanceof Unknown ? notConstant(list.value) : notList);
}

export const readLighttpd: Reader = (context) => {
  const config = parseConfig(context.text());
  const blocks = redirectBlocksOf(config.blocks);
  warnOfUnread(config, context);
  requireFewRules(blocks.reduce((sum, block) => sum + entriesOf(block).length, 0));

  // With +=, one entry can be in several lists. Warn that it is left out only if every list left it out.
  const used = new Set<Entry>();
  const omissions = new Map<Entry, Omission>();
  for (const block of blocks) {
    refuseUnlessList(block, context);
    const list = new RedirectList(block, blocks, context);
    for (const entry of entriesOf(block)) {
      context.add(entry.line, () => {
        try {
          const drafts = list.read(entry);
          used.add(entry);
          return drafts;
        } catch (error) {
          if (!(error instanceof Omission)) throw error;
          omissions.set(entry, error);
          return [];
        }
      });
    }
  }
  for (const [entry, { message, fix }] of omissions) {
    if (!used.has(entry)) context.warn('no-effect', entry.line, message, fix);
  }
};
