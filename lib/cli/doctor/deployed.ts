// What the deployed template does for each name. Route 53 cannot say whose a record is, and CloudFormation deletes its own.
import { parse } from 'yaml';
import { ConstructTemplate, type Records, type Template } from '../shared/template';
import { CloudFormationClient, DescribeStackResourcesCommand, GetTemplateCommand } from './aws-sdk';
import type { CheckContext } from './context';

/** By name. One for which the template makes no records is absent, unless it is at the stage `certificate`. */
export type Deployed = ReadonlyMap<string, Records>;

export const NOTHING_DEPLOYED: Deployed = new Map();

const WAITING: Records = { owner: 'certificate', zoneId: undefined, mayHavePrefix: false };

/** Reads the template of the stack that owns one of the construct's distributions. */
export async function readDeployed(
  context: CheckContext,
  { distributionId, identity, region }: { distributionId: string; identity: string; region: string },
  names: readonly string[],
): Promise<Deployed> {
  const client = new CloudFormationClient({ ...context.clientOptions, region });
  const owner = await client
    .send(new DescribeStackResourcesCommand({ PhysicalResourceId: distributionId }))
    .catch((error: Error) => (error.message.includes('does not exist') ? undefined : Promise.reject(error)));
  const StackName = owner?.StackResources?.[0]?.StackId;
  if (!StackName) return NOTHING_DEPLOYED;

  const { TemplateBody: body = '{}' } = await client.send(new GetTemplateCommand({ StackName }));
  // The CDK sends YAML when it does not upload the template.
  const template: Template = body.trimStart().startsWith('{') ? JSON.parse(body) : parse(body);
  const ours = ConstructTemplate.allIn(template).find(({ nameParts }) => nameParts.includes(identity));
  if (!ours) return NOTHING_DEPLOYED;
  const waiting = names.filter((name) => ours.awaitsMove(name)).map((name) => [name, WAITING] as const);
  return new Map([...waiting, ...ours.records()]);
}
