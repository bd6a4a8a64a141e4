// A construct's errors and warnings, each on one line with its fix.
const { RedirectError } = require('../../dist/lib/rules/findings');

const WARNING = /^(.*) \[ack: cdk-domain-redirect:([\w-]+)\]$/s;

/** None if the action throws nothing. */
function problemsOf(action) {
  try {
    action();
    return [];
  } catch (error) {
    if (!(error instanceof RedirectError)) throw error;
    return error.problems.map(({ place, message, fix }) => `${place}: ${message} ${fix}`);
  }
}

/** Those that it has been given so far, each after its kind. */
function warningLinesOf({ node }) {
  return node.metadata.flatMap(({ data }) => {
    const [, text, kind] = WARNING.exec(data) ?? [];
    return (text?.replaceAll('\n  ', ' ').split('\n') ?? []).map((line) => `${kind} ${line}`);
  });
}

module.exports = { problemsOf, warningLinesOf };
