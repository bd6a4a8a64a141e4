// How a zone's id is written in records that CloudFormation has deployed. The first release, and HttpsRedirect, wrote
// `/hostedzone/Z123` as it was given. To write `Z123` there now would replace the records, and could delete the live ones.
import type { LiveStack } from './stack';
import { CLOUDFRONT_ZONE } from './types';
import { bareZoneId } from './zone-id';

/** The properties in an event may be cut short, so they are not parsed. */
const ZONE_IDS = /(?<="HostedZoneId":\s*")[^"]+(?=")/g;

/**
 * The spelling that these resources have for a zone, or its bare id if they are in another zone.
 * Nothing if the stack's events do not say.
 */
export async function deployedSpelling(
  stack: LiveStack,
  logicalIds: readonly string[],
  zoneId: string,
): Promise<string | undefined> {
  const bare = bareZoneId(zoneId);
  const written = (await stack.deployedProperties(logicalIds))
    .flatMap((properties) => properties.match(ZONE_IDS) ?? [])
    .filter((id) => id !== CLOUDFRONT_ZONE);
  if (!written.length) return undefined;
  return written.find((id) => bareZoneId(id) === bare) ?? bare;
}
