import { defineService, reinsertBlock, type HeaderRole } from 'soapgate';

/** Orders trusts no node in front of it, so it gets the credentials and checks them again. */
const passCredentialsOn: HeaderRole = {
  handle(exchange, next) {
    for (const block of exchange.blocks) {
      if (block.element.name === 'authenticate') reinsertBlock(exchange, block);
    }
    return next();
  },
};

export default defineService({
  name: 'Authenticator',
  namespace: 'urn:soapgate:example:authenticator',
  forwardTo: process.env.NEXT_NODE ?? 'http://127.0.0.1:8081/soap/Logger',
  builtInRoles: ['authentication'],
  security: { accept: ['authenticate'] },
  headerRoles: [passCredentialsOn],
  roles: { buyer: { operations: 'all' } },
});
