// Reads the parts of a CloudFormation template that describe a function and its origin.
import { splitAtOwnCode } from '../../compiler/own-code';

type Text = string | { 'Fn::Join'?: [string, unknown[]] };

export interface Resource {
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

const STRING_WITH_TOKEN = /"[^"\0]*\0[^"]*"/g;
const ASSET_HASH = /[\da-f]{64}/;

/** With a NUL for each part that is only known at deploy time. */
export function flatten(text: Text): string {
  if (typeof text === 'string') return text;
  const parts = text['Fn::Join']?.[1];
  if (!parts) return '\0';
  return parts.map((part) => (typeof part === 'string' ? part : '\0')).join('');
}

/** A function's code, with `target` in place of a target that holds a token, and a word for any other token. */
export function codeOf({ Properties }: Resource, target?: string): string {
  const { ours, theirs } = splitAtOwnCode(flatten(Properties.FunctionCode));
  return ours.replace(STRING_WITH_TOKEN, () => `"${target}"`) + theirs.replaceAll('\0', 'UNRESOLVED');
}

/** The hash of the asset that fills a function's store, if it has a store. */
export function storeAssetOf(resources: Record<string, Resource>, functionId: string): string | undefined {
  const association = resources[functionId].Properties.FunctionConfig.KeyValueStoreAssociations?.[0];
  const storeId = association?.KeyValueStoreARN['Fn::GetAtt']?.[0];
  if (!storeId) return undefined;
  const source = JSON.stringify(resources[storeId].Properties.ImportSource);
  return ASSET_HASH.exec(source)![0];
}

/** The URL of the default origin of the distribution that has this function, if it is a known, real host. */
export function originOf(resources: Record<string, Resource>, functionId: string): string | undefined {
  const config = Object.values(resources)
    .filter(({ Type }) => Type === 'AWS::CloudFront::Distribution')
    .map(({ Properties }) => Properties.DistributionConfig)
    .find(({ DefaultCacheBehavior }) => JSON.stringify(DefaultCacheBehavior).includes(`"${functionId}"`));
  const origin = config?.Origins.find(({ Id }) => Id === config.DefaultCacheBehavior.TargetOriginId);
  const { DomainName, OriginPath = '', CustomOriginConfig: custom } = origin ?? {};
  if (!custom || typeof DomainName !== 'string' || DomainName.endsWith('.invalid')) return undefined;
  return custom.OriginProtocolPolicy === 'http-only'
    ? `http://${DomainName}:${custom.HTTPPort ?? 80}${OriginPath}`
    : `https://${DomainName}:${custom.HTTPSPort ?? 443}${OriginPath}`;
}
