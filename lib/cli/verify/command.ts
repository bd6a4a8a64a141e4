import { type CommandSpec, repeatable, wholeNumber } from '../shared/command';

const load = (): typeof import('./index') => require('./index');

export const verifyCommand: CommandSpec = {
  name: 'verify',
  description: 'check that the live domains respond as your rules say',
  examples: [
    'verify --all --targets',
    'verify --via d111111abcdef8.cloudfront.net',
    'verify --urls sitemap.xml --csv lost.csv',
  ],
  declare: (command) =>
    command
      .option(
        '--urls <file>',
        'also ask for these URLs, and list those whose answer would change; may be repeated',
        repeatable,
      )
      .option('--csv <file>', 'with --urls: write the live redirects that your rules do not give, as a rule file')
      .option('--via <host[:port]>', 'connect here instead of where DNS points')
      .option('--http-port <port>', 'with --via: the port for plain HTTP, if it differs', wholeNumber(1, 65535))
      .option('--sample <rules>', 'how many rules to try', wholeNumber(0, 1e6), 100)
      .option('--all', 'try every rule')
      .option('--targets', 'also check that targets exist')
      .option('--concurrency <requests>', 'how many requests at a time', wholeNumber(1, 64), 8)
      .option('--timeout <seconds>', 'the time allowed for each request', wholeNumber(1, 600), 10)
      .option(
        '--retries <times>',
        'how often to retry after a failed connection, a 429 or a 502 to 504',
        wholeNumber(0, 8),
        2,
      )
      .option('--ca <file>', 'trust this certificate instead of the usual authorities'),
  run: (options) => load().verify(options),
};
