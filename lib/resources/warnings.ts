import { Annotations } from 'aws-cdk-lib';
import type { Construct } from 'constructs';
import { describeWarnings, type Findings } from '../rules/findings';

export function addWarnings(scope: Construct, findings: Findings): void {
  for (const group of findings.warnings)
    for (const text of describeWarnings(group)) Annotations.of(scope).addWarningV2(group.id, text);
}
