// Bundled with its library when the package is built.
import { generate } from 'selfsigned';

const DAY = 86_400_000;
/** X.509's numbers for the kinds of alternative name. */
const ALT_NAME = { dns: 2, ip: 7 } as const;

/** A self-signed certificate for these names and loopback. It is not a CA, so trusting it affects no other name. */
export async function throwawayCertificate(
  names: readonly string[],
  days = 90,
): Promise<{ key: string; cert: string }> {
  const now = Date.now();
  const { private: key, cert } = await generate([{ name: 'commonName', value: 'domain-redirect serve' }], {
    keyType: 'ec',
    algorithm: 'sha256',
    notBeforeDate: new Date(now + Math.min(days - 1, -1) * DAY),
    notAfterDate: new Date(now + days * DAY),
    extensions: [
      { name: 'basicConstraints', cA: false },
      { name: 'extKeyUsage', serverAuth: true },
      {
        name: 'subjectAltName',
        altNames: [
          ...[...names, 'localhost'].map((value) => ({ type: ALT_NAME.dns, value })),
          { type: ALT_NAME.ip, ip: '127.0.0.1' },
        ],
      },
    ],
  });
  return { key, cert };
}
