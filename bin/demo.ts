// `npm start [-- FILE]`: synthesises a config without credentials, and shows what it makes and what it answers.
import * as path from 'node:path';
import { App, Stack } from 'aws-cdk-lib';
import { build } from '../lib/build';
import { loadConfig } from '../lib/config/load';
import { DEFAULT_CONFIG } from '../lib/config/defaults';
import { exampleOf, urlOfVisit } from '../lib/lookup/examples';
import { describeWarnings, Findings } from '../lib/rules/findings';
import { sampleHost } from '../lib/rules/domain-names';
import { run } from './run';
import { redirectFromConfig } from './stack';

/** Lets zones be looked up, which gives the CDK's placeholders when nothing answers. */
const PLACEHOLDER_ACCOUNT = '123456789012';

function printTable(rows: string[][]): void {
  const widths = rows[0].map((_, column) => Math.min(60, Math.max(...rows.map((row) => row[column].length))));
  for (const row of rows)
    console.log(
      `  ${row
        .map((cell, column) => cell.padEnd(widths[column]))
        .join('  ')
        .trimEnd()}`,
    );
}

run(() => {
  // npm runs scripts in the package's folder, and says where the user was.
  const file = loadConfig(
    process.argv[2] ? path.resolve(process.env.INIT_CWD ?? '.', process.argv[2]) : DEFAULT_CONFIG,
  );
  const app = new App({ outdir: process.env.CDK_OUTDIR ?? 'cdk.out', autoSynth: false });
  const redirect = redirectFromConfig(app, file, PLACEHOLDER_ACCOUNT);
  const artifact = app.synth().getStackArtifact(Stack.of(redirect).artifactId);

  console.log(`Synthesised ${artifact.stackName} to ${path.relative('.', artifact.templateFullPath)}\n\nResources`);
  const types = Object.values<{ Type: string }>(artifact.template.Resources).map(({ Type }) => Type);
  printTable([...new Set(types)].map((type) => [String(types.filter((one) => one === type).length), type]));

  const findings = new Findings();
  const { settings, table } = build(file.config, findings);
  const hosts = redirect.domainNames.slice(0, 4).map(sampleHost);
  const step = Math.ceil(table.rules.length / 12);
  const requests = [
    ['GET', `http://${hosts[0]}/`],
    ...hosts.map((host) => ['GET', `https://${host}/pricing?plan=pro`]),
    ['POST', `https://${hosts[0]}/hook`],
    ...table.rules
      .filter((_, i) => i % step === 0)
      .flatMap((rule) => exampleOf(rule, settings) ?? [])
      .map((visit) => [visit.method, urlOfVisit(visit)]),
  ];
  console.log(`\nAnswers of the synthesised function (${table.rules.length.toLocaleString('en-US')} rules)`);
  printTable(
    requests.map(([method, url]) => {
      const { status, location, headers } = redirect.simulate(url, { method });
      return [method, url, String(status ?? 'pass'), location ?? headers['content-type'] ?? ''];
    }),
  );
  for (const group of findings.warnings.filter(({ id }) => !file.config.acknowledge?.includes(id))) {
    console.log(
      `\nWarning (${group.id})\n${describeWarnings({ ...group, problems: group.problems.map((problem) => ({ ...problem, place: file.locate(problem.place) })) }).join('\n')}`,
    );
  }
});
