// Reads each name's placement from the templates of an app, whose logical ids only they can tell.
import * as fs from 'node:fs';
import * as path from 'node:path';
import { CERTIFICATE_TYPE, RECORDS_TYPE } from '../../../functions/provider/types';
import { recordOwnerOf } from '../../plan/cutover';
import { registrableDomain } from '../../rules/domain-names';
import type { Definition } from '../shared/definition';
import { ACM_TYPE, alphanumeric, type Certificate, type Placement, type StackId, zoneOf } from './placements';

interface Resource {
  readonly id: string;
  readonly Type: string;
  readonly DeletionPolicy?: string;
  readonly Properties: {
    readonly Name?: unknown;
    readonly Names?: string[];
    readonly RecordSets?: { Name: unknown }[];
    readonly DomainName?: string;
    readonly SubjectAlternativeNames?: string[];
    readonly DistributionConfig?: { Aliases?: unknown; ViewerCertificate?: { AcmCertificateArn?: unknown } };
  };
}

export interface Template {
  readonly stack: StackId;
  readonly resources: readonly Resource[];
}

interface Artifact {
  readonly type: string;
  readonly environment?: string;
  readonly properties: { directoryName: string; templateFile: string; stackName?: string };
}

const NESTED = '.nested.template.json';

/** `readAssembly` has read these files already, and reported any that is damaged. */
const readJson = <T>(folder: string, file: string): T =>
  JSON.parse(fs.readFileSync(path.resolve(folder, file), 'utf8'));

const mentions = (value: unknown, text: string): boolean => JSON.stringify(value ?? '').includes(text);

function readTemplate(folder: string, file: string, stack: StackId): Template {
  const { Resources = {} } = readJson<{ Resources?: Record<string, Resource> }>(folder, file);
  const resources = Object.entries(Resources).map(([id, one]) => ({ ...one, id, Properties: one.Properties ?? {} }));
  return { stack, resources };
}

function nestedFiles(folder: string, assets: string): string[] {
  if (!fs.existsSync(path.join(folder, assets))) return [];
  const { files = {} } = readJson<{ files?: Record<string, { source: { path: string } }> }>(folder, assets);
  return Object.values(files)
    .map(({ source }) => source.path)
    .filter((file) => file?.endsWith(NESTED));
}

export function readTemplates(folder: string): Template[] {
  const { artifacts = {} } = readJson<{ artifacts?: Record<string, Artifact> }>(folder, 'manifest.json');
  return Object.entries(artifacts).flatMap(([id, { type, environment = '', properties }]) => {
    if (type === 'cdk:cloud-assembly') return readTemplates(path.join(folder, properties.directoryName));
    if (type !== 'aws:cloudformation:stack') return [];
    const parts = environment.replace('aws://', '').split('/');
    const [account, region] = parts.map((part) => (part.startsWith('unknown') ? undefined : part));
    const stack = { name: properties.stackName ?? id, account, region };
    const nested = nestedFiles(folder, `${id}.assets.json`).map((file) =>
      readTemplate(folder, file, { ...stack, name: `${stack.name}/${path.basename(file, NESTED)}` }),
    );
    return [readTemplate(folder, properties.templateFile, stack), ...nested];
  });
}

function aliasesOf({ Properties }: Resource): string[] {
  const aliases = Properties.DistributionConfig?.Aliases;
  return Array.isArray(aliases) ? aliases.filter((alias) => typeof alias === 'string') : [];
}

/** During a cutover the template lists no aliases, but the logical id still holds the domain. */
function distributionFor(name: string, distributions: Resource[]): Resource | undefined {
  if (distributions.length === 1) return distributions[0];
  const listing = distributions.find((one) => aliasesOf(one).includes(name));
  if (listing) return listing;
  const part = `${alphanumeric(registrableDomain(name))}Distribution`;
  return distributions.filter(({ id }) => id.includes(part)).sort((a, b) => a.id.length - b.id.length)[0];
}

function certificateOf(distribution: Resource, { resources }: Template, zoneId?: string): Certificate | undefined {
  const arn = distribution.Properties.DistributionConfig?.ViewerCertificate?.AcmCertificateArn;
  if (!arn) return undefined;
  const written = typeof arn === 'string' ? arn : JSON.stringify(arn);
  const made = resources.find(({ id }) => written.includes(`"${id}"`));
  if (made?.Type === CERTIFICATE_TYPE) return { id: `${made.Type} ${made.id}`, names: made.Properties.Names! };
  if (made?.Type !== ACM_TYPE) return { id: written, names: [] };
  const { DomainName, SubjectAlternativeNames = [] } = made.Properties;
  return { id: `${made.Type} ${made.id}`, names: [DomainName!].concat(SubjectAlternativeNames), zoneId };
}

function recordsFor(name: string, distribution: Resource, { resources }: Template): Resource[] {
  return resources.filter(({ Type, Properties }) => {
    const holdsName =
      Type === RECORDS_TYPE
        ? Properties.Names?.includes(name)
        : Type.startsWith('AWS::Route53::RecordSet') && mentions(Properties, `"${name}."`);
    return holdsName && mentions(Properties, `"${distribution.id}"`);
  });
}

function retentionOf(records: Resource[]): Placement['retained'] {
  const isRetained = records.length && records.every(({ DeletionPolicy }) => DeletionPolicy?.startsWith('Retain'));
  if (!isRetained) return undefined;
  return records[0].Type === 'AWS::Route53::RecordSet' ? 'records' : 'group';
}

export function placementsInApp(definition: Definition, listed: string[], templates: Template[]): Placement[] {
  const { identity, provisioning } = definition;
  const isOurs = ({ Type, Properties }: Resource): boolean =>
    Type === 'AWS::CloudFront::Function' && mentions(Properties.Name, identity);
  const template = templates.find(({ resources }) => resources.some(isOurs))!;
  const { stack, resources } = template;
  const functionId = resources.find(isOurs)!.id;
  const distributions = resources.filter(({ Properties }) =>
    mentions(Properties.DistributionConfig, `"${functionId}"`),
  );
  const names = provisioning ? listed : [...new Set([...listed, ...distributions.flatMap(aliasesOf)])];

  return names.map((name): Placement => {
    const distribution = distributionFor(name, distributions);
    if (!distribution) return { name, stack, owner: 'nobody' };
    const zoneId = provisioning && zoneOf(name, provisioning)?.hostedZoneId;
    const records = recordsFor(name, distribution, template);
    const hasRole = records.some(({ Type }) => Type === RECORDS_TYPE);
    return {
      name,
      stack,
      distribution: distribution.id,
      certificate: certificateOf(distribution, template, zoneId),
      owner: provisioning ? recordOwnerOf(name, hasRole, provisioning) : 'nobody',
      zoneId,
      retained: retentionOf(records),
    };
  });
}
