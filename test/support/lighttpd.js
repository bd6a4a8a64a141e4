// The real lighttpd, on loopback, as an oracle.
const { answersOf } = require('./servers');

const lighttpdAnswers = (config, urls) =>
  answersOf(
    'lighttpd',
    (folder, port) => ({
      'lighttpd.conf': `server.modules = ("mod_redirect")
server.bind = "127.0.0.1"
server.port = ${port}
server.document-root = "${folder}/www"
server.errorlog = "${folder}/errors"
${config}\n`,
    }),
    (folder) => ['-D', '-f', `${folder}/lighttpd.conf`],
    urls,
  );

module.exports = { lighttpdAnswers };
