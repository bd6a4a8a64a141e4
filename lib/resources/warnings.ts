import { Annotations, Stage } from 'aws-cdk-lib';
import type { Construct } from 'constructs';
import { sidecarFile, writeWarnings } from '../pipeline/sidecar';
import { describeWarnings, type Findings, type WarningGroup } from '../rules/findings';
import { identity } from './physical-names';

const warningsSoFar = new WeakMap<Construct, WarningGroup[]>();

/** An annotation shows only the first few of a kind, so the whole list goes beside the sidecar. */
function record(scope: Construct, warnings: WarningGroup[]): void {
  const stage = Stage.of(scope);
  const earlier = warningsSoFar.get(scope);
  if (!stage || (earlier && !warnings.length)) return;
  const all = [...(earlier ?? []), ...warnings];
  warningsSoFar.set(scope, all);
  writeWarnings(sidecarFile(stage.outdir, identity(scope)), all);
}

export function addWarnings(scope: Construct, findings: Findings): void {
  record(scope, findings.warnings);
  for (const group of findings.warnings)
    for (const text of describeWarnings(group)) Annotations.of(scope).addWarningV2(group.id, text);
}
