import { quote } from '../../rules/findings';
import { Misuse } from './output';

export interface Address {
  readonly host: string;
  readonly port?: number;
}

const HOST_AND_PORT = /^(?:\[([\da-f:]+)\]|([\w.-]+))(?::(\d+))?$/i;

/** `HOST`, `HOST:PORT` or `[IPV6]:PORT`. */
export function parseAddress(written: string, flag: string): Address {
  const [, bracketed, plain, port] = HOST_AND_PORT.exec(written) ?? [];
  const host = bracketed ?? plain;
  const badPort = +port === 0 || +port > 65535;
  if (!host || badPort) throw new Misuse(`${flag} takes HOST or HOST:PORT, not ${quote(written)}.`);
  return { host, port: port ? +port : undefined };
}
