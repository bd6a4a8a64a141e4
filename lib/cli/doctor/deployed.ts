// What the deployed template does for each name. Route 53 cannot say whose a record is, and CloudFormation deletes its own.
import { parse } from 'yaml';
import { CLOUDFRONT_ZONE, RECORDS_TYPE } from '../../../functions/provider/types';
import { CloudFormationClient, DescribeStackResourcesCommand, GetTemplateCommand, plainName } from './aws-sdk';
import type { Examination } from './examination';

/** What keeps a name's records: CloudFormation itself, the handler through a zone's role, or the handler at `dns`. */
export type Keeper = 'stack' | 'role' | 'cutover';

export interface Deployed {
  /** The names that the template gives to its distributions. One that was moved by hand is not among them. */
  readonly aliases: ReadonlySet<string>;
  readonly keepers: ReadonlyMap<string, Keeper>;
}

interface RecordSet {
  readonly Name?: string;
  readonly AliasTarget?: { readonly HostedZoneId: unknown };
}

interface Resource {
  readonly Type: string;
  readonly Properties?: RecordSet & {
    readonly RecordSets?: readonly RecordSet[];
    readonly DistributionConfig?: { readonly Aliases?: readonly string[] };
    readonly Names?: readonly string[];
    readonly Overwrite?: string;
  };
}

type Resources = Record<string, Resource>;

export const NOTHING_DEPLOYED: Deployed = { aliases: new Set(), keepers: new Map() };

function mentioning(resources: Resources, texts: readonly string[]): [string, Resource][] {
  return Object.entries(resources).filter(([, { Properties = {} }]) => {
    const written = JSON.stringify(Properties);
    return texts.some((text) => written.includes(text));
  });
}

function ofType(entries: [string, Resource][], type: string): [string, Resource][] {
  return entries.filter(([, { Type }]) => Type === type);
}

function referringTo(resources: Resources, targets: [string, Resource][]): [string, Resource][] {
  const quotedIds = targets.map(([id]) => `"${id}"`);
  return mentioning(resources, quotedIds);
}

function keptBy({ Type, Properties = {} }: Resource): [string, Keeper][] {
  if (Type === RECORDS_TYPE)
    return (Properties.Names ?? []).map((name) => [name, Properties.Overwrite ? 'cutover' : 'role']);
  // A user's own alias to the distribution takes the zone from a mapping, as the CDK's `CloudFrontTarget` writes it.
  const ours = (Properties.RecordSets ?? [Properties]).filter(
    ({ Name, AliasTarget }) => typeof Name === 'string' && AliasTarget?.HostedZoneId === CLOUDFRONT_ZONE,
  );
  return ours.map(({ Name }) => [plainName(Name), 'stack']);
}

function deployedIn(resources: Resources, identity: string): Deployed {
  const functions = ofType(mentioning(resources, [identity]), 'AWS::CloudFront::Function');
  const distributions = ofType(referringTo(resources, functions), 'AWS::CloudFront::Distribution');
  return {
    aliases: new Set(distributions.flatMap(([, { Properties }]) => Properties?.DistributionConfig?.Aliases ?? [])),
    keepers: new Map(referringTo(resources, distributions).flatMap(([, resource]) => keptBy(resource))),
  };
}

/** Reads the template of the stack that owns one of the construct's distributions. */
export async function readDeployed(
  exam: Examination,
  { distributionId, identity, region }: { distributionId: string; identity: string; region: string },
): Promise<Deployed> {
  const client = new CloudFormationClient({ ...exam.clientOptions, region });
  const owner = await client
    .send(new DescribeStackResourcesCommand({ PhysicalResourceId: distributionId }))
    .catch((error: Error) => (error.message.includes('does not exist') ? undefined : Promise.reject(error)));
  const StackName = owner?.StackResources?.[0]?.StackId;
  if (!StackName) return NOTHING_DEPLOYED;

  const { TemplateBody: body = '{}' } = await client.send(new GetTemplateCommand({ StackName }));
  // The CDK sends YAML when it does not upload the template.
  const template: { Resources?: Resources } = body.trimStart().startsWith('{') ? JSON.parse(body) : parse(body);
  return deployedIn(template.Resources ?? {}, identity);
}
