import { exampleOf, urlOfVisit } from '../../lookup/examples';
import type { CheckedRule } from '../../rules/model';
import { toWire, type WireRequest } from '../../simulator/event';
import type { Subject } from './subject';

export interface Sample {
  readonly url: string;
  readonly wire: WireRequest;
  /** The rule that it was made from. */
  readonly rule?: CheckedRule;
}

/** Two requests for each host and scheme: its home page, and a path with a query. */
export function hostSamples(subject: Subject): Sample[] {
  const urls = subject.sampleHosts.flatMap((host) =>
    ['https', 'http'].flatMap((scheme) => [
      `${scheme}://${host}/`,
      `${scheme}://${host}/domain-redirect/a%20b?check=1`,
    ]),
  );
  return urls.map((url) => ({ url, wire: toWire(url) }));
}

/** A request for each of at most `most` rules, spread evenly. A few regexes yield none. */
export function ruleSamples(
  {
    built: {
      table: { rules },
      settings,
    },
  }: Subject,
  most: number,
): Sample[] {
  const chosen =
    rules.length <= most ? rules : Array.from({ length: most }, (_, i) => rules[Math.floor((i * rules.length) / most)]);
  return chosen.flatMap((rule) => {
    const visit = exampleOf(rule, settings);
    if (!visit) return [];
    const url = urlOfVisit(visit);
    return [
      {
        url,
        rule,
        wire: toWire(url, visit.method, {
          ...(visit.language && { 'accept-language': visit.language }),
          ...(visit.country && { 'cloudfront-viewer-country': visit.country }),
        }),
      },
    ];
  });
}
