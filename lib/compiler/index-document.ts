import { isWellKnown } from '../../functions/redirect/paths';
import { Matcher } from '../lookup/match';
import type { RuleTable } from '../lookup/rule-table';
import { servesTarget } from '../rules/forwarding';
import { CAPTURE, type CheckedRule, PASS_THROUGH } from '../rules/model';
import type { Settings } from '../rules/settings';

/** The rewrites whose target gets no index document, because a request for that path would get none either. */
export function rewritesWithoutIndex(table: RuleTable, settings: Settings): Set<CheckedRule> {
  if (!settings.indexDocument) return new Set();
  const matcher = new Matcher(table, settings);
  const isExempt = (rule: CheckedRule): boolean => {
    if (!servesTarget(rule) || rule.target!.origin) return false;
    const path = rule.target!.path.replace(CAPTURE, 'x');
    const visit = { host: settings.hosts.target.host, path, query: '', method: 'GET' };
    return isWellKnown(path) || matcher.someCandidate(visit, ({ status }) => status === PASS_THROUGH);
  };
  return new Set(table.rules.filter(isExempt));
}
