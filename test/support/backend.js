const http = require('node:http');
const https = require('node:https');
const { text } = require('node:stream/consumers');

/** A server on loopback that records what it is sent. With a certificate it speaks HTTPS. */
async function startBackend(respond = (_, response) => response.end('ok'), certificate = undefined) {
  const received = [];
  const server = (certificate ? https : http).createServer({ ...certificate }, async (request, response) => {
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

module.exports = { startBackend };
