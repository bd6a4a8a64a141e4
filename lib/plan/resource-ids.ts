// The construct ids of a site's distribution and certificate. They decide logical ids, so they must never change.
// The constructs are made with them, and `diff` knows from them what a config would deploy.
import { createHash } from 'node:crypto';

export const DISTRIBUTION_ID = 'Distribution';
export const CERTIFICATE_ID = 'Certificate';
/** The handler's certificate has an id of its own, since CloudFormation cannot change a resource's type. */
export const HANDLER_CERTIFICATE_ID = 'EdgeCertificate';

/** CloudFormation's own resource works only in the stack's region and account. */
export function handlerMakesCertificate(region: string | undefined, hasZoneRole: boolean): boolean {
  return region !== 'us-east-1' || hasZoneRole;
}

/** The part of a logical id that shows the construct path. */
export function readablePartOf(path: readonly string[]): string {
  return path
    .filter((id) => id !== 'Resource')
    .join('')
    .replace(/[^a-z\d]/gi, '');
}

/** The logical id that the CDK gives to a path in a stack. The commands work without the CDK, and so cannot ask it. */
export function logicalIdOf(path: readonly string[]): string {
  return readablePartOf(path) + createHash('md5').update(path.join('/')).digest('hex').slice(0, 8).toUpperCase();
}
