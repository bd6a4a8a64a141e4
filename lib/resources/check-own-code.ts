// Tries a RedirectFunction's `passThroughCode`. The simulator is loaded only for those who have such code.
import type { IConstruct } from 'constructs';
import type { Build } from '../pipeline';
import type { Findings } from '../rules/findings';
import { behaviorFor, distributionsUsing, hasFunction } from './behaviors';

const trial = (): typeof import('../samples/own-code-trial') => require('../samples/own-code-trial');

/** What can be known before the function is attached. Code that has other errors is not run. */
export function checkOwnCode(built: Build, findings: Findings): void {
  if (built.settings.ownCode && !findings.errors.length) trial().checkAnyPage(built, findings);
}

/** With no distribution in the app, the function is taken to get every path. */
export function checkOwnCodeOnBehaviors(built: Build, edgeFunction: IConstruct, findings: Findings): void {
  if (!built.settings.ownCode) return;
  const distributions = distributionsUsing(edgeFunction);
  const attached = distributions.flatMap(({ behaviors }) => behaviors.filter((one) => hasFunction(one, edgeFunction)));
  const paths = attached.flatMap(({ pattern }) => pattern?.replace(/^\/?/, '/').replace(/[*?]/g, 'x') ?? []);
  const reachesFunction = (path: string): boolean =>
    !distributions.length || distributions.some((one) => hasFunction(behaviorFor(path, one), edgeFunction));
  trial().tryOwnCode(built, { paths, reachesFunction }, findings);
}
