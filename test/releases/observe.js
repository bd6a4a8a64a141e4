// What a user can see of a built checkout.
const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');

const readJson = (file) => JSON.parse(fs.readFileSync(file, 'utf8'));

const commandOf = (checkout) => path.join(checkout, 'dist/bin/domain-redirect.js');

function runCommand(checkout, args, cwd) {
  return spawnSync(process.execPath, [commandOf(checkout), ...args], { cwd, encoding: 'utf8' });
}

/** One line for each key, type and enum value that a schema accepts, and for each key that may be left out. */
function acceptedBy(schema, place) {
  const { properties = {}, required = [], items, additionalProperties: values } = schema;
  const alternatives = [...(schema.anyOf ?? []), ...(schema.oneOf ?? [])];
  return [
    place,
    ...[schema.type ?? []].flat().map((type) => `${place}: ${type}`),
    ...(schema.enum ?? []).map((value) => `${place} = ${value}`),
    ...Object.keys(properties)
      .filter((key) => !required.includes(key))
      .map((key) => `${place}.${key} is optional`),
    ...Object.entries(properties).flatMap(([key, child]) => acceptedBy(child, `${place}.${key}`)),
    ...(items ? acceptedBy(items, `${place}[]`) : []),
    ...(typeof values === 'object' ? acceptedBy(values, `${place}.*`) : []),
    ...alternatives.flatMap((alternative) => acceptedBy(alternative, place)),
  ];
}

const configOf = (checkout) => acceptedBy(readJson(path.join(checkout, 'config.schema.json')), 'config');

const FLAG_IN_HELP = /^ {2}(?:(?<short>-\w), )?(?<long>--[\w-]+)(?<value> <)?/gm;
const COMMAND_IN_HELP = /^ {2}([a-z][\w-]*)/gm;

/** One line for each command, each flag and each short form that the help lists. */
function commandsOf(checkout, words = []) {
  const help = runCommand(checkout, [...words, '--help']).stdout;
  const command = ['domain-redirect', ...words].join(' ');
  const flags = [...help.matchAll(FLAG_IN_HELP)].flatMap(({ groups: { short, long, value } }) => [
    `${command} ${long}${value ? ' VALUE' : ''}`,
    ...(short ? [`${command} ${short} is ${long}`] : []),
  ]);
  const commandList = help.split('\n\n').find((section) => section.startsWith('Commands:')) ?? '';
  const names = [...commandList.matchAll(COMMAND_IN_HELP)].map(([, name]) => name).filter((name) => name !== 'help');
  return [command, ...flags, ...names.flatMap((name) => commandsOf(checkout, [...words, name]))];
}

/** The first argument of a method `warn`, or of a call over several lines. Short local helpers take a place there. */
const WARNING_KIND = /(?<=(?:\.warn\(|\bwarn\(\n)\s*')[\w-]+/g;

/** The text of every source file in these folders. */
function sourceOf(checkout, folders) {
  const files = folders.flatMap((folder) =>
    fs.readdirSync(path.join(checkout, folder), { recursive: true }).map((file) => path.join(checkout, folder, file)),
  );
  return files.flatMap((file) => (file.endsWith('.ts') ? fs.readFileSync(file, 'utf8') : [])).join('\n');
}

/** The id of every warning that the source can give. Users write these to acknowledge a warning. */
function warningsOf(checkout) {
  const { Findings } = require(path.join(checkout, 'dist/lib/rules/findings'));
  const findings = new Findings();
  for (const kind of sourceOf(checkout, ['lib']).match(WARNING_KIND)) findings.warn(kind, '', '', '');
  return findings.warnings.map(({ id }) => id).sort();
}

/** The templates in a folder and below it, by relative path. */
function templatesIn(folder) {
  const files = fs.readdirSync(folder, { recursive: true }).filter((file) => file.endsWith('.template.json'));
  return Object.fromEntries(files.sort().map((file) => [file, readJson(path.join(folder, file))]));
}

/** Runs a command with `--app` on the app that is recorded in a folder. */
function askApp(checkout, recorded, args) {
  const { status, stdout, stderr } = runCommand(checkout, [...args, '--app', 'app', '--json'], recorded);
  if (status !== 0) throw new Error(`"${args.join(' ')}" exited with ${status}:\n${stdout}${stderr}`);
  return JSON.parse(stdout);
}

/** The folder of recorded data of each release, by version. */
function recordedReleases() {
  const folders = fs.readdirSync(__dirname, { withFileTypes: true }).filter((entry) => entry.isDirectory());
  if (!folders.length) throw new Error('No release is recorded in test/releases.');
  return folders.map(({ name }) => ({ version: name, recorded: path.join(__dirname, name, 'recorded') }));
}

module.exports = {
  askApp,
  commandOf,
  commandsOf,
  configOf,
  readJson,
  recordedReleases,
  sourceOf,
  templatesIn,
  warningsOf,
};
