// Which construct answers for a host before the change, and which after.
import type { Program } from '../../compiler/program';
import type { Version } from './side';

export interface Pair {
  /** Absent if the host is not served on that side. */
  readonly before?: Version;
  readonly after?: Version;
  /** Whether both run the same program in front of the same origin, so that no answer can differ. */
  readonly isSame: boolean;
}

function isSameProgram(a: Program, b: Program): boolean {
  if (a.code !== b.code || a.store?.size !== b.store?.size) return false;
  for (const [key, value] of a.store ?? []) if (b.store!.get(key) !== value) return false;
  return true;
}

/** A name beats a wildcard, and a site may also have aliases that we cannot see. */
function serving(side: readonly Version[], host: string): Version[] {
  const choices = [
    side.filter(({ names }) => names.includes(host)),
    side.filter(({ hosts }) => hosts.answers(host)),
    side.filter(
      ({ hosts, placements }) => hosts.site && placements.every(({ distribution }) => !distribution?.certificate),
    ),
  ];
  return choices.find((versions) => versions.length) ?? [];
}

export class Pairs {
  private readonly byHost = new Map<string, Pair[]>();
  private readonly made: Pair[] = [];

  constructor(
    readonly before: readonly Version[],
    readonly after: readonly Version[],
  ) {}

  /** Several if stages such as Dev and Prod serve one host. Constructs of the same name are paired first. */
  on(host: string): Pair[] {
    if (!this.byHost.has(host))
      this.byHost.set(host, this.match(serving(this.before, host), serving(this.after, host)));
    return this.byHost.get(host)!;
  }

  private match(before: Version[], after: Version[]): Pair[] {
    const sameNamed = (one: Version, among: Version[]): Version | undefined =>
      among.find(({ definition }) => definition.name === one.definition.name);
    const newcomers = after.filter((one) => !sameNamed(one, before));
    const pairs = before.map((one) => this.pair(one, sameNamed(one, after) ?? newcomers.shift() ?? after[0]));
    return [...pairs, ...newcomers.map((one) => this.pair(before[0], one))];
  }

  private pair(before?: Version, after?: Version): Pair {
    const known = this.made.find((pair) => pair.before === before && pair.after === after);
    if (known) return known;
    const isSame =
      !!before && !!after && before.origin === after.origin && isSameProgram(before.program, after.program);
    const pair = { before, after, isSame };
    this.made.push(pair);
    return pair;
  }
}
