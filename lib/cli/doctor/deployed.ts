// What the deployed template does for each name. Route 53 cannot say whose a record is, and CloudFormation deletes its own.
import { parse } from 'yaml';
import { CLOUDFRONT_ZONE, type RecordOwner, RECORDS_TYPE } from '../../../functions/provider/types';
import { CloudFormationClient, DescribeStackResourcesCommand, GetTemplateCommand, plainName } from './aws-sdk';
import type { CheckContext } from './context';

/** How the deployed template makes a name's records. */
export interface Made {
  readonly owner: RecordOwner;
  /** An intrinsic function if it is only known at deploy time. */
  readonly zoneId: unknown;
}

/** By name. One for which the template makes no records is absent. */
export type Deployed = ReadonlyMap<string, Made>;

interface RecordSet {
  readonly Name?: string;
  readonly AliasTarget?: { readonly HostedZoneId: unknown };
}

interface Resource {
  readonly Type: string;
  readonly Properties?: RecordSet & {
    readonly RecordSets?: readonly RecordSet[];
    readonly HostedZoneId?: unknown;
    readonly ZoneId?: unknown;
    readonly Names?: readonly string[];
    readonly Overwrite?: string;
    readonly OverwriteNames?: readonly string[];
  };
}

type Resources = Record<string, Resource>;

export const NOTHING_DEPLOYED: Deployed = new Map();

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

function madeBy({ Type, Properties = {} }: Resource): [string, Made][] {
  if (Type === RECORDS_TYPE) {
    const { Names = [], Overwrite, OverwriteNames = [], ZoneId: zoneId } = Properties;
    const takenOver = Overwrite ? Names : OverwriteNames;
    return Names.map((name) => [name, { owner: takenOver.includes(name) ? 'dns' : 'role', zoneId }]);
  }
  // A user's own alias to the distribution takes the zone from a mapping, as the CDK's `CloudFrontTarget` writes it.
  const ours = (Properties.RecordSets ?? [Properties]).filter(
    ({ Name, AliasTarget }) => typeof Name === 'string' && AliasTarget?.HostedZoneId === CLOUDFRONT_ZONE,
  );
  return ours.map(({ Name }) => [plainName(Name), { owner: 'stack', zoneId: Properties.HostedZoneId }]);
}

function deployedIn(resources: Resources, identity: string): Deployed {
  const functions = ofType(mentioning(resources, [identity]), 'AWS::CloudFront::Function');
  const distributions = ofType(referringTo(resources, functions), 'AWS::CloudFront::Distribution');
  return new Map(referringTo(resources, distributions).flatMap(([, resource]) => madeBy(resource)));
}

/** Reads the template of the stack that owns one of the construct's distributions. */
export async function readDeployed(
  context: CheckContext,
  { distributionId, identity, region }: { distributionId: string; identity: string; region: string },
): Promise<Deployed> {
  const client = new CloudFormationClient({ ...context.clientOptions, region });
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
