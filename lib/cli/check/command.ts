import { type CommandSpec, repeatable } from '../shared/command';

const load = (): typeof import('./index') => require('./index');

export const checkCommand: CommandSpec = {
  name: 'check',
  description: 'report findings, sizes and cost, and test lists of URLs',
  examples: ['check --urls sitemap.xml', 'check --expect answers.csv --html report.html'],
  declare: (command) =>
    command
      .option(
        '--urls <file>',
        'old URLs that rules should cover: a list, table or sitemap; may be repeated',
        repeatable,
      )
      .option('--expect <file>', 'a table of URL, status and Location; may be repeated', repeatable)
      .option('--html <file>', 'also write the report as one page')
      .option('--strict', 'exit with 1 for warnings too'),
  run: (options) => load().check(options),
};
