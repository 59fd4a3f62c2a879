import { timingSafeEqual } from 'node:crypto';
import { SoapFault } from '../../soap/fault.js';
import { hashKey, listPartners } from '../../store/partners/partners.js';
import { readBlock } from '../header-blocks.js';
import type { HeaderRole } from '../header-role.js';
import type { RoleContext } from '../role-context.js';
import { authenticateBlock, authenticationHeaders } from './headers.js';

const soapRole = 'http://security.example/authenticator';

export function authenticationRole({ database }: RoleContext): HeaderRole {
  const refuse = (message: string): SoapFault =>
    new SoapFault('AuthenticationFailed', message, { aboutHeader: true, soapRole });
  return {
    headers: authenticationHeaders,
    soapRoles: [soapRole],
    async handle(exchange, next) {
      const sent = readBlock(exchange, authenticateBlock) as { username: string; key: string } | undefined;
      if (!sent) throw refuse('The message has no credentials; send a sec:authenticate header block.');
      const partner = (await listPartners(database)).get(sent.username.trim());
      const hash = Buffer.from(hashKey(sent.key.trim()));
      const credential = partner?.credentials.find((it) => timingSafeEqual(Buffer.from(it.verifier), hash));
      if (!partner || !credential) throw refuse('The name or the key is wrong.');
      exchange.partner = {
        name: partner.name,
        role: partner.role,
        owner: partner.owner,
        credential: credential.id,
      };
      await next();
    },
  };
}
