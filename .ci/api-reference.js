// The API reference, from the jsii assembly. It lists what we declare, and not what the CDK's base types bring.

const FOREIGN_PREFIX = /^(aws-cdk-lib\.(aws_)?|constructs\.)/;
const LINE_BREAK = /\s*\n\s*/g;

const cell = (text) => text.replace(LINE_BREAK, ' ').replaceAll('|', '\\|');
const prose = ({ summary = '', remarks = '' } = {}) => cell(`${summary} ${remarks}`.trim());
const inOrder = (members = []) => [...members].sort((a, b) => a.locationInModule.line - b.locationInModule.line);

function table(header, rows) {
  if (!rows.length) return [];
  const line = (cells) => `| ${cells.join(' | ')} |`;
  return [line(header), `|${'---|'.repeat(header.length)}`, ...rows.map(line), ''];
}

/** By jsii's convention, a default that starts with "- " is prose, and any other is a value. */
function defaultOf({ optional, docs }) {
  if (!optional) return 'required';
  const isProse = docs.default.startsWith('- ');
  return cell(isProse ? docs.default.slice(2) : `\`${docs.default}\``);
}

function apiReference(assembly) {
  const link = (fqn) => {
    const own = assembly.types[fqn];
    return own ? `[${own.name}](#${own.name.toLowerCase()})` : fqn.replace(FOREIGN_PREFIX, '');
  };
  const typeOf = ({ primitive, fqn, collection }) => {
    if (primitive) return primitive;
    if (fqn) return link(fqn);
    const kind = collection.kind === 'map' ? 'map' : 'list';
    return `${kind} of ${typeOf(collection.elementtype)}`;
  };
  const parameters = (list = []) =>
    list.map(({ name, optional, type }) => `${name}${optional ? '?' : ''}: ${typeOf(type)}`).join(', ');

  const sections = {
    class: (type) => [
      `new ${type.name}(${parameters(type.initializer.parameters)})`,
      '',
      ...table(
        ['Property', 'Type', 'Meaning'],
        inOrder(type.properties).map((one) => [
          `\`${one.name}${one.optional ? '?' : ''}\``,
          typeOf(one.type),
          prose(one.docs),
        ]),
      ),
      ...table(
        ['Method', 'Gives', 'Meaning'],
        inOrder(type.methods).map((one) => [
          `\`${one.name}\`(${parameters(one.parameters)})`,
          typeOf(one.returns.type),
          prose(one.docs),
        ]),
      ),
    ],
    interface: (type) => [
      ...(type.interfaces ? [`Has every field of ${type.interfaces.map(link).join(' and ')} too.`, ''] : []),
      ...table(
        ['Field', 'Type', 'Meaning', 'If absent'],
        inOrder(type.properties).map((one) => [`\`${one.name}\``, typeOf(one.type), prose(one.docs), defaultOf(one)]),
      ),
    ],
    enum: (type) =>
      table(
        ['Member', 'Meaning'],
        type.members.map((one) => [`\`${one.name}\``, prose(one.docs)]),
      ),
  };
  const types = Object.keys(sections).flatMap((kind) =>
    Object.values(assembly.types).filter((type) => type.kind === kind),
  );
  return [
    '# API reference',
    '',
    'Generated from the source by `npm run generate`. ' +
      'In a config file, an enum member is written in lower case with hyphens: `per-domain`.',
    '',
    ...types.flatMap((type) => [`## ${type.name}`, '', prose(type.docs), '', ...sections[type.kind](type)]),
  ].join('\n');
}

module.exports = { apiReference };
