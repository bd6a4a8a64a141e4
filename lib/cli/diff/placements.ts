// What is deployed for each name: its distribution, its records and its certificate.
import type { RecordOwner } from '../../../functions/provider/types';
import { bareZoneId } from '../../../functions/provider/zone-id';
import { CONFIG_CONSTRUCT_ID } from '../../config/defaults';
import type { Config } from '../../config/load';
import { recordOwnerOf } from '../../plan/cutover';
import { zoneHolding } from '../../plan/provisioning';
import * as ids from '../../plan/resource-ids';
import { certificateOrder, planSites, type Site } from '../../plan/sites';
import { Findings } from '../../rules/findings';
import type { Definition, StackId } from '../shared/definition';
import {
  type Certificate,
  type ConstructTemplate,
  type Distribution,
  distributionFor,
  type Records,
} from '../shared/template';

export interface Placement extends Pick<Records, 'retained'> {
  readonly name: string;
  readonly stack: StackId;
  /** Absent for a site whose distribution is in another stack, or does not list the name. */
  readonly distribution?: Distribution;
  readonly owner: RecordOwner;
  readonly zoneId?: string;
  readonly mayHavePrefix?: boolean;
}

/** What a config will deploy for a site. */
function plannedDistribution({ domain, names }: Site, { provisioning, stack }: Definition): Distribution {
  const { certificateArn, hostedZones } = provisioning!;
  const idOf = (...below: string[]): string =>
    ids.logicalIdOf([CONFIG_CONSTRUCT_ID, ...(domain ? [domain] : []), ...below]);
  const hasZoneRole = names.some((name) => zoneHolding(name, hostedZones)?.roleArn);
  const made: Certificate = ids.handlerMakesCertificate(stack.region, hasZoneRole)
    ? { id: idOf(ids.HANDLER_CERTIFICATE_ID), names: certificateOrder(names) }
    : { id: idOf(ids.CERTIFICATE_ID, 'Resource'), names: certificateOrder(names), followsZone: true };
  const certificate = certificateArn ? { id: certificateArn, names: [] } : made;
  return { id: idOf(ids.DISTRIBUTION_ID, 'Resource'), aliases: names, certificate };
}

function placementsOfConfig(definition: Definition, names: string[]): Placement[] {
  const { stack, provisioning } = definition;
  return planSites(names, { ...(definition.options as Config), ...provisioning! }, new Findings()).flatMap((site) => {
    const distribution = plannedDistribution(site, definition);
    return site.names.map((name) => {
      const { roleArn, hostedZoneId: zoneId, hasPrefix } = zoneHolding(name, provisioning!.hostedZones) ?? {};
      const owner = recordOwnerOf(name, !!roleArn, provisioning!);
      return { name, stack, distribution, owner, zoneId, mayHavePrefix: hasPrefix };
    });
  });
}

function placementsInApp(
  { stack, provisioning }: Definition,
  listed: string[],
  template: ConstructTemplate,
): Placement[] {
  const [distributions, records] = [template.distributions(), template.records()];
  const names = provisioning ? listed : [...new Set([...listed, ...distributions.flatMap(({ aliases }) => aliases)])];
  return names.map((name) => {
    const distribution = distributionFor(name, distributions);
    if (!distribution || !provisioning) return { name, stack, distribution, owner: 'nobody' };
    const { hostedZoneId, hasRole } = zoneHolding(name, provisioning.hostedZones) ?? {};
    const made = records.get(name);
    const owner = recordOwnerOf(name, hasRole ?? made?.owner === 'role', provisioning);
    // The first release recorded an id as it was given.
    const zoneId = hostedZoneId && bareZoneId(hostedZoneId);
    return {
      name,
      stack,
      distribution,
      owner,
      zoneId,
      retained: made?.retained,
      mayHavePrefix: made?.mayHavePrefix,
    };
  });
}

/** `names` are those that the construct lists. A site's distribution may have more. */
export function placementsOf(definition: Definition, names: string[]): Placement[] {
  const { template } = definition;
  return template ? placementsInApp(definition, names, template) : placementsOfConfig(definition, names);
}
