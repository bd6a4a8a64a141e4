import { build, type Build } from '../../build';
import { withoutOwnCode } from '../../compiler/own-code';
import type { Program } from '../../compiler/program';
import { type Hit, Matcher } from '../../lookup/match';
import { sampleHost } from '../../rules/domain-names';
import { Findings, type Problem, type WarningGroup } from '../../rules/findings';
import { Edge, type Outcome } from '../../simulator/edge';
import { toVisit, type WireRequest } from '../../simulator/event';
import type { Definition } from './definition';

/** What the commands work on: a construct's rules and its real program. */
export class Subject {
  readonly built: Build;
  readonly program: Program;
  readonly matcher: Matcher;
  readonly findings = new Findings();
  private edge?: Edge;
  private edgeWithoutOwnCode?: Edge;

  constructor(readonly definition: Definition) {
    this.built = build(definition.options, this.findings);
    this.program = definition.program ?? this.built.program;
    this.matcher = new Matcher(this.built.table, this.built.settings);
  }

  get errors(): Problem[] {
    return this.findings.errors.map(this.located);
  }

  get warnings(): WarningGroup[] {
    return this.findings.warnings
      .filter(({ id }) => !this.definition.acknowledged?.includes(id))
      .map(({ id, problems }) => ({ id, problems: problems.map(this.located) }));
  }

  /** Every name that is listed, and the site's own. */
  get names(): string[] {
    const { hosts } = this.built.settings;
    const own = hosts.site ? [hosts.target.host] : [];
    return [...new Set([...own, ...hosts.names])];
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

  hitOf(wire: WireRequest): Hit | undefined {
    return this.matcher.first(toVisit(wire));
  }

  private readonly located = (problem: Problem): Problem => ({
    ...problem,
    place: this.definition.locate(problem.place),
  });
}
