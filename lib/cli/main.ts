import { Command, CommanderError, InvalidArgumentError, Option } from 'commander';
import { DEFAULT_CONFIG } from '../config/defaults';
import { RedirectError } from '../rules/findings';
import { Exit, Misuse, printable, type Result } from './shared/output';

const { version } = require('../../../package.json') as { version: string };

const repeatable = (value: string, earlier: string[] = []): string[] => [...earlier, value];

function between(lowest: number, highest: number): (value: string) => number {
  return (value) => {
    if (!/^\d+$/.test(value) || +value < lowest || +value > highest)
      throw new InvalidArgumentError(`Give a whole number from ${lowest} to ${highest}.`);
    return +value;
  };
}

/** `finish` takes each command's result. A command's code is loaded only when it runs. */
function createProgram(finish: (result: Result | Promise<Result>) => Promise<void>): Command {
  const examples = (...lines: string[]): string =>
    `\nExamples:\n${lines.map((line) => `  domain-redirect ${line}`).join('\n')}`;
  const program = new Command('domain-redirect')
    .description('See the answers of a redirect before it is deployed, and prove them afterwards.')
    .version(version)
    .exitOverride()
    .addHelpText(
      'after',
      `${examples('try https://cows.example/blog/hay', 'check --config redirect.yaml --html report.html', 'verify --app cdk.out')}\n\nExit status: 0 if all is fine, 1 for findings, 2 for misuse.`,
    );
  const command = (name: string, description: string, ...lines: string[]): Command =>
    program
      .command(name)
      .description(description)
      .addOption(
        new Option('-c, --config <file>', `a YAML or JSON config file (default: ${DEFAULT_CONFIG})`).conflicts('app'),
      )
      .option('-a, --app <folder>', 'a synthesised CDK app, such as cdk.out')
      .option('--construct <path>', 'with --app: only this construct')
      .option('--target <url>', 'with --app: the value of a target that is a token')
      .option('--json', 'print JSON')
      .addHelpText('after', examples(...lines));

  command(
    'try',
    'show what URLs get, and from which rule',
    'try cows.example/about /blog/hay',
    'try -X POST -H "Accept-Language: de" http://cows.example/',
  )
    .argument('<url...>', 'a URL, or a path on the first host')
    .option('-X, --method <method>', 'the method', 'GET')
    .option('-H, --header <header>', '"Name: value"; may be repeated', repeatable)
    .action((urls, options) => finish((require('./try') as typeof import('./try')).tryUrls(urls, options)));

  command(
    'serve',
    'run the function on loopback, over HTTP and HTTPS',
    'serve',
    'serve --origin http://localhost:3000 --connect-to callbacks.bulls.example=127.0.0.1:4443',
  )
    .option('-p, --port <port>', 'the port for both schemes; 0 for any', between(0, 65535), 8080)
    .option('--origin <url>', 'where requests go that pass through')
    .option('--connect-to <host=address>', 'reach an origin at HOST[:PORT] instead; may be repeated', repeatable)
    .action((options) => finish((require('./serve') as typeof import('./serve')).serve(options)));

  command(
    'check',
    'report findings, sizes and cost, and test lists of URLs',
    'check --urls sitemap.xml',
    'check --expect answers.csv --html report.html',
  )
    .option('--urls <file>', 'old URLs that rules should cover: a list, table or sitemap; may be repeated', repeatable)
    .option('--expect <file>', 'a table of URL, status and Location; may be repeated', repeatable)
    .option('--html <file>', 'also write the report as one page')
    .option('--strict', 'exit with 1 for warnings too')
    .action((options) => finish((require('./check') as typeof import('./check')).check(options)));

  command(
    'verify',
    'compare the live service with the simulator',
    'verify --all --targets',
    'verify --via d111111abcdef8.cloudfront.net',
  )
    .option('--via <host[:port]>', 'connect here instead of where DNS points')
    .option('--http-port <port>', 'with --via: the port for plain HTTP, if it differs', between(1, 65535))
    .option('--sample <rules>', 'how many rules to try', between(0, 1e6), 100)
    .option('--all', 'try every rule')
    .option('--targets', 'also check that targets exist')
    .option('--concurrency <requests>', 'how many requests at a time', between(1, 64), 8)
    .option('--timeout <seconds>', 'for each request', between(1, 600), 10)
    .option('--retries <times>', 'after a failure to connect, a 429 or a 502 to 504', between(0, 8), 2)
    .option('--ca <file>', 'trust this certificate instead of the usual authorities')
    .action((options) => finish((require('./verify') as typeof import('./verify')).verify(options)));

  command(
    'doctor',
    'find what would make a deploy hang or fail; changes nothing',
    'doctor',
    'doctor --app cdk.out --profile production',
  )
    .option('--profile <name>', 'the AWS profile')
    .option('--dns-server <ip[:port]>', "ask this DNS server instead of the system's")
    .option('--sample <rules>', 'how many rules to try in the deployed function', between(0, 1000), 20)
    .action((options) => finish((require('./doctor') as typeof import('./doctor')).doctor(options)));
  return program;
}

/** Gives the exit status. */
export async function main(argv: string[]): Promise<Exit> {
  const json = argv.includes('--json');
  // `serve` prints one object on each line.
  const toJson = (data: object): string => JSON.stringify(data, null, argv[2] === 'serve' ? 0 : 2);
  let exit = Exit.FINE;
  // A reader such as `head` may leave early.
  process.stdout.on('error', () => process.exit(exit));
  const program = createProgram(async (pending) => {
    const result = await pending;
    exit = result.exit;
    console.log(json ? toJson(result.data) : result.lines.join('\n'));
  });
  try {
    await program.parseAsync(argv);
    return exit;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode ? Exit.MISUSE : Exit.FINE;
    const known = error instanceof RedirectError || error instanceof Misuse;
    const message = `${known ? '' : 'Unexpected error: '}${(error as Error).message}`;
    if (json)
      console.log(
        toJson({ ok: false, error: message, problems: error instanceof RedirectError ? error.problems : [] }),
      );
    else console.error(printable(message));
    return error instanceof Misuse ? Exit.MISUSE : Exit.FINDINGS;
  }
}
