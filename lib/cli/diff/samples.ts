// The requests on which two versions of a construct are compared.
import { exampleOf } from '../../lookup/examples';
import { type Visit, visitKey } from '../../lookup/match';
import { conditionSamples, METHODS, VISITOR_FACT_NAMES } from '../../rules/conditions';
import { type CheckedRule, HAS_WILD } from '../../rules/model';
import type { Version } from './side';

export interface Request extends Visit {
  readonly scheme?: 'http';
}

export interface Sample {
  readonly request: Request;
  /** Whether its variations are tried too, should its own answer be unchanged. */
  isVaried: boolean;
  /** The rule that it was first made from. */
  readonly rule?: CheckedRule;
  /** Whether the other side has a plain rule that is for the same requests. */
  hasTwin?: boolean;
}

/** A rule's twin is the same plain rule on the other side. About this many twins get variations. */
const VARIED_TWINS = 100;
/** Of the hosts, and of the values of each condition, this many go into variations. */
const MOST_VALUES = 10;
const ANY_PATH = '/domain-redirect/a%20b';

export const keyOf = (request: Request): string => (request.scheme ?? '') + visitKey(request);

const rulesOf = ({ redirect }: Version): readonly CheckedRule[] => redirect.built.table.rules;

export function hostSamples(host: string, versions: readonly Version[]): Sample[] {
  const dropped = versions.flatMap(({ definition }) => definition.options.dropQueryParameters ?? []);
  const home = { host, path: '/', query: '', method: 'GET' };
  const requests = [
    home,
    { ...home, path: ANY_PATH, query: 'check=1' },
    ...[...new Set(dropped)].map((name) => ({ ...home, query: `${encodeURIComponent(name.replace(/\*$/, 'x'))}=1` })),
  ];
  return requests.map((request) => ({ request, isVaried: true }));
}

function isPlain({ regex, terms, tests, conditions, glob }: CheckedRule): boolean {
  return !(regex ?? terms ?? tests ?? conditions) && !HAS_WILD.test(glob);
}

function areTwins(a: CheckedRule, b: CheckedRule): boolean {
  const matchAlike = a.slash === b.slash && a.ignoreCase === b.ignoreCase && a.hosts?.join() === b.hosts?.join();
  return matchAlike && a.queryMode === b.queryMode && isPlain(a) && isPlain(b);
}

/** One request for each value of each of the rule's conditions. */
function requestsFor(rule: CheckedRule, example: Visit, hosts: readonly string[]): Request[] {
  const requests = hosts.map((host) => ({ ...example, host }));
  const [first] = requests;
  if (!first || !rule.conditions) return requests;
  const otherValues = conditionSamples(rule.conditions).flatMap((samples) => samples.slice(1));
  return [...requests, ...otherValues.map((facts) => ({ ...first, ...facts }))];
}

/** `hostsFor` says on which hosts a rule is tried. `missed` are the rules that no request could be made from. */
export function ruleSamples(
  versions: readonly Version[],
  hostsFor: (rule: CheckedRule) => readonly string[],
): { samples: Sample[]; missed: string[] } {
  const byKey = new Map<string, Sample>();
  const missed: string[] = [];
  for (const version of versions) {
    for (const rule of rulesOf(version)) {
      const example = exampleOf(rule, version.redirect.built.settings);
      if (!example) missed.push(version.definition.locate(rule.place));
      for (const request of example ? requestsFor(rule, example, hostsFor(rule)) : []) {
        const key = keyOf(request);
        const known = byKey.get(key);
        if (known) known.hasTwin = known.hasTwin !== false && areTwins(known.rule!, rule);
        else byKey.set(key, { request, rule, isVaried: true });
      }
    }
  }
  const samples = [...byKey.values()];
  const step = Math.ceil(samples.length / VARIED_TWINS);
  samples.forEach((sample, i) => (sample.isVaried = !sample.hasTwin || i % step === 0));
  return { samples, missed };
}

/** Gives the requests that differ from one in a single respect. */
export function variationsFor(versions: readonly Version[], hosts: readonly string[]): (request: Request) => Request[] {
  const samples = versions
    .flatMap(rulesOf)
    .flatMap(({ conditions }) => (conditions ? conditionSamples(conditions).flat() : []));
  const visitors = VISITOR_FACT_NAMES.flatMap((fact) => {
    const named = [...new Set(samples.flatMap((sample) => sample[fact] ?? []))].slice(0, MOST_VALUES);
    return named.length ? [undefined, ...named].map((value) => ({ [fact]: value })) : [];
  });
  const fixed: Partial<Request>[] = [
    { scheme: 'http' },
    ...METHODS.map((method) => ({ method })),
    ...visitors,
    ...hosts.slice(0, MOST_VALUES).map((host) => ({ host })),
  ];
  return (request) => {
    const { path, query } = request;
    const bare = path.replace(/\/$/, '');
    const paths = [path === bare ? `${path}/` : bare, path.toUpperCase(), `${bare}/deeper`].filter(Boolean);
    const changes = [
      ...fixed,
      ...paths.map((other) => ({ path: other })),
      { query: query ? `${query}&extra=1` : 'extra=1' },
      { query: '' },
    ];
    return changes.map((change) => ({ ...request, ...change }));
  };
}
