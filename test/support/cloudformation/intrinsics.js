// The functions of a template, and the dependencies that they make.
const isObject = (value) => typeof value === 'object' && value !== null;

/** `scope` has `ref(id)` and `attribute(id, name)`. Gives nothing for AWS::NoValue. */
function evaluate(value, scope) {
  if (!isObject(value)) return value;
  if (Array.isArray(value)) return value.map((item) => evaluate(item, scope));
  const entries = Object.entries(value).map(([key, item]) => [key, evaluate(item, scope)]);
  const [name = '', input] = entries[0] ?? [];
  if (name === 'Ref') return scope.ref(input);
  if (name === 'Fn::GetAtt') return scope.attribute(...input);
  if (name === 'Fn::Join') return input[1].join(input[0]);
  if (name === 'Fn::Split') return input[1].split(input[0]);
  if (name === 'Fn::Select') return input[1][input[0]];
  if (name === 'Fn::Sub') return input.replace(/\$\{([^}]+)\}/g, (_, id) => scope.ref(id));
  if (name.startsWith('Fn::')) throw new Error(`The model has no ${name}.`);
  return Object.fromEntries(entries);
}

const explicitDependencies = ({ DependsOn = [] }) => [DependsOn].flat();

function dependencies(definition) {
  const ids = explicitDependencies(definition);
  const note = (id) => String(ids.push(id));
  evaluate(definition.Properties, { ref: note, attribute: note });
  return ids.filter((id) => !id.startsWith('AWS::'));
}

module.exports = { dependencies, evaluate, explicitDependencies };
