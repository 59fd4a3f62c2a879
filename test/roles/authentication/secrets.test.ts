import { describe, expect, it } from 'vitest';
import { GatewayError } from '../../../src/errors/gateway-error.js';
import { generateKey } from '../../../src/store/partners/secrets.js';
import { orders, startOrders } from '../../support/gateway.js';
import { authenticate, envelope, escape, idempotencyKey } from '../../support/messages.js';
import { watchSecret } from '../../support/secrets.js';
import { addBuyer, basic, plainToken, securityHeader } from './support.js';

/** Past the test client, which would stop at a key in the response. */
const send = (gateway, body, headers = {}, query = '') =>
  fetch(gateway.url + query, { method: 'POST', body, headers: { 'content-type': 'text/xml', ...headers } });

describe('the check that every test gateway makes on closing', () => {
  const password = watchSecret('a "secret" <&> word');

  it('finds a key in the log, a password in a compressed audit record, and one in a fault', async () => {
    const tell = () => {
      throw new GatewayError('Conflict', password);
    };
    const Customer = { ...orders.repositories.Customer, methods: { tell: { run: tell } } };
    const change = { repositories: { ...orders.repositories, Customer } };
    const [logging, auditing, faulting] = [
      await startOrders(),
      await startOrders(),
      await startOrders({ change }),
    ];

    logging.context.logger.debug('oops', { deep: { down: [{ inside: { key: generateKey() } }] } });
    await expect(logging.close()).rejects.toThrow('A secret reached the log.');

    const entity = Array.from({ length: 1000 }, (_, at) => ({
      name: password,
      email: `${at}@b.co`,
      city: 'x'.repeat(190),
    }));
    await auditing.result('customerSaveAll', { entity });
    expect(
      await auditing.database.query("SELECT id FROM soapgate_audit WHERE details LIKE '%secret%'"),
    ).toEqual([]);
    await expect(auditing.close()).rejects.toThrow('A secret reached the audit trail.');

    await send(faulting, faulting.message('customerTell'));
    await expect(faulting.close()).rejects.toThrow(/A secret reached .*a fault/);
  });
});

it('keeps no credential of a request that is garbled, and no key that is sent in the wrong place', async () => {
  const gateway = await startOrders();
  const { message, keys } = gateway;
  const password = await addBuyer(gateway, 'veteran', { password: 'Tr0ub4dor and 3' });
  const garbled = (secret, name) => {
    const token = (content) => message('customerCount', {}, { as: null, headers: securityHeader(content) });
    const plain = message('customerCount', {}, { as: name });
    return [
      envelope({ headers: authenticate(secret, name) }),
      token(plainToken(secret, name)),
      token(plainToken(name, secret).replace('</o:Password>', '</o:Pasword>')),
      token(plainToken(name, secret, `<o:Nonce>${escape(secret)}!</o:Nonce>`)),
      plain.replaceAll('key>', 'password>'),
      plain.replace('</key>', '<b/></key>'),
      plain.replace('<key>', '<key>&'),
      plain.replace(/<\/?key>/g, ''),
      plain.replace(/<\/key>.*/, ''),
      plain.replace(/<authenticate.*authenticate>/, '$&$&'),
      plain.replace(/<e:Header>(.*)<\/e:Header>.*<\/e:Body>/, '<e:Body>$1</e:Body>'),
      JSON.stringify({ name, secret }),
    ];
  };
  const key = keys.acme;
  const misplaced = [
    message('customerFindById', { id: key }),
    message('productFindById', { id: key }),
    message('customerFindAll', { page: { sort: [{ property: key }] } }),
    message('customerSave', { entity: { name: key, email: key } }),
    message('customerSave', { entity: { name: key, email: 'a@b.co' } }),
    message('customerSave', `<${key}/>`),
    message('batch', {
      step: [{ customerFindAll: { page: { sort: [{ property: key }] } } }],
      continueOnFault: true,
    }),
    message(key),
    message('customerDeleteById', { id: 99 }, { headers: idempotencyKey(key) }),
    message('customerDeleteById', { id: 98 }, { headers: idempotencyKey(key) }),
    message('customerCount', {}, { headers: `<${key} xmlns="urn:other" e:mustUnderstand="1"/>` }),
  ];
  const replies = [];
  for (const body of [...garbled(key, 'acme'), ...garbled(password, 'veteran'), ...misplaced])
    replies.push(await send(gateway, body));
  const anonymous = message('customerCount', {}, { as: null });
  for (const headers of [basic(key, 'acme'), basic(password, 'veteran'), { authorization: `Bearer ${key}` }])
    replies.push(await send(gateway, anonymous, headers));
  replies.push(await send(gateway, anonymous, { soapaction: key, 'user-agent': key }, `?key=${key}`));
  const texts = await Promise.all(replies.map((it) => it.text()));
  const faults = texts.filter((text) => text.includes('fault>'));
  expect(faults.length).toBeGreaterThan(30);
  expect(faults.filter((text) => text.includes(key.slice(3, 23)))).toEqual([]);
  await gateway.close();
});
