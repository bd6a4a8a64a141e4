const dgram = require('node:dgram');
const packet = require('dns-packet');

const RESPONSE_CODES = { SERVFAIL: 2, NXDOMAIN: 3, REFUSED: 5 };

/** A DNS server on loopback. `answer(name, type)` gives the data of each record, or the name of an error. */
async function startDns(answer) {
  const socket = dgram.createSocket('udp4', (message, { port, address }) => {
    const { id, questions } = packet.decode(message);
    const [{ name, type }] = questions;
    const found = answer(name.toLowerCase(), type) ?? [];
    const code = typeof found === 'string' ? RESPONSE_CODES[found] : 0;
    const answers = code ? [] : found.map((data) => ({ name, type, ttl: 60, data }));
    socket.send(
      packet.encode({ id, type: 'response', flags: packet.RECURSION_AVAILABLE | code, questions, answers }),
      port,
      address,
    );
  });
  await new Promise((resolve) => socket.bind(0, '127.0.0.1', resolve));
  return { address: `127.0.0.1:${socket.address().port}`, stop: () => new Promise((resolve) => socket.close(resolve)) };
}

module.exports = { startDns };
