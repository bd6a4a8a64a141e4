const dgram = require('node:dgram');
const packet = require('dns-packet');

/** A DNS server on loopback. `answer(name, type)` gives the data of each record. */
async function startDns(answer) {
  const socket = dgram.createSocket('udp4', (message, { port, address }) => {
    const { id, questions } = packet.decode(message);
    const [{ name, type }] = questions;
    const answers = (answer(name.toLowerCase(), type) ?? []).map((data) => ({ name, type, ttl: 60, data }));
    socket.send(
      packet.encode({ id, type: 'response', flags: packet.RECURSION_AVAILABLE, questions, answers }),
      port,
      address,
    );
  });
  await new Promise((resolve) => socket.bind(0, '127.0.0.1', resolve));
  return { address: `127.0.0.1:${socket.address().port}`, stop: () => new Promise((resolve) => socket.close(resolve)) };
}

module.exports = { startDns };
