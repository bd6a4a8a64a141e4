// The real lighttpd, on loopback, as an oracle.
const { answersOf } = require('./servers');

const lighttpd = (config) => ({
  program: 'lighttpd',
  files: (folder, port) => ({
    'mime-types.conf': 'mimetype.assign = (".html" => "text/html")\n',
    'lighttpd.conf': `server.modules = ("mod_rewrite", "mod_redirect", "mod_access", "mod_alias", "mod_setenv")
server.bind = "127.0.0.1"
server.port = ${port}
server.document-root = "${folder}/www"
server.errorlog = "${folder}/errors"
${config}\n`,
  }),
  argsFor: (folder) => ['-D', '-f', `${folder}/lighttpd.conf`],
});

const lighttpdAnswers = (config, urls) => answersOf(lighttpd(config), urls);

module.exports = { lighttpdAnswers };
