// Signs in with strong-soap's own WS-Security: node.js <scenario> <wsdl> <soap version> <partner> <key>
import { promisify } from 'node:util';
import strongSoap from 'strong-soap';

const [, wsdl, version, partner, key] = process.argv.slice(2);
const client = await promisify(strongSoap.soap.createClient)(wsdl, {});
const service = client.OrdersService[`OrdersSoap${version.replace('.', '')}`];

for (const [name, passwordType] of Object.entries({ plain: 'PasswordText', digest: 'PasswordDigest' })) {
  client.setSecurity(new strongSoap.WSSecurity(partner, key, { passwordType }));
  console.log(`${name}=${(await service.customerCount({})).result.result}`);
}
