// Bundled with its library when the package is built.
import { generate } from 'selfsigned';

/** A self-signed certificate for these names and for loopback. It is no authority, so trusting it trusts only them. */
export async function throwawayCertificate(
  names: readonly string[],
  days = 90,
): Promise<{ key: string; cert: string }> {
  const now = Date.now();
  const { private: key, cert } = await generate([{ name: 'commonName', value: 'domain-redirect serve' }], {
    keyType: 'ec',
    algorithm: 'sha256',
    notBeforeDate: new Date(now + Math.min(days - 1, -1) * 86_400_000),
    notAfterDate: new Date(now + days * 86_400_000),
    extensions: [
      { name: 'basicConstraints', cA: false },
      { name: 'extKeyUsage', serverAuth: true },
      {
        name: 'subjectAltName',
        altNames: [
          ...[...names, 'localhost'].map((value) => ({ type: 2 as const, value })),
          { type: 7, ip: '127.0.0.1' },
        ],
      },
    ],
  });
  return { key, cert };
}
