// Reads one construct out of a CloudFormation template, whether that was synthesised or is deployed.
import {
  CERTIFICATE_TYPE,
  CLOUDFRONT_ZONE,
  GUARD_TYPE,
  type GuardProperties,
  isTakenOver,
  RECORDS_TYPE,
  type RecordOwner,
  type RecordsProperties,
} from '../../../functions/provider/types';
import { hasPrefix } from '../../../functions/provider/zone-id';
import { splitAtOwnCode } from '../../compiler/own-code';
import { DISTRIBUTION_ID, readablePartOf } from '../../plan/resource-ids';
import { registrableDomain } from '../../rules/domain-names';

type Text = string | { 'Fn::Join'?: [string, unknown[]] };

export interface Template {
  readonly Resources?: Record<string, { Type: string; DeletionPolicy?: string; Properties?: object }>;
}

interface Resource<Properties> {
  readonly id: string;
  readonly DeletionPolicy?: string;
  readonly Properties: Properties;
}

interface RecordSet {
  readonly Name?: unknown;
  readonly HostedZoneId?: unknown;
  readonly AliasTarget?: { readonly HostedZoneId: unknown };
}

interface DistributionConfig {
  readonly Aliases?: unknown;
  readonly ViewerCertificate?: { readonly AcmCertificateArn?: unknown };
  readonly DefaultCacheBehavior: { readonly TargetOriginId: string };
  readonly Origins: {
    Id: string;
    DomainName: Text;
    OriginPath?: string;
    CustomOriginConfig?: { OriginProtocolPolicy: string; HTTPPort?: number; HTTPSPort?: number };
  }[];
}

/** The properties that are read, by type of resource. */
interface PropertiesByType {
  'AWS::CloudFront::Function': { Name: Text; FunctionCode: Text; FunctionConfig: unknown };
  'AWS::CloudFront::KeyValueStore': { ImportSource: unknown };
  'AWS::CloudFront::Distribution': { DistributionConfig: DistributionConfig };
  'AWS::CertificateManager::Certificate': { DomainName: string; SubjectAlternativeNames?: string[] };
  'AWS::Route53::RecordSet': RecordSet;
  'AWS::Route53::RecordSetGroup': { HostedZoneId?: unknown; RecordSets?: RecordSet[] };
  [CERTIFICATE_TYPE]: { Names: string[] };
  [RECORDS_TYPE]: RecordsProperties;
  [GUARD_TYPE]: GuardProperties;
}

export interface Certificate {
  /** Its logical id if the stack makes it, or else its ARN. */
  readonly id: string;
  /** Empty unless the stack makes it. */
  readonly names: readonly string[];
  /** Whether another zone would replace it, as it does CloudFormation's own resource. */
  readonly followsZone?: boolean;
}

export interface Distribution {
  readonly id: string;
  readonly aliases: readonly string[];
  readonly certificate?: Certificate;
}

/** How a template makes one name's records. */
export interface Records {
  readonly owner: RecordOwner;
  /** An intrinsic function if it is only known at deploy time. */
  readonly zoneId: unknown;
  /** Whether the deployed records may have a prefix in their zone's id: in the text, or by way of the guard. */
  readonly mayHavePrefix: boolean;
  /** What CloudFormation keeps when it leaves the template: this name's own records, or only their whole group. */
  readonly retained?: 'records' | 'group';
}

