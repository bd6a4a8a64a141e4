// What a construct leaves in the cloud assembly, so that the command can say which rule answered and check the account.
// A template holds only the compiled rules.
import * as fs from 'node:fs';
import * as path from 'node:path';
import type { BuildOptions } from '.';
import { labelOf } from './files';

/** What a `DomainRedirect` provisions. A value that is a token is left out. */
export interface Provisioning {
  /** Absent if they are looked up by registrable domain, or not needed. */
  readonly hostedZones?: readonly {
    readonly zoneName: string;
    readonly hostedZoneId?: string;
    readonly roleArn?: string;
  }[];
  readonly ownCertificate: boolean;
  readonly certificateArn?: string;
  readonly createRecords?: boolean;
  readonly cutover?: string;
  readonly cutoverNames?: readonly string[];
  readonly migrateFromHttpsRedirect?: boolean;
}

export interface Sidecar {
  readonly version: number;
  readonly constructPath: string;
  readonly options: BuildOptions;
  readonly provisioning?: Provisioning;
}

export const SIDECAR_VERSION = 1;

export function sidecarFile(assembly: string, identity: string): string {
  return path.join(assembly, `domain-redirect.${identity}`, 'redirect.json');
}

/** Copies the rule files: that is quicker than writing out their rules, and keeps the assembly whole if it is moved. */
export function writeSidecar(file: string, sidecar: Omit<Sidecar, 'version'>): void {
  const folder = path.dirname(file);
  fs.mkdirSync(folder, { recursive: true });
  const ruleFiles = sidecar.options.ruleFiles?.map((ruleFile, i) => {
    const copy = `rules-${i}`;
    fs.writeFileSync(path.join(folder, copy), fs.readFileSync(ruleFile.path));
    return { ...ruleFile, path: copy, label: labelOf(ruleFile.path) };
  });
  const options = { ...sidecar.options, ruleFiles };
  fs.writeFileSync(file, JSON.stringify({ ...sidecar, version: SIDECAR_VERSION, options }));
}
