// What the commands work on: a construct's rules and its real program, from a config file or a cloud assembly.
import * as fs from 'node:fs';
import { domainToASCII } from 'node:url';
import { build, type Build, type BuildOptions } from '../../build';
import { checkValues, makesRecords, requireZones } from '../../plan/provisioning';
import type { Program } from '../../compiler/program';
import { labelOf } from '../../build/files';
import { CONFIG_CONSTRUCT_ID, DEFAULT_CONFIG, DEFAULT_STACK_NAME } from '../../config/defaults';
import { identityOf } from '../../plan/identity';
import { Findings, type Problem, quote, RedirectError, type WarningGroup } from '../../rules/findings';
import { type Hit, Matcher } from '../../lookup/match';
import { sampleHost } from '../../rules/domain-names';
import type { Provisioning } from '../../build/sidecar';
import { Edge, type Outcome } from '../../simulator/edge';
import { toVisit, type WireRequest } from '../../simulator/event';
import { planSites } from '../../plan/sites';
import { readAssembly } from './assembly';
import { Misuse } from './output';

export interface SourceOptions {
  readonly config?: string;
  readonly app?: string;
  readonly construct?: string;
  readonly target?: string;
  /** Whether a config's provisioning is checked too, which does not bear on its answers. */
  readonly deployable?: boolean;
}

export interface Definition {
  readonly name: string;
  /** The part of the function's name that is the same in every region. */
  readonly identity: string;
  readonly region?: string;
  readonly options: BuildOptions;
  /** As synthesised. Without it, the rules are compiled now. */
  readonly program?: Program;
  /** Absent for a `RedirectFunction`. */
  readonly provisioning?: Provisioning;
  /** The URL of the origin for requests that pass through, if it is known. */
  readonly origin?: string;
  readonly acknowledged?: readonly string[];
  locate(place: string): string;
}

export class Subject {
  readonly built: Build;
  readonly program: Program;
  readonly matcher: Matcher;
  readonly findings = new Findings();
  private edge?: Edge;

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
    return [...new Set([...(hosts.site ? [hosts.target.host] : []), ...hosts.names])];
  }

  /** A host for each name, with a subdomain in place of a wildcard. */
  get sampleHosts(): string[] {
    return this.names.map(sampleHost);
  }

  answer(wire: WireRequest): Outcome {
    return (this.edge ??= new Edge(this.program)).request(wire);
  }

  hitOf(wire: WireRequest): Hit | undefined {
    return this.matcher.first(toVisit(wire));
  }

  private readonly located = (problem: Problem): Problem => ({
    ...problem,
    place: this.definition.locate(problem.place),
  });
}

function fromConfig(options: SourceOptions, watch: (file: string) => void): Subject {
  const file = options.config ?? DEFAULT_CONFIG;
  watch(file);
  if (!fs.statSync(file, { throwIfNoEntry: false })?.isFile())
    throw new Misuse(`There is no file ${quote(file)}. Give --config FILE, or --app cdk.out.`);
  const { config, locate } = (require('../../config/load') as typeof import('../../config/load')).loadConfig(file);
  config.ruleFiles?.forEach(({ path }) => watch(path));
  const { stackName = DEFAULT_STACK_NAME, region = 'us-east-1', origin, acknowledge: acknowledged } = config;
  const hostedZones = config.hostedZones?.map((zone) => ({
    ...zone,
    zoneName: domainToASCII(zone.zoneName).replace(/\.$/, ''),
  }));
  const provisioning = { ...config, hostedZones, ownCertificate: !!config.certificateArn };
  const subject = new Subject({
    name: labelOf(file),
    identity: identityOf(stackName, `${stackName}/${CONFIG_CONSTRUCT_ID}`),
    region,
    options: config,
    provisioning,
    origin,
    acknowledged,
    locate,
  });
  if (options.deployable) {
    planSites(subject.names, provisioning, subject.findings);
    checkValues(config, !!config.logBucketName, subject.findings);
    if (hostedZones && (makesRecords(config) || !config.certificateArn))
      requireZones(
        subject.built.settings.hosts,
        hostedZones.map(({ zoneName }) => zoneName),
        subject.findings,
      );
  }
  return subject;
}

/** `watch` is told of each file that is read, or is looked for. */
export function readSubjects(options: SourceOptions, watch: (file: string) => void = () => undefined): Subject[] {
  const { app, construct, target } = options;
  if (!app) {
    if (construct || target) throw new Misuse('--construct and --target go with --app.');
    return [fromConfig(options, watch)];
  }
  const all = readAssembly(app, watch);
  const chosen = all.filter(({ name }) => !construct || name === construct || name.endsWith(`/${construct}`));
  if (!chosen.length)
    throw new Misuse(
      all.length
        ? `There is no construct ${quote(construct)}. There are: ${all.map(({ name }) => name).join(', ')}.`
        : `${quote(app)} holds no DomainRedirect or RedirectFunction.`,
    );
  return chosen.map(({ define }) => new Subject(define(target)));
}

/** As `readSubjects`, for commands that cannot work with mistakes in the rules. */
export function readSoundSubjects(options: SourceOptions, watch?: (file: string) => void): Subject[] {
  const subjects = readSubjects(options, watch);
  const errors = subjects.flatMap((subject) => subject.errors);
  if (errors.length) throw new RedirectError(errors);
  return subjects;
}

/** The subject that a request for this host is known to reach. */
export function servingSubject(subjects: readonly Subject[], host: string): Subject | undefined {
  const serving = subjects.filter(({ built }) => built.settings.hosts.answers(host));
  return serving.find(({ names }) => names.includes(host)) ?? serving[0];
}

/** The subject that should answer for this host if it is asked to. */
export function subjectFor(subjects: readonly Subject[], host: string): Subject | undefined {
  return (
    servingSubject(subjects, host) ??
    (subjects.length === 1 ? subjects[0] : subjects.find(({ built }) => built.settings.hosts.site))
  );
}

/** A URL in full, from one that may lack its scheme or its host. */
export function completeUrl(written: string, subjects: readonly Subject[]): string {
  if (/^[a-z]+:\/\//i.test(written)) return written;
  const { names, sampleHosts } = subjects[0];
  return `https://${written[0] === '/' ? (names.find((name) => name[0] !== '*') ?? sampleHosts[0]) : ''}${written}`;
}
