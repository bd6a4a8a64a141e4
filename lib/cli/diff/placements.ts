// What is deployed for each name: its distribution, its records and its certificate.
import { createHash } from 'node:crypto';
import { CERTIFICATE_TYPE, type RecordOwner } from '../../../functions/provider/types';
import { CONFIG_CONSTRUCT_ID, DEFAULT_STACK_NAME } from '../../config/defaults';
import type { Config } from '../../config/load';
import { recordOwnerOf } from '../../plan/cutover';
import { zoneNameOf } from '../../plan/provisioning';
import { certificateOrder, planSites, type Site } from '../../plan/sites';
import { Findings } from '../../rules/findings';
import type { Provisioning } from '../../pipeline/sidecar';
import type { Definition } from '../shared/definition';

export const ACM_TYPE = 'AWS::CertificateManager::Certificate';

/** The account and the region are absent if they are left to the deploy. */
export interface StackId {
  readonly name: string;
  readonly account?: string;
  readonly region?: string;
}

export interface Certificate {
  /** Its type and logical id if the stack makes it, or else its ARN. */
  readonly id: string;
  /** Empty unless the stack makes it. */
  readonly names: readonly string[];
  /** The zone that validates it for this name, where another zone would replace it. */
  readonly zoneId?: string;
}

export interface Placement {
  readonly name: string;
  readonly stack: StackId;
  /** The logical id. Absent for a site whose distribution is in another stack, or does not list the name. */
  readonly distribution?: string;
  readonly certificate?: Certificate;
  readonly owner: RecordOwner;
  readonly zoneId?: string;
  /** What CloudFormation keeps when it leaves the template: this name's own records, or only their whole group. */
  readonly retained?: 'records' | 'group';
}

type Zone = NonNullable<Provisioning['hostedZones']>[number];

export function zoneOf(name: string, { hostedZones = [] }: Provisioning): Zone | undefined {
  const zoneNames = hostedZones.map(({ zoneName }) => zoneName);
  return hostedZones[zoneNames.indexOf(zoneNameOf(name, zoneNames)!)];
}

export const alphanumeric = (text: string): string => text.replace(/[^a-z\d]/gi, '');

/** The logical id that the CDK gives to a path below a config's construct. Loading the CDK would take seconds. */
function logicalId({ domain }: Site, ...below: string[]): string {
  const path = [CONFIG_CONSTRUCT_ID, ...(domain ? [domain] : []), ...below];
  const hash = createHash('md5').update(path.join('/')).digest('hex').slice(0, 8).toUpperCase();
  return alphanumeric(path.filter((id) => id !== 'Resource').join('')) + hash;
}

function certificateOf(site: Site, zoneId: string | undefined, { provisioning, region }: Definition): Certificate {
  if (provisioning!.certificateArn) return { id: provisioning!.certificateArn, names: [] };
  const names = certificateOrder(site.names);
  const needsHandler = region !== 'us-east-1' || names.some((name) => zoneOf(name, provisioning!)?.roleArn);
  if (needsHandler) return { id: `${CERTIFICATE_TYPE} ${logicalId(site, 'EdgeCertificate')}`, names };
  return { id: `${ACM_TYPE} ${logicalId(site, 'Certificate', 'Resource')}`, names, zoneId };
}

export function placementsOfConfig(definition: Definition, names: string[]): Placement[] {
  const config = definition.options as Config;
  const provisioning = definition.provisioning!;
  const stack = { name: config.stackName ?? DEFAULT_STACK_NAME, account: config.account, region: definition.region };
  return planSites(names, { ...config, ...provisioning }, new Findings()).flatMap((site) =>
    site.names.map((name) => {
      const zone = zoneOf(name, provisioning);
      return {
        name,
        stack,
        distribution: logicalId(site, 'Distribution', 'Resource'),
        certificate: certificateOf(site, zone?.hostedZoneId, definition),
        owner: recordOwnerOf(name, !!zone?.roleArn, provisioning),
        zoneId: zone?.hostedZoneId,
      };
    }),
  );
}
