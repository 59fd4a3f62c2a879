// Exits with 0 if the gateway in this container answers /healthz.
const { PORT = '8080', SOAPGATE_TLS_CERT, SOAPGATE_TLS_CERT_FILE } = process.env;
const { get } = await import(SOAPGATE_TLS_CERT || SOAPGATE_TLS_CERT_FILE ? 'node:https' : 'node:http');

// The certificate names the public host, not loopback; nothing secret is sent.
const target = { host: '127.0.0.1', port: PORT, path: '/healthz', rejectUnauthorized: false };
get(target, ({ statusCode }) => process.exit(statusCode === 200 ? 0 : 1)).on('error', ({ message }) => {
  console.error(message);
  process.exit(1);
});
