// Whether a role's policies allow a call. An operator that is not modelled is an error, never a pass.
const list = (value) => [value ?? []].flat();
const SPECIAL_IN_REGEX = /[.+^${}()|[\]\\]/g;

function isLike(pattern, value) {
  const source = pattern.replace(SPECIAL_IN_REGEX, '\\$&').replaceAll('*', '.*').replaceAll('?', '.');
  return new RegExp(`^${source}$`).test(value);
}

const OPERATORS = {
  StringEquals: (wanted, value) => wanted.includes(value),
  StringNotEquals: (wanted, value) => !wanted.includes(value),
  StringLike: (wanted, value) => wanted.some((pattern) => isLike(pattern, value)),
  StringNotLike: (wanted, value) => !wanted.some((pattern) => isLike(pattern, value)),
};

function holds(operator, wanted, values) {
  if (operator === 'Null') return String(values.length === 0) === String(wanted[0]);
  const compare = OPERATORS[operator.replace(/^For(AllValues|AnyValue):/, '')];
  if (!compare) throw new Error(`The model has no condition operator ${operator}.`);
  const passes = (value) => compare(wanted, value);
  if (operator.startsWith('ForAllValues:')) return values.every(passes);
  return values.length ? values.some(passes) : operator.startsWith('StringNot');
}

function applies({ Action, Resource, Condition = {} }, { action, resource, context = {} }) {
  const conditionsHold = Object.entries(Condition).every(([operator, keys]) =>
    Object.entries(keys).every(([key, wanted]) => holds(operator, list(wanted), list(context[key]))),
  );
  return (
    list(Action).some((pattern) => isLike(pattern, action)) &&
    list(Resource).some((pattern) => isLike(pattern, resource)) &&
    conditionsHold
  );
}

/** A need has an `action`, a `resource` and perhaps a `context` of condition keys. */
function allows(statements, need) {
  const effects = statements.filter((statement) => applies(statement, need)).map(({ Effect }) => Effect);
  return effects.includes('Allow') && !effects.includes('Deny');
}

module.exports = { allows };
