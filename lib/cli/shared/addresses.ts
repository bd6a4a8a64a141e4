import { quote } from '../../rules/findings';
import { Misuse } from './output';

export interface Address {
  readonly host: string;
  readonly port?: number;
}

/** `HOST`, `HOST:PORT` or `[IPV6]:PORT`. */
export function parseAddress(written: string, flag: string): Address {
  const [, bracketed, plain, port] = /^(?:\[([\da-f:]+)\]|([\w.-]+))(?::(\d+))?$/i.exec(written) ?? [];
  if (!(bracketed ?? plain) || +port === 0 || +port > 65535)
    throw new Misuse(`${flag} takes HOST or HOST:PORT, not ${quote(written)}.`);
  return { host: bracketed ?? plain, port: port ? +port : undefined };
}
