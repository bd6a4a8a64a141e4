import { type CheckedRule, isRedirect, RequestPart } from './model';
import type { Settings } from './settings';
import { canonical, escapeRegex } from './spelling';

/** For a rule such as `/*` to `/de/:splat`, the segment that it puts in. */
function insertedSegment({ glob, target, status }: CheckedRule, { hosts }: Settings): string | undefined {
  if (!glob.endsWith('/\x03') || !isRedirect(status) || (target!.origin && target!.host !== hosts.target.host))
    return undefined;
  const [, prefix, segment] = /^(.*\/)([^/{]+)\/\{0-$/.exec(target!.path) ?? [];
  return prefix && canonical(prefix) === glob.slice(0, -1) ? canonical(segment) : undefined;
}

/**
 * Rules that add a locale prefix are meant for paths that have none. Each is kept from paths under its own prefix,
 * where it would never end, and under those of the other such rules for its source.
 */
export function guardLocalePrefixes(rules: readonly CheckedRule[], settings: Settings): readonly CheckedRule[] {
  const groups = new Map<string, Map<CheckedRule, string>>();
  for (const rule of rules) {
    const segment = insertedSegment(rule, settings);
    if (segment) groups.set(rule.glob, (groups.get(rule.glob) ?? new Map<CheckedRule, string>()).set(rule, segment));
  }
  const guarded = new Map<CheckedRule, CheckedRule>();
  for (const [glob, group] of groups) {
    // Without a condition among them, only a site's own `/en/` can be told from a plain move to another folder.
    if (
      ![...group].some(
        ([rule, segment]) =>
          rule.languages || rule.countries || (settings.hosts.site && /^[a-z]{2}([-_][a-z]{2,4})?$/i.test(segment)),
      )
    )
      continue;
    const source = `^${escapeRegex(glob.slice(0, -1))}(?:${[...new Set(group.values())].map(escapeRegex).join('|')})(?:/|$)`;
    for (const rule of group.keys())
      guarded.set(rule, {
        ...rule,
        tests: [
          ...(rule.tests ?? []),
          { source, on: RequestPart.DECODED_PATH, ignoreCase: rule.ignoreCase, negate: true },
        ],
      });
  }
  return guarded.size ? rules.map((rule) => guarded.get(rule) ?? rule) : rules;
}
