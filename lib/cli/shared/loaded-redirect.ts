import { isDeepStrictEqual } from 'node:util';
import { build, type Build } from '../../pipeline';
import { withoutOwnCode } from '../../compiler/own-code';
import type { Program } from '../../compiler/program';
import { Matcher } from '../../lookup/match';
import { sampleHost } from '../../rules/domain-names';
import { count, Findings, type Problem, RedirectError, type WarningGroup } from '../../rules/findings';
import type { CheckedRule } from '../../rules/model';
import { Edge } from '../../simulator/edge';
import type { Outcome } from '../../simulator/outcome';
import { toVisit, type WireRequest } from '../../simulator/event';
import type { Definition } from './definition';

/** What a rule decides of an outcome. */
function ruleEffectOf({ status, headers, passed }: Outcome): unknown[] {
  return [status, headers.location, passed?.uri, passed?.query, passed?.origin?.domainName];
}

/** What the commands work on: a construct's rules and its real program. */
export class LoadedRedirect {
  readonly built: Build;
  readonly program: Program;
  readonly matcher: Matcher;
  readonly findings = new Findings();
  private edge?: Edge;
  private edgeWithoutOwnCode?: Edge;
  private rebuiltEdge?: Edge;

  constructor(readonly definition: Definition) {
    this.built = build(definition.options, this.findings);
    this.program = definition.program ?? this.built.program;
    this.matcher = new Matcher(this.built.table, this.built.settings);
  }

  get errors(): Problem[] {
    return this.findings.errors.filter((problem) => !this.wasAccepted(problem)).map(this.located);
  }

  /** What a reader must know so as not to be misled by its answers. */
  get notes(): string[] {
    const { name, notes = [] } = this.definition;
    const refused = this.findings.errors.filter((problem) => this.wasAccepted(problem));
    if (!refused.length) return [...notes];
    const [{ place, message }] = refused;
    return [
      ...notes,
      `${name} was synthesised by an earlier release. Its code gives the answers, but its rules may be listed in part, ` +
        `since this release finds ${count(refused.length, 'problem')} in them. The first is at ${place}: ${message}`,
    ];
  }

  get warnings(): WarningGroup[] {
    const rebuilt = this.findings.warnings;
    return (this.definition.synthWarnings?.(rebuilt) ?? rebuilt)
      .filter(({ id }) => !this.definition.acknowledged?.includes(id))
      .map(({ id, problems }) => ({ id, problems: problems.map(this.located) }));
  }

  get names(): string[] {
    return this.built.settings.hosts.allNames;
  }

  /** A host for each name, with a subdomain in place of a wildcard. */
  get sampleHosts(): string[] {
    return this.names.map(sampleHost);
  }

  answer(wire: WireRequest): Outcome {
    this.edge ??= new Edge(this.program);
    return this.edge.request(wire);
  }

  /** The outcome as it stands when `passThroughCode` would take over. Nothing if there is no such code. */
  beforeOwnCode(wire: WireRequest): Outcome | undefined {
    if (!this.built.settings.ownCode) return undefined;
    this.edgeWithoutOwnCode ??= new Edge({ ...this.program, code: withoutOwnCode(this.program.code) });
    return this.edgeWithoutOwnCode.request(wire);
  }

  ruleFor(wire: WireRequest): CheckedRule | undefined {
    return this.matcher.ruleFor(toVisit(wire));
  }

  /** Whether an earlier release's code answers otherwise than its rules would, as they are read now. */
  departsFromRules(wire: WireRequest): boolean {
    if (!this.definition.fromEarlierRelease) return false;
    try {
      this.rebuiltEdge ??= new Edge(this.built.program);
    } catch (error) {
      if (!(error instanceof RedirectError)) throw error;
      return true;
    }
    return !isDeepStrictEqual(ruleEffectOf(this.answer(wire)), ruleEffectOf(this.rebuiltEdge.request(wire)));
  }

  /** Whether this is an error only now: the earlier release that synthesised the app accepted the input. */
  private wasAccepted({ place }: Problem): boolean {
    const { fromEarlierRelease, targetWasGiven, options } = this.definition;
    if (!fromEarlierRelease) return false;
    const isInRuleFile = options.ruleFiles?.some(({ label }) => label && place.startsWith(label));
    return !targetWasGiven || !!isInRuleFile;
  }

  private readonly located = (problem: Problem): Problem => ({
    ...problem,
    place: this.definition.locate(problem.place),
  });
}
