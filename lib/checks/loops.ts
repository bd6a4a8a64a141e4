import { exampleOf } from '../lookup/examples';
import { type Findings, quote } from '../rules/findings';
import type { Hops } from '../lookup/hops';
import { textOf, type Visit } from '../lookup/match';
import { type CheckedRule, isRedirect } from '../rules/model';
import { covers, sampleHost } from '../rules/domain-names';

/** A rule met this often on one journey is making the URL longer each time. */
const MOST_VISITS = 12;
const HOPS_SHOWN = 8;

interface Step {
  readonly visit: Visit;
  readonly rule?: CheckedRule;
}

const show = ({ host, path, query }: Visit): string =>
  `${host}${path}${query && `?${query}`}`.replace(/(?<=^.{120}).+/s, '...');

function report(cycle: Step[], end: Visit, findings: Findings): void {
  const rules = [...new Set(cycle.flatMap(({ rule }) => rule ?? []))];
  const folded = [...cycle.slice(1), { visit: end, rule: cycle[0].rule }].filter(({ rule }) => rule && !rule.regex);
  const writtenWithSlash = (rule: CheckedRule): boolean => /\/(\?|$)/.test(rule.source);
  const causes = [
    folded.some(
      ({ rule, visit }) =>
        rule!.glob.endsWith('/') && visit.path !== '/' && writtenWithSlash(rule!) !== visit.path.endsWith('/'),
    )
      ? 'A trailing slash is ignored in matching. '
      : '',
    folded.some(
      ({ rule, visit }) => rule!.ignoreCase && !textOf(visit.path).startsWith(rule!.glob.split(/[\x02\x03]/)[0]),
    )
      ? 'Letter case is ignored in matching. '
      : '',
  ].join('');
  const [first] = rules;
  if (rules.length === 1 && cycle.every(({ rule }) => rule)) {
    const hops = [...cycle.slice(0, 3).map(({ visit }) => show(visit)), cycle.length > 3 ? '...' : show(end)];
    findings.error(
      first.place,
      `${quote(first.source)} redirects to itself (${hops.join(' -> ')}).`,
      `${causes}Remove the rule, or point it at another host.`,
    );
  } else {
    const hops = cycle
      .slice(0, HOPS_SHOWN)
      .map(({ visit, rule }) => `${show(visit)} (${rule?.place ?? "the host's target"})`);
    findings.error(
      first.place,
      `${quote(first.source)} leads into a loop:\n    ${[...hops, cycle.length > HOPS_SHOWN ? `... (${cycle.length} hops in all)` : show(end)].join('\n    -> ')}`,
      `${causes}Remove one of these rules, or change its target.`,
    );
  }
}

/** Follows a request made from each rule. Each URL is followed once, so the work is linear. */
export function findLoops(rules: readonly CheckedRule[], hops: Hops, findings: Findings): void {
  const { hosts } = hops.settings;
  const done = new Set<string>();
  const reported = new Set<CheckedRule>();

  function travel(start: Visit): void {
    const journey: Step[] = [];
    const positions = new Map<string, number>();
    const visits = new Map<CheckedRule, number>();
    for (let visit = start; ;) {
      const key = `${visit.method} ${visit.host}${visit.path}?${visit.query} ${visit.country} ${visit.language}`;
      const hop = done.has(key) ? undefined : hops.from(visit);
      if (!hop) break;
      const rule = hop.hit?.rule;
      if (rule) visits.set(rule, (visits.get(rule) ?? 0) + 1);
      if (positions.has(key) || (rule && visits.get(rule)! > MOST_VISITS)) {
        const from = positions.get(key) ?? journey.findIndex((step) => step.rule === rule);
        // "/shop/" to "/shop" only repeats from its second hop, and the first is the one that the user wrote.
        const selfish = from === journey.length - 1 && from > 0 && journey[from - 1].rule === journey[from].rule;
        const cycle = selfish ? [journey[from - 1]] : journey.slice(from);
        if (cycle.some((step) => step.rule && !reported.has(step.rule))) report(cycle, visit, findings);
        for (const step of cycle) if (step.rule) reported.add(step.rule);
        break;
      }
      positions.set(key, journey.push({ visit, rule }) - 1);
      // A cycle of hosts alone has been reported already.
      if (
        !hosts.answers(hop.to.host) ||
        (!visits.size && journey.length > hosts.listed.size) ||
        visit.path.length > 20_000
      )
        break;
      visit = hops.follow(visit, hop);
    }
    for (const key of positions.keys()) done.add(key);
  }

  // A path target comes back to us only from these hosts. One for each destination is enough.
  const names = [...hosts.names.map(sampleHost), ...(hosts.site ? [hosts.target.host] : [])];
  const returning = names.filter((name) => hosts.answers(hops.homeOf(name).host));
  const representatives = [...new Map(returning.map((name) => [hops.homeOf(name).host, name])).values()];
  for (const rule of rules) {
    const { target } = rule;
    if (!isRedirect(rule.status) || (target!.origin ? !hosts.answers(target!.host) : !returning.length)) continue;
    const example = exampleOf(rule, hops.settings);
    if (!example) continue;
    const starts = rule.hosts
      ? [example.host, ...names.filter((name) => rule.hosts!.some((host) => covers(host, name)))]
      : target!.origin
        ? [example.host]
        : representatives;
    for (const host of starts) travel({ ...example, host });
  }
}
