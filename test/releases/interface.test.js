const path = require('node:path');
const { ROOT } = require('../support/tools');
const { jsonKeysOf, keysOf } = require('./json-output');
const { askApp, commandsOf, configOf, readJson, recordedReleases, warningsOf } = require('./observe');

const missingFrom = (present, wanted) => [...new Set(wanted)].filter((line) => !present.includes(line));

/** What a command found, without the wording and the estimates, which may improve. */
const ANSWER_OF = {
  try: ({ requests }) => requests.map(({ url, loop, hops }) => ({ url, loop, hops: hops.map(answerOfHop) })),
  check: ({ ok, constructs }) => ({
    ok,
    constructs: constructs.map(({ name, rules }) => ({ name, rules: rules.total })),
  }),
};

function answerOfHop({ method, url, status, location, headers, body, passed, rule }) {
  const answer = { method, url, status, location, headers, body, passed, rule };
  return Object.fromEntries(Object.entries(answer).filter(([, value]) => value !== undefined));
}

/** Releases share most runs. */
const jsonKeys = {};
let commands;

describe.each(recordedReleases())('release $version', ({ recorded }) => {
  const read = (file) => readJson(path.join(recorded, file));

  test('its config keys, with their types and values, are still accepted', () => {
    expect(missingFrom(configOf(ROOT), read('config.json'))).toEqual([]);
  });

  test('its commands and flags are still there', () => {
    commands ??= commandsOf(ROOT);
    expect(missingFrom(commands, read('commands.json'))).toEqual([]);
  });

  test('its warnings keep their ids', () => {
    expect(missingFrom(warningsOf(ROOT), read('warnings.json'))).toEqual([]);
  });

  test.each(Object.entries(read('json-keys.json')))(
    'the JSON of %s keeps its keys and their types',
    async (run, keys) => {
      jsonKeys[run] ??= await jsonKeysOf(ROOT, run);
      expect(missingFrom(jsonKeys[run], keys)).toEqual([]);
    },
  );

  for (const { args, output } of read('answers.json')) {
    test(`on an app that it synthesised, "${args.join(' ')}" keeps its answers and its JSON keys`, () => {
      const current = askApp(ROOT, recorded, args);
      const answerOf = ANSWER_OF[args[0]];
      expect(missingFrom(keysOf(current), keysOf(output))).toEqual([]);
      expect(answerOf(current)).toMatchObject(answerOf(output));
    });
  }
});
