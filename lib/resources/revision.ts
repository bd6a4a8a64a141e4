// CloudFormation runs a custom resource again only if the value of one of its properties changes.
import { type IResolvable, Lazy } from 'aws-cdk-lib';
import { digest } from '../plan/identity';

/** Others are not resolved for a custom resource, and are not read again unless their resource changes anyway. */
const PARAMETER_STORE_REFERENCE = /\{\{resolve:ssm:[^}]+\}\}/g;

/** The parts of a template's value that are only known at deploy time. */
function lateValuesIn(value: unknown): unknown[] {
  if (typeof value === 'string') return value.match(PARAMETER_STORE_REFERENCE) ?? [];
  if (!value || typeof value !== 'object') return [];
  const [key = ''] = Object.keys(value);
  const isLate = key === 'Ref' || (key.startsWith('Fn::') && key !== 'Fn::Join');
  return isLate ? [value] : Object.values(value).flatMap(lateValuesIn);
}

/** A property that changes whenever the deployed value of a part of the template does. `read` gives it, resolved. */
export function revisionOf(read: () => unknown): IResolvable {
  return Lazy.uncachedAny({
    produce: ({ preparing }) => {
      // While the CDK prepares, it only looks for references, and that part of the template has them all.
      if (preparing) return undefined;
      const value = read();
      return [digest(JSON.stringify(value), 12), ...lateValuesIn(value)];
    },
  });
}
