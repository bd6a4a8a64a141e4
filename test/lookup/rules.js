// Rules as the checks and the index get them: parsed, but neither checked together nor compiled.
const { RuleCollector } = require('../../dist/lib/rules/collect');
const { Findings } = require('../../dist/lib/rules/findings');
const { checkSettings } = require('../../dist/lib/rules/settings');
const { draftOf } = require('../../dist/lib/rules/sources');
const { BASE } = require('../support/programs');

/**
 * A rule is `[source, target, more]`, and a source that starts with `^` is a regex. `more.draft` holds what only a file
 * format can say, such as `tests`.
 */
function parse(rows, options) {
  const findings = new Findings();
  const settings = checkSettings({ ...BASE, ...options }, findings);
  const collector = new RuleCollector(settings, findings);
  rows.forEach(([source, target, { draft, ...more } = {}], i) => {
    const rule = { source, target, match: source[0] === '^' ? 'regex' : undefined, ...more };
    collector.add(`rules[${i}]`, { fromFile: false }, (place) => ({ ...draftOf(rule, place), ...draft }));
  });
  const rules = collector.finish();
  findings.throwIfErrors();
  return { rules, settings };
}

/** From "cows.example/a?b", "/a?b" or either after a method. */
function visitOf(line) {
  const [, method = 'GET', host, path, query = ''] = /^(?:([A-Z]+) )?([^/]*)([^?]*)(?:\?(.*))?$/.exec(line);
  return { method, host: host || 'cows.example', path, query };
}

module.exports = { parse, visitOf };
