import { exampleOf, urlOfVisit } from '../../lookup/examples';
import type { Visit } from '../../lookup/match';
import type { CheckedRule } from '../../rules/model';
import { headersFor, toWire, type WireRequest } from '../../simulator/event';
import type { LoadedRedirect } from './loaded-redirect';

export interface Sample {
  readonly url: string;
  readonly wire: WireRequest;
  /** The rule that it was made from. */
  readonly rule?: CheckedRule;
}

/** A path and query for each way in which URLs are tidied. */
function untidyResources({ definition }: LoadedRedirect): string[] {
  const { trailingSlash, lowercasePath, dropQueryParameters } = definition.options;
  const dropped = dropQueryParameters?.[0]?.replace(/\*$/, 'x');
  return [
    ...(trailingSlash ? ['/domain-redirect/slash', '/domain-redirect/slash/'] : []),
    ...(lowercasePath ? ['/domain-redirect/Case'] : []),
    ...(dropped ? [`/domain-redirect/?${dropped.replaceAll('#', '%23')}=1&check=1`] : []),
  ];
}

/** Two requests for each host and scheme: its home page, and a path with a query. */
export function hostSamples(redirect: LoadedRedirect): Sample[] {
  return onEveryHost(redirect, ['/', '/domain-redirect/a%20b?check=1']);
}

export function tidyingSamples(redirect: LoadedRedirect): Sample[] {
  return onEveryHost(redirect, untidyResources(redirect));
}

function onEveryHost(redirect: LoadedRedirect, resources: readonly string[]): Sample[] {
  const urls = redirect.sampleHosts.flatMap((host) =>
    ['https', 'http'].flatMap((scheme) => resources.map((resource) => `${scheme}://${host}${resource}`)),
  );
  return urls.map((url) => ({ url, wire: toWire(url) }));
}

function spreadEvenly<T>(items: readonly T[], most: number): readonly T[] {
  if (items.length <= most) return items;
  return Array.from({ length: most }, (_, i) => items[Math.floor((i * items.length) / most)]);
}

/** A request for each of at most `most` rules, spread evenly. A few regexes yield none. */
export function ruleSamples({ built }: LoadedRedirect, most: number): Sample[] {
  return spreadEvenly(built.table.rules, most).flatMap((rule) => {
    const visit = exampleOf(rule, built.settings);
    return visit ? [{ ...sampleOf(visit), rule }] : [];
  });
}

/** Long requests for the rule that can cost most. */
export function worstCaseSamples({ built }: LoadedRedirect): Sample[] {
  return built.program.worstCase.requests.map(sampleOf);
}

function sampleOf(visit: Visit): Sample {
  const url = urlOfVisit(visit);
  return { url, wire: toWire(url, visit.method, Object.fromEntries(headersFor(visit))) };
}
