import { createHash } from 'node:crypto';

export function digest(text: string, length: number): string {
  return createHash('sha256').update(text).digest('hex').slice(0, length);
}

/** What tells one construct's physical names from every other's. Changing this recipe replaces deployed functions. */
export function identityOf(stackName: string, constructPath: string): string {
  return digest(`${stackName}/${constructPath}`, 10);
}
