// What a construct leaves in the cloud assembly, so that the command can say which rule answered and check the account.
// A template holds only the compiled rules.
import * as fs from 'node:fs';
import * as path from 'node:path';
import type { BuildOptions } from '.';
import type { CutoverValues } from '../plan/cutover';
import type { WarningGroup } from '../rules/findings';
import { labelOf } from './files';

export interface ZoneOption {
  readonly zoneName: string;
  readonly hostedZoneId?: string;
  /** Set if the id was given with a prefix, which `hostedZoneId` lacks. */
  readonly hasPrefix?: boolean;
  readonly roleArn?: string;
  /** Also true for a role whose ARN is a token. Absent in a config file, and in the first two releases. */
  readonly hasRole?: boolean;
}

/** What a `DomainRedirect` provisions. A value that is a token is left out. */
export interface Provisioning extends CutoverValues {
  /** Absent if they are looked up by registrable domain, or not needed. */
  readonly hostedZones?: readonly ZoneOption[];
  readonly ownCertificate: boolean;
  readonly certificateArn?: string;
  readonly migrateFromHttpsRedirect?: boolean;
}

export interface Sidecar {
  readonly version: number;
  readonly constructPath: string;
  readonly options: BuildOptions;
  readonly provisioning?: Provisioning;
  /**
   * Where each rule file came from, relative to the sidecar's folder, so that a project can be moved whole.
   * The first release wrote neither this nor the file of warnings.
   */
  readonly ruleSources?: readonly string[];
}

export const SIDECAR_VERSION = 1;

export function sidecarFile(assembly: string, identity: string): string {
  return path.join(assembly, `domain-redirect.${identity}`, 'redirect.json');
}

export function warningsFile(sidecar: string): string {
  return path.join(path.dirname(sidecar), 'warnings.json');
}

export function writeWarnings(sidecar: string, warnings: readonly WarningGroup[]): void {
  fs.mkdirSync(path.dirname(sidecar), { recursive: true });
  fs.writeFileSync(warningsFile(sidecar), JSON.stringify(warnings));
}

/** Copies the rule files: that is quicker than writing out their rules, and keeps the assembly whole if it is moved. */
export function writeSidecar(file: string, sidecar: Omit<Sidecar, 'version' | 'ruleSources'>): void {
  const folder = path.dirname(file);
  fs.mkdirSync(folder, { recursive: true });
  const ruleFiles = sidecar.options.ruleFiles?.map((ruleFile, i) => {
    const copy = `rules-${i}`;
    fs.writeFileSync(path.join(folder, copy), fs.readFileSync(ruleFile.path));
    return { ...ruleFile, path: copy, label: labelOf(ruleFile.path) };
  });
  const options = { ...sidecar.options, ruleFiles };
  const ruleSources = sidecar.options.ruleFiles?.map((ruleFile) => path.relative(folder, ruleFile.path)) ?? [];
  fs.writeFileSync(file, JSON.stringify({ ...sidecar, version: SIDECAR_VERSION, options, ruleSources }));
}
