// Why a request gets the answer that it does.
import { isDeepStrictEqual } from 'node:util';
import { Hops } from '../../lookup/hops';
import type { CheckedRule } from '../../rules/model';
import type { Outcome } from '../../simulator/edge';
import { toVisit, type WireRequest } from '../../simulator/event';
import type { Subject } from '../shared/subject';

export interface Explanation {
  readonly rule?: CheckedRule;
  /** What answered if no rule did. */
  readonly reason?: string;
  /** What else had a say. */
  readonly notes?: string[];
}

function fallbackReason(subject: Subject, host: string, passes: boolean): string {
  if (passes) return 'no rule matches, and the host passes through';
  const { hosts } = subject.built.settings;
  if (hosts.listedAs(host) || hosts.site) return "no rule matches, so the host's target answers";
  return 'the host is not listed, so the target answers';
}

/** `ours` is the outcome before any `passThroughCode`. */
function causeOf(subject: Subject, wire: WireRequest, ours: Outcome): Explanation {
  const visit = toVisit(wire);
  const { location } = ours.headers;
  const sameOverHttps = `https://${visit.host}${visit.path}${visit.query && `?${visit.query}`}`;
  if (wire.scheme === 'http' && location === sameOverHttps) return { reason: 'plain HTTP is upgraded first' };
  const tidiedBy = location && new Hops(subject.matcher, subject.built.settings).from(visit)?.tidiedBy;
  if (tidiedBy) return { reason: `the URL is tidied by ${tidiedBy}` };
  const rule = subject.hitOf(wire)?.rule;
  if (rule) return { rule };
  const isIndexed = ours.passed && ours.passed.uri !== visit.path;
  if (isIndexed) return { reason: 'no rule matches, so indexDocument is served' };
  return { reason: fallbackReason(subject, visit.host, !!ours.passed) };
}

function ownCodeNote(ours: Outcome, { passed }: Outcome): string {
  if (!passed) return 'passThroughCode answers it';
  return isDeepStrictEqual(passed, ours.passed) ? 'passThroughCode lets it pass' : 'passThroughCode changes it';
}

export function explain(subject: Subject, wire: WireRequest, outcome: Outcome): Explanation {
  const ours = subject.beforeOwnCode(wire);
  if (outcome.error) return { reason: outcome.error, notes: ours?.passed && ['passThroughCode failed'] };
  return { ...causeOf(subject, wire, ours ?? outcome), notes: ours?.passed && [ownCodeNote(ours, outcome)] };
}
