import { type CommandSpec, wholeNumber } from '../shared/command';

const load = (): typeof import('./index') => require('./index');

export const usageCommand: CommandSpec = {
  name: 'usage',
  description: 'replay access logs, to see which rules are used and which URLs have none',
  examples: ['usage logs/ --html usage.html', 'usage access.log.gz --status 3xx --pages --csv missing.csv'],
  declare: (command) =>
    command
      .argument('<log...>', 'files or folders of CloudFront, S3, Apache or nginx logs, gzipped or not')
      .option('--host <name>', 'the host for log lines that have none (default: the first name)')
      .option('--status <list>', 'only lines with these logged statuses, such as 3xx,404')
      .option('--pages', 'leave out images, styles, scripts and fonts')
      .option(
        '--top <number>',
        'how many URLs with no rule go into the JSON, HTML and CSV',
        wholeNumber(1, 50_000),
        1000,
      )
      .option('--html <file>', 'also write the report as an HTML page, with a chart')
      .option('--csv <file>', 'also write the URLs with no rule, as a rule file with empty targets'),
  run: (logs, options) => load().usage(logs, options),
};