const STRING_WITH_TOKEN = /"[^"\0]*\0[^"]*"/g;
const ASSET_HASH = /[\da-f]{64}/;

const refersTo = (value: unknown, { id }: { id: string }): boolean => JSON.stringify(value ?? '').includes(`"${id}"`);

/** With a NUL for each part that is only known at deploy time. */
function flatten(text: Text): string {
  if (typeof text === 'string') return text;
  const parts = text?.['Fn::Join']?.[1];
  if (!parts) return '\0';
  return parts.map((part) => (typeof part === 'string' ? part : '\0')).join('');
}

function resourcesOf<Type extends keyof PropertiesByType>(
  { Resources = {} }: Template,
  type: Type,
): Resource<PropertiesByType[Type]>[] {
  return Object.entries(Resources)
    .filter(([, { Type }]) => Type === type)
    .map(([id, { DeletionPolicy, Properties = {} }]) => ({
      id,
      DeletionPolicy,
      Properties: Properties as PropertiesByType[Type],
    }));
}

/** A user's own alias to the distribution takes the zone from a mapping, as the CDK's `CloudFrontTarget` writes it. */
function namesOfOurAliases(recordSets: readonly RecordSet[] = []): string[] {
  return recordSets.flatMap(({ Name, AliasTarget }) =>
    typeof Name === 'string' && AliasTarget?.HostedZoneId === CLOUDFRONT_ZONE ? Name.replace(/\.$/, '') : [],
  );
}

/** A function, and the resources of its template that belong with it. */
export class ConstructTemplate {
  /** One for each function in the template, ours or not. */
  static allIn(template: Template): ConstructTemplate[] {
    return resourcesOf(template, 'AWS::CloudFront::Function').map((one) => new ConstructTemplate(template, one));
  }

  private constructor(
    private readonly template: Template,
    private readonly edgeFunction: Resource<PropertiesByType['AWS::CloudFront::Function']>,
  ) {}

  /** If the function is ours, one of these is its construct's identity. */
  get nameParts(): string[] {
    return flatten(this.edgeFunction.Properties.Name).split('-');
  }

  /** The function's code, with `target` in place of a target that holds a token, and a word for any other token. */
  code(target?: string): string {
    const { ours, theirs } = splitAtOwnCode(flatten(this.edgeFunction.Properties.FunctionCode));
    return ours.replace(STRING_WITH_TOKEN, () => `"${target}"`) + theirs.replaceAll('\0', 'UNRESOLVED');
  }

  /** The hash of the asset that fills the function's store, if it has a store. */
  storeAsset(): string | undefined {
    const stores = resourcesOf(this.template, 'AWS::CloudFront::KeyValueStore');
    const store = stores.find((one) => refersTo(this.edgeFunction.Properties.FunctionConfig, one));
    return store && ASSET_HASH.exec(JSON.stringify(store.Properties.ImportSource))![0];
  }

  /** The URL of the default origin of the distribution that has the function, if it is a known, real host. */
  origin(): string | undefined {
    const config = this.distributionResources()
      .map(({ Properties }) => Properties.DistributionConfig)
      .find(({ DefaultCacheBehavior }) => refersTo(DefaultCacheBehavior, this.edgeFunction));
    const origin = config?.Origins.find(({ Id }) => Id === config.DefaultCacheBehavior.TargetOriginId);
    const { DomainName, OriginPath = '', CustomOriginConfig: custom } = origin ?? {};
    if (!custom || typeof DomainName !== 'string' || DomainName.endsWith('.invalid')) return undefined;
    return custom.OriginProtocolPolicy === 'http-only'
      ? `http://${DomainName}:${custom.HTTPPort ?? 80}${OriginPath}`
      : `https://${DomainName}:${custom.HTTPSPort ?? 443}${OriginPath}`;
  }

  distributions(): Distribution[] {
    return this.distributionResources().map(({ id, Properties: { DistributionConfig: config } }) => ({
      id,
      aliases: Array.isArray(config.Aliases) ? config.Aliases.filter((alias) => typeof alias === 'string') : [],
      certificate: this.certificateAt(config.ViewerCertificate?.AcmCertificateArn),
    }));
  }

  /** By name. One for which the template makes no records is absent. */
  records(): Map<string, Records> {
    const distributions = this.distributionResources();
    const ours = <Type extends keyof PropertiesByType>(type: Type): Resource<PropertiesByType[Type]>[] =>
      resourcesOf(this.template, type).filter(({ Properties }) =>
        distributions.some((one) => refersTo(Properties, one)),
      );
    const records = new Map<string, Records>();
    const guards = resourcesOf(this.template, GUARD_TYPE);
    const add = (name: string, { DeletionPolicy }: Resource<unknown>, made: Omit<Records, 'mayHavePrefix'>): void => {
      const { zoneId } = made;
      const mayHavePrefix =
        typeof zoneId === 'string' ? hasPrefix(zoneId) : guards.some((one) => refersTo(zoneId, one));
      const allAreRetained = DeletionPolicy?.startsWith('Retain') && (records.get(name) ?? made).retained;
      records.set(name, { ...made, mayHavePrefix, retained: allAreRetained ? made.retained : undefined });
    };
    for (const one of ours('AWS::Route53::RecordSet')) {
      for (const name of namesOfOurAliases([one.Properties]))
        add(name, one, { owner: 'stack', zoneId: one.Properties.HostedZoneId, retained: 'records' });
    }
    for (const one of ours('AWS::Route53::RecordSetGroup')) {
      for (const name of namesOfOurAliases(one.Properties.RecordSets))
        add(name, one, { owner: 'stack', zoneId: one.Properties.HostedZoneId, retained: 'group' });
    }
    for (const one of ours(RECORDS_TYPE)) {
      for (const name of one.Properties.Names) {
        const owner = isTakenOver(name, one.Properties) ? 'dns' : 'role';
        add(name, one, { owner, zoneId: one.Properties.ZoneId, retained: 'group' });
      }
    }
    return records;
  }

  /** Whether a name is at the stage `certificate`. The first release had no guard, and left out all aliases. */
  awaitsMove(name: string): boolean {
    const guards = resourcesOf(this.template, GUARD_TYPE).filter(({ Properties }) =>
      refersTo(Properties.Function, this.edgeFunction),
    );
    if (!guards.length)
      return this.distributionResources().some(({ Properties }) => !Properties.DistributionConfig.Aliases);
    const groups = guards.flatMap(({ Properties }) => Properties.Zones);
    return groups.some(({ Names, Keeper }) => Keeper === 'certificate' && Names.includes(name));
  }

  private distributionResources(): Resource<{ DistributionConfig: DistributionConfig }>[] {
    const all = resourcesOf(this.template, 'AWS::CloudFront::Distribution');
    return all.filter(({ Properties }) => refersTo(Properties.DistributionConfig, this.edgeFunction));
  }

  private certificateAt(arn: unknown): Certificate | undefined {
    if (!arn) return undefined;
    const byHandler = resourcesOf(this.template, CERTIFICATE_TYPE).find((one) => refersTo(arn, one));
    if (byHandler) return { id: byHandler.id, names: byHandler.Properties.Names };
    const made = resourcesOf(this.template, 'AWS::CertificateManager::Certificate').find((one) => refersTo(arn, one));
    if (!made) return { id: typeof arn === 'string' ? arn : JSON.stringify(arn), names: [] };
    const { DomainName, SubjectAlternativeNames = [] } = made.Properties;
    return { id: made.id, names: [DomainName].concat(SubjectAlternativeNames), followsZone: true };
  }
}

/** During a cutover the template lists no aliases, but the logical id still holds the domain. */
export function distributionFor(name: string, distributions: readonly Distribution[]): Distribution | undefined {
  if (distributions.length === 1) return distributions[0];
  const listing = distributions.find(({ aliases }) => aliases.includes(name));
  if (listing) return listing;
  const part = readablePartOf([registrableDomain(name), DISTRIBUTION_ID]);
  return distributions.filter(({ id }) => id.includes(part)).sort((a, b) => a.id.length - b.id.length)[0];
}
