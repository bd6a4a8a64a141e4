const path = require('node:path');
const { ROOT } = require('../support/tools');
const { askApp, commandsOf, configOf, readJson, recordedReleases } = require('./observe');

const missingFrom = (present, wanted) => [...new Set(wanted)].filter((line) => !present.includes(line));

/** The path of every key in a JSON value. The elements of a list share theirs. */
function keysOf(value, place = '') {
  if (Array.isArray(value)) return value.flatMap((element) => keysOf(element, `${place}[]`));
  if (value === null || typeof value !== 'object') return [];
  return Object.entries(value).flatMap(([key, child]) => [`${place}.${key}`, ...keysOf(child, `${place}.${key}`)]);
}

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

describe.each(recordedReleases())('release $version', ({ recorded }) => {
  const read = (file) => readJson(path.join(recorded, file));

  test('its config keys, with their types and values, are still accepted', () => {
    expect(missingFrom(configOf(ROOT), read('config.json'))).toEqual([]);
  });

  test('its commands and flags are still there', () => {
    expect(missingFrom(commandsOf(ROOT), read('commands.json'))).toEqual([]);
  });

  for (const { args, output } of read('answers.json')) {
    test(`on an app that it synthesised, "${args.join(' ')}" keeps its answers and its JSON keys`, () => {
      const current = askApp(ROOT, recorded, args);
      const answerOf = ANSWER_OF[args[0]];
      expect(missingFrom(keysOf(current), keysOf(output))).toEqual([]);
      expect(answerOf(current)).toMatchObject(answerOf(output));
    });
  }
});
