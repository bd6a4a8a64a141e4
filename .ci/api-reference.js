// The API reference, from the jsii assembly. It lists what we declare, and not what the CDK's base types bring.

function apiReference(assembly) {
  const link = (fqn) => {
    const own = assembly.types[fqn];
    return own ? `[${own.name}](#${own.name.toLowerCase()})` : fqn.replace(/^(aws-cdk-lib\.(aws_)?|constructs\.)/, '');
  };
  const typeOf = ({ primitive, fqn, collection }) =>
    primitive ??
    (fqn ? link(fqn) : `${collection.kind === 'map' ? 'map' : 'list'} of ${typeOf(collection.elementtype)}`);
  const cell = (text) => text.replace(/\s*\n\s*/g, ' ').replace(/\|/g, '\\|');
  const prose = ({ summary = '', remarks = '' } = {}) => cell(`${summary} ${remarks}`.trim());
  const table = (header, rows) =>
    rows.length
      ? [
          `| ${header.join(' | ')} |`,
          `|${'---|'.repeat(header.length)}`,
          ...rows.map((row) => `| ${row.join(' | ')} |`),
          '',
        ]
      : [];
  const inOrder = (members = []) => [...members].sort((a, b) => a.locationInModule.line - b.locationInModule.line);
  const parameters = (list = []) =>
    list.map(({ name, optional, type }) => `${name}${optional ? '?' : ''}: ${typeOf(type)}`).join(', ');
  const defaultOf = ({ optional, docs }) =>
    optional ? cell(docs.default.replace(/^(?!- )(.*)$/s, '`$1`').replace(/^- /, '')) : 'required';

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
    'Generated from the source by `npm run generate`. In a config file, an enum member is written in lower case with hyphens: `per-domain`.',
    '',
    ...types.flatMap((type) => [`## ${type.name}`, '', prose(type.docs), '', ...sections[type.kind](type)]),
  ].join('\n');
}

module.exports = { apiReference };
