// Parameter Store.
const { Fault } = require('./fault');

const LONGEST_VALUE = 8192;

class Ssm {
  parameters = new Map();

  PutParameter({ Name, Value, Overwrite }) {
    if (Value.length > LONGEST_VALUE) throw new Fault('ValidationException', 'The value is too long.');
    if (this.parameters.has(Name) && !Overwrite) throw new Fault('ParameterAlreadyExists', Name);
    this.parameters.set(Name, Value);
    return {};
  }

  GetParameter({ Name }) {
    if (!this.parameters.has(Name)) throw new Fault('ParameterNotFound', Name);
    return { Parameter: { Name, Value: this.parameters.get(Name) } };
  }

  DeleteParameter({ Name }) {
    if (!this.parameters.delete(Name)) throw new Fault('ParameterNotFound', Name);
    return {};
  }
}

module.exports = { Ssm };
