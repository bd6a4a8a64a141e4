const http = require('node:http');
const https = require('node:https');
const net = require('node:net');
const { text } = require('node:stream/consumers');

/** A server on loopback that records what it is sent. With a certificate it speaks HTTPS. */
async function startBackend(respond = (_, response) => response.end('ok'), certificate = undefined) {
  const received = [];
  // An idle connection stays open until the client closes it.
  const options = { ...certificate, keepAliveTimeout: 0 };
  const server = (certificate ? https : http).createServer(options, async (request, response) => {
    const { method, url, headers, socket } = request;
    received.push({ method, url, headers, sni: socket.servername, body: await text(request).catch(() => undefined) });
    respond(request, response);
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  const stop = () => {
    server.closeAllConnections();
    return new Promise((resolve) => server.close(resolve));
  };
  return { port: server.address().port, received, stop };
}

/** Sends one request over plain HTTP/1.0 to a port on loopback, byte for byte. `line` is a method and a path. */
async function exchange(port, line, ...headerLines) {
  const socket = net.connect(port, '127.0.0.1');
  socket.write([`${line} HTTP/1.0`, ...headerLines, '\r\n'].join('\r\n'), 'latin1');
  const [, status, head, body] = /^HTTP\S+ (\d+) .*([^]*?)\r\n\r\n([^]*)$/.exec(await text(socket));
  const headers = [...head.matchAll(/^([\w-]+): (.*)$/gm)].map(([, name, value]) => [name.toLowerCase(), value]);
  return { status: +status, headers: Object.fromEntries(headers), body };
}

module.exports = { exchange, startBackend };
