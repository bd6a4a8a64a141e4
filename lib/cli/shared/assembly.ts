// Finds our constructs in a synthesised app, by their functions in its templates.
import * as fs from 'node:fs';
import * as path from 'node:path';
import { quote } from '../../rules/findings';
import { type Sidecar, SIDECAR_VERSION, sidecarFile } from '../../build/sidecar';
import { isTargetValue } from '../../simulator/edge';
import { Misuse } from './output';
import type { Definition } from './subject';

type Text = string | { 'Fn::Join'?: [string, unknown[]] };

interface Resource {
  readonly Type: string;
  readonly Properties: {
    readonly Name: Text;
    readonly FunctionCode: Text;
    readonly FunctionConfig: {
      readonly KeyValueStoreAssociations?: { readonly KeyValueStoreARN: { 'Fn::GetAtt'?: string[] } }[];
    };
    readonly ImportSource: unknown;
    readonly DistributionConfig: {
      readonly DefaultCacheBehavior: { readonly TargetOriginId: string };
      readonly Origins: {
        Id: string;
        DomainName: Text;
        OriginPath?: string;
        CustomOriginConfig?: { OriginProtocolPolicy: string; HTTPPort?: number; HTTPSPort?: number };
      }[];
    };
  };
}

interface Artifact {
  readonly type: string;
  readonly environment?: string;
  readonly properties: { readonly directoryName: string; readonly templateFile: string };
}

export interface Found {
  readonly name: string;
  /** `target` is the value of a target that holds a token. */
  define(target?: string): Definition;
}

type Assets = Record<string, { source: { path: string } }>;

/** With a NUL for each part that is only known at deploy time. */
function flatten(text: Text): string {
  return typeof text === 'string'
    ? text
    : (text['Fn::Join']?.[1].map((part) => (typeof part === 'string' ? part : '\0')).join('') ?? '\0');
}

function originOf(resources: Resource[], functionId: string): string | undefined {
  const config = resources.find(
    ({ Type, Properties }) =>
      Type === 'AWS::CloudFront::Distribution' &&
      JSON.stringify(Properties.DistributionConfig.DefaultCacheBehavior).includes(`"${functionId}"`),
  )?.Properties.DistributionConfig;
  const {
    DomainName,
    OriginPath = '',
    CustomOriginConfig: custom,
  } = config?.Origins.find(({ Id }) => Id === config.DefaultCacheBehavior.TargetOriginId) ?? {};
  if (!custom || typeof DomainName !== 'string' || DomainName.endsWith('.invalid')) return undefined;
  return custom.OriginProtocolPolicy === 'http-only'
    ? `http://${DomainName}:${custom.HTTPPort ?? 80}${OriginPath}`
    : `https://${DomainName}:${custom.HTTPSPort ?? 443}${OriginPath}`;
}

export function readAssembly(folder: string, watch: (file: string) => void): Found[] {
  const read = <T>(file: string): T => {
    watch(file);
    try {
      return JSON.parse(fs.readFileSync(file, 'utf8')) as T;
    } catch {
      throw new Misuse(`${quote(file)} is missing or unreadable. --app takes the folder that "cdk synth" writes.`);
    }
  };

  function inTemplate(file: string, assets: Assets, region?: string): Found[] {
    const resources = read<{ Resources?: Record<string, Resource> }>(file).Resources ?? {};
    return Object.entries(resources).flatMap(([id, { Type, Properties }]) => {
      const candidates = Type === 'AWS::CloudFront::Function' ? flatten(Properties.Name).split('-') : [];
      const identity = candidates.find(
        (part) => /^[\da-f]{10}$/.test(part) && fs.existsSync(sidecarFile(folder, part)),
      );
      if (!identity) return [];
      const sidecar = sidecarFile(folder, identity);
      const { version, constructPath: name, options, provisioning } = read<Sidecar>(sidecar);
      if (version !== SIDECAR_VERSION)
        throw new Misuse(`${name} was synthesised by another version of this package. Synthesise it again.`);

      const define = (target?: string): Definition => {
        if (options.lateTarget && !isTargetValue(target))
          throw new Misuse(
            `The target of ${name} is a token. Give its value, a host or a percent-encoded URL, with --target.`,
          );
        const storeId = Properties.FunctionConfig.KeyValueStoreAssociations?.[0].KeyValueStoreARN['Fn::GetAtt']?.[0];
        const asset =
          storeId && assets[/[\da-f]{64}/.exec(JSON.stringify(resources[storeId].Properties.ImportSource))![0]];
        const entries = asset
          ? read<{ data: { key: string; value: string }[] }>(path.resolve(folder, asset.source.path)).data
          : undefined;
        const ruleFiles = options.ruleFiles?.map((ruleFile) => ({
          ...ruleFile,
          path: path.join(path.dirname(sidecar), ruleFile.path),
        }));
        return {
          name,
          identity,
          region,
          options: { ...options, ruleFiles, ...(options.lateTarget && { target: target!, lateTarget: false }) },
          program: {
            code: flatten(Properties.FunctionCode).replace(/"[^"\0]*\0[^"]*"/g, () => `"${target}"`),
            store: entries && new Map(entries.map(({ key, value }) => [key, value])),
          },
          provisioning,
          origin: originOf(Object.values(resources), id),
          locate: (place) => place,
        };
      };
      return [{ name, define }];
    });
  }

  // The manifest says which stacks there are now; the folder may hold templates of earlier ones too.
  return Object.entries(
    read<{ artifacts?: Record<string, Artifact> }>(path.join(folder, 'manifest.json')).artifacts ?? {},
  ).flatMap(([id, { type, environment, properties }]) => {
    if (type === 'cdk:cloud-assembly') return readAssembly(path.join(folder, properties.directoryName), watch);
    if (type !== 'aws:cloudformation:stack') return [];
    const assetsFile = path.join(folder, `${id}.assets.json`);
    const assets = (fs.existsSync(assetsFile) && read<{ files?: Assets }>(assetsFile).files) || {};
    const nested = Object.values(assets)
      .map(({ source }) => source.path)
      .filter((file) => file?.endsWith('.nested.template.json'));
    const region = /\/(?!unknown)([^/]+)$/.exec(environment ?? '')?.[1];
    return [properties.templateFile, ...nested].flatMap((file) =>
      inTemplate(path.resolve(folder, file), assets, region),
    );
  });
}
