// Why a certificate was not issued, in words that name the domain and the fix.
import type { CertificateDetail } from '@aws-sdk/client-acm';
import { type NameResolver, nameServersAt } from './delegation';
import type { Zone } from './zones';

export const AMAZON_ISSUERS = ['amazon.com', 'amazontrust.com', 'awstrust.com', 'amazonaws.com'];

function namesIn(certificate: CertificateDetail, status: string): string[] {
  return (certificate.DomainValidationOptions ?? [])
    .filter(({ ValidationStatus }) => ValidationStatus === status)
    .map(({ DomainName }) => DomainName!);
}

export function explainFailure(certificate: CertificateDetail): string {
  const failed = namesIn(certificate, 'FAILED');
  const names = (failed.length ? failed : (certificate.SubjectAlternativeNames ?? [])).join(', ');
  if (certificate.FailureReason === 'CAA_ERROR') {
    return (
      `A CAA record forbids Amazon to issue a certificate for ${names}. ` +
      `Add one that allows ${AMAZON_ISSUERS[0]}, and deploy again.`
    );
  }
  const reason = certificate.FailureReason ?? certificate.Status;
  return (
    `ACM did not issue a certificate for ${names}: ${reason}. ` +
    'The ACM guide "Certificate request fails" explains each reason.'
  );
}

async function explainPending(names: string, zone: Zone, resolver: NameResolver): Promise<string> {
  const { name, nameServers } = await zone.describe();
  const publicServers = await nameServersAt(name, resolver).catch(() => []);
  const isDelegated = publicServers.some((server) => nameServers.includes(server));
  if (isDelegated) {
    return (
      `${names} did not validate, although the record is in zone ${name}. ` +
      'Check that the name is not in a subdomain that is delegated to other name servers.'
    );
  }
  const found = publicServers.join(', ') || 'no name servers';
  return (
    `${names} did not validate because zone ${name} is not delegated: public DNS returns ${found}. ` +
    `Set its name servers to ${nameServers.join(', ')}.`
  );
}

export async function explainDelay(
  certificate: CertificateDetail,
  zones: Zone[],
  resolver: NameResolver,
): Promise<string> {
  const pending = namesIn(certificate, 'PENDING_VALIDATION');
  const reasons: string[] = [];
  for (const zone of zones) {
    const names = zone.properties.Names.filter((name) => pending.includes(name)).join(', ');
    if (names) reasons.push(await explainPending(names, zone, resolver));
  }
  return reasons.join(' ') || `ACM did not issue the certificate for ${certificate.DomainName} in time. Deploy again.`;
}
