import * as fs from 'node:fs';
import * as os from 'node:os';
import * as path from 'node:path';
import { count, quote, RedirectError } from '../../rules/findings';
import { parseAddress } from '../shared/addresses';
import { LocalEdge, type Routing } from './local-edge';
import { Exit, Misuse, paint, printable, type Result } from '../shared/output';
import { readSoundSubjects, type SourceOptions } from '../shared/subject';
import { throwawayCertificate } from './throwaway-certificate';

export interface ServeOptions extends SourceOptions {
  readonly port: number;
  readonly origin?: string;
  readonly connectTo?: readonly string[];
  readonly json?: boolean;
}

function routingOf({ origin, connectTo = [] }: ServeOptions): Routing {
  if (origin && !(/^https?:\/\//.test(origin) && URL.canParse(origin)))
    throw new Misuse(`--origin takes a URL such as http://localhost:3000, not ${quote(origin)}.`);
  return {
    origin,
    connectTo: new Map(
      connectTo.map((pair) => {
        const [host, address] = pair.split('=');
        if (!address) throw new Misuse(`--connect-to takes HOST=ADDRESS:PORT, not ${quote(pair)}.`);
        return [host.toLowerCase(), parseAddress(address, '--connect-to')];
      }),
    ),
  };
}

/** Polls, since editors replace a file rather than write to it, and a rule file may not exist yet. */
class Watcher {
  private readonly stamps = new Map<string, string>();

  readonly add = (file: string): void => void this.stamps.set(file, this.stampOf(file));

  changed(): boolean {
    const changed = [...this.stamps].some(([file, stamp]) => this.stampOf(file) !== stamp);
    if (changed) for (const file of this.stamps.keys()) this.add(file);
    return changed;
  }

  private stampOf(file: string): string {
    try {
      const { mtimeMs, size, ino } = fs.statSync(file);
      return `${mtimeMs} ${size} ${ino}`;
    } catch {
      return 'missing';
    }
  }
}

export async function serve(options: ServeOptions): Promise<Result> {
  const emit = (data: object, ...lines: string[]): void =>
    console.log(options.json ? JSON.stringify(data) : lines.join('\n'));
  const edge = new LocalEdge(
    routingOf(options),
    ({ method, scheme, host, resource }, { status, headers: { location }, passed }) => {
      const url = `${scheme}://${host}${resource}`;
      const answer = passed
        ? `passes to ${passed.origin?.domainName ?? 'the origin'}: ${passed.uri}`
        : `${status} ${location ?? ''}`.trim();
      emit(
        { event: 'request', method, url, status, location, passed: !!passed },
        printable(`${method} ${url} -> ${answer}`),
      );
    },
  );
  const watcher = new Watcher();
  const first = readSoundSubjects(options, watcher.add);
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'domain-redirect-'));
  const certificate = path.join(folder, 'certificate.pem');

  let certified = '';
  /** Gives the number of rules. */
  async function use(subjects: typeof first): Promise<number> {
    const names = subjects.flatMap((subject) => subject.names);
    if (names.join() !== certified) {
      const made = await throwawayCertificate(names);
      edge.useCertificate(made);
      fs.writeFileSync(certificate, made.cert);
      certified = names.join();
    }
    edge.subjects = subjects;
    return subjects.reduce((sum, { built }) => sum + built.table.rules.length, 0);
  }

  async function reload(): Promise<void> {
    try {
      const rules = await use(readSoundSubjects(options, watcher.add));
      emit({ event: 'reloaded', rules }, paint('green', `Reloaded: ${count(rules, 'rule')}.`));
    } catch (error) {
      const { message } = error as Error;
      emit(
        { event: 'broken', message, problems: error instanceof RedirectError ? error.problems : [] },
        printable(message),
        paint('yellow', 'Still serving the last good version.'),
      );
    }
  }

  try {
    const rules = await use(first);
    const port = await edge.listen(options.port).catch((error: NodeJS.ErrnoException) => {
      throw new Misuse(`Port ${options.port} cannot be used (${error.code}). Choose another with --port.`);
    });
    let running = true;
    for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => (running = false));
    const [host] = first[0].sampleHosts;
    const curl = `curl -i --noproxy '*' --cacert '${certificate}' --connect-to ${host}:443:127.0.0.1:${port} https://${host}/`;
    emit(
      { event: 'listening', port, certificate, curl, rules },
      `Serving ${count(rules, 'rule')} over HTTP and HTTPS on 127.0.0.1:${port}. Try:`,
      '',
      `  ${curl}`,
      '',
    );
    while (running) {
      await new Promise((resolve) => setTimeout(resolve, 150));
      if (watcher.changed()) await reload();
    }
    return { exit: Exit.FINE, data: { event: 'stopped' }, lines: [] };
  } finally {
    edge.close();
    fs.rmSync(folder, { recursive: true, force: true });
  }
}
