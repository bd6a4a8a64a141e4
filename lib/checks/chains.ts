// A chain is a target that is itself a source. A path target counts even if it lands on a host that we do not serve:
// the rules say that the page there has moved again, and nothing on that host will send the visitor on.
import { exampleOf } from '../lookup/examples';
import { type Findings, quote } from '../rules/findings';
import type { Hop, Hops } from '../lookup/hops';
import type { Visit } from '../lookup/match';
import { type CheckedRule, isRedirect, QueryMode, type Target, urlOf } from '../rules/model';
import { sampleHost } from '../rules/domain-names';
import { onlyHost } from '../lookup/rule-table';

/** Matches no rule that names a host. */
const ANY_HOST = 'any.invalid';

interface Link {
  readonly visit: Visit;
  readonly hop: Hop;
}

export class Chains {
  /** Whether path targets land on different hosts for different requests. */
  private readonly homesDiffer: boolean;

  constructor(private readonly hops: Hops) {
    this.homesDiffer = [...hops.settings.hosts.listed.values()].some(({ route }) => typeof route !== 'string');
  }

  warn(rules: readonly CheckedRule[], findings: Findings): void {
    for (const rule of rules) {
      const start = this.startOf(rule);
      const next = start && this.after(start)?.hop.hit!.rule;
      if (next)
        findings.warn(
          'chain',
          rule.place,
          `${quote(rule.source)} goes to ${quote(urlOf(rule.target!.origin ? start.hop.to : { ...start.hop.to, origin: '' }))}, which ${next.place} redirects again.`,
          'Point it at the final address, or set flattenChains.',
        );
    }
  }

  /** The rules with each chain made one hop, where every request is sure to follow it in the same way. */
  flatten(rules: readonly CheckedRule[]): CheckedRule[] {
    const ends = new Map<string, { target: Target; dropsQuery: boolean } | undefined>();
    return rules.map((rule) => {
      const start = rule.usesCaptures || rule.queryMode === QueryMode.APPEND ? undefined : this.startOf(rule);
      if (!start) return rule;
      const keyOf = ({ visit, hop }: Link): string =>
        `${hop.hit!.rule.order} ${visit.host} ${hop.to.path}?${hop.to.query}`;
      const trail: Link[] = [start];
      const seen = new Set([keyOf(start)]);
      const visited = new Map<CheckedRule, number>();
      let cyclic = false;
      while (!cyclic && !ends.has(keyOf(trail.at(-1)!))) {
        const next = this.after(trail.at(-1)!);
        if (!next || !this.isCertain(trail.at(-1)!, next)) break;
        const times = visited.get(next.hop.hit!.rule) ?? 0;
        visited.set(next.hop.hit!.rule, times + 1);
        cyclic = seen.has(keyOf(next)) || times > 3;
        seen.add(keyOf(next));
        trail.push(next);
      }
      // Back along the trail, each link learns where it ends.
      let end = ends.get(keyOf(trail.at(-1)!));
      cyclic ||= ends.has(keyOf(trail.at(-1)!)) && !end;
      for (const link of trail.reverse()) {
        const { to, hit } = link.hop;
        const own = { ...to, ...(!hit!.rule.target!.origin && { origin: '', host: '' }) };
        const onward =
          end && (end.target.origin || !own.origin ? end.target : { ...end.target, ...this.originOnly(to.host) });
        end = {
          target: onward ? { ...onward, fragment: onward.fragment || own.fragment } : own,
          dropsQuery: !!end?.dropsQuery || hit!.rule.queryMode === QueryMode.DROP,
        };
        ends.set(keyOf(link), cyclic ? undefined : end);
      }
      if (
        cyclic ||
        (end!.target.host === this.hops.settings.hosts.target.host && !this.hops.settings.hosts.targetIsKnown)
      )
        return rule;
      return { ...rule, target: end!.target, queryMode: end!.dropsQuery ? QueryMode.DROP : rule.queryMode };
    });
  }

  private originOnly(host: string): Pick<Target, 'origin' | 'host'> {
    const home = this.hops.homeOf(host);
    return { origin: home.origin, host: home.host };
  }

  /** The rule's own hop. One whose target is fixed needs no example, which saves most of the time on a large map. */
  private startOf(rule: CheckedRule): Link | undefined {
    const { hosts } = this.hops.settings;
    if (!isRedirect(rule.status) || (rule.target!.origin && !hosts.answers(rule.target!.host))) return undefined;
    const host = sampleHost(rule.hosts?.[0] ?? (hosts.site ? hosts.target.host : ANY_HOST));
    if (!rule.usesCaptures) {
      const visit = { host, path: rule.glob.replace(/[\x02\x03]/g, 'x'), query: '', method: 'GET' };
      return { visit, hop: this.hops.from(visit, { rule, captures: [] })! };
    }
    const example = exampleOf(rule, this.hops.settings);
    const visit = example && { ...example, host };
    const hop = visit && this.hops.from(visit);
    return hop?.hit?.rule === rule ? { visit: visit!, hop } : undefined;
  }

  /** The redirect that a rule's target meets. */
  private after({ visit, hop }: Link): Link | undefined {
    const { hops } = this;
    const { rule } = hop.hit!;
    const served = hops.settings.hosts.answers(hop.to.host);
    if (!served && rule.target!.origin) return undefined;
    const next = { ...hops.follow(visit, hop), host: served ? hop.to.host : visit.host };
    const onward = hops.from(next);
    const other = onward?.hit?.rule;
    if (
      !other ||
      other === rule ||
      (onward.to.path === hop.to.path && onward.to.host === hop.to.host && onward.to.query === hop.to.query)
    )
      return undefined;
    // A catch-all for the old site says nothing about pages on the new one.
    const catchAll =
      !served &&
      !other.regex?.exact &&
      /[\x02\x03]|^$/.test(other.glob) &&
      !!hops.matcher.test(other, { ...next, path: visit.path || exampleOf(rule, hops.settings)?.path || '/' });
    return catchAll ? undefined : { visit: next, hop: onward };
  }

  private isCertain(from: Link, { visit, hop }: Link): boolean {
    const first = from.hop.hit!.rule;
    const { rule } = hop.hit!;
    if ((hop.status !== 301 && hop.status !== 308) || rule.queryMode === QueryMode.APPEND) return false;
    if (!first.target!.origin && !onlyHost(first) && (this.homesDiffer || (!!first.hosts && !!rule.hosts)))
      return false;
    const carriesQuery = first.queryMode !== QueryMode.DROP;
    return !this.hops.matcher.someCandidate(
      visit,
      (other) =>
        other.order <= rule.order &&
        !!(other.methods || other.countries || other.languages || (carriesQuery && (other.terms || other.tests))),
    );
  }
}
