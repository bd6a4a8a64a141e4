/** An error as a service sends it. */
class Fault extends Error {
  constructor(code, message, status = 400) {
    super(message);
    Object.assign(this, { code, status });
  }
}

module.exports = { Fault };
