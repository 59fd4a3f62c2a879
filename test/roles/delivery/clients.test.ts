import { once } from 'node:events';
import { createServer } from 'node:http';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { addAddress } from '../../../src/store/delivery/addresses.js';
import { play, stacks } from '../../interop/partner-programs.js';
import { runCli } from '../../support/cli.js';
import { describeUnless } from '../../support/needs.js';
import { eventually } from '../../support/receiver.js';
import { asAdmin, bodyOf, place, receiverFor, recordsOf, startMessaging } from './support.js';

let gateway;
beforeAll(async () => (gateway = await startMessaging({ asks: true })));
afterAll(() => gateway.close());

describeUnless(stacks.zeep.lacks(), 'zeep with addressing', () => {
  it('subscribes, polls, sends one-way and has a reply sent to it', async ({ onTestFinished }) => {
    const receiver = await receiverFor(gateway);
    onTestFinished(receiver.stop);
    const command = stacks.zeep.build(
      '',
      '',
      fileURLToPath(new URL('clients/subscriber.py', import.meta.url)),
    );
    const [wsdl, key] = [`${gateway.url}?wsdl`, gateway.keys.acme];
    expect(
      await play(command, { scenario: receiver.url, wsdl, version: '1.1', partner: 'acme', key }),
    ).toEqual({
      subscribed: receiver.url,
      oneWay: 'None',
      polled: 'CREATED zeep',
      replied: 'None',
      callback: 'purchaseOrderChanged',
    });
    const names = (await receiver.received(2)).map((it) => bodyOf(it).name);
    expect(names.sort()).toEqual(['productCountResponse', 'purchaseOrderChanged']);
  });
});

it('is answered by a strong-soap server that is made from the callback WSDL', async ({ onTestFinished }) => {
  const { soap } = createRequire(import.meta.url)('strong-soap');
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  const port = {
    purchaseOrderConfirm: ({ order }) => ({ accepted: order.number !== 'ASK-no', reference: 7 }),
  };
  const wsdl = await (await fetch(`${gateway.url}?wsdl=callbacks`)).text();
  soap.listen(server, '/callbacks', { OrdersCallbacksService: { OrdersCallbacksSoap11: port } }, wsdl);

  const address = await addAddress(
    asAdmin(gateway),
    'backoffice',
    `http://127.0.0.1:${server.address().port}/callbacks`,
  );
  await gateway.result('subscribe', { operation: 'purchaseOrderConfirm', address }, { as: 'backoffice' });
  const { id } = await place(gateway, 'ASK-no');
  await eventually(async () =>
    expect((await gateway.result('purchaseOrderFindById', { id })).status).toBe('CANCELLED'),
  );
});

it('has its addresses managed by soapgate partner address, in the audit trail', async () => {
  const env = { DATABASE_URL: gateway.databaseUrl, SOAPGATE_DATA_DIR: gateway.dataDir };
  const run = (...args) => runCli(['partner', 'address', ...args], { env });
  const url = 'https://globex.example/in?token=t0k3n';
  expect((await run('add', 'globex', 'HTTPS://Globex.example:443/in?token=t0k3n')).stdout).toContain(url);
  expect(JSON.parse((await run('list', 'globex', '--json')).stdout)).toMatchObject({
    partner: 'globex',
    url,
  });
  await expect(addAddress(asAdmin(gateway), 'globex', url)).rejects.toThrow('has that address already');
  await expect(addAddress(asAdmin(gateway), 'globx', url)).rejects.toThrow('did you mean "globex"');
  for (const wrong of [
    'globex.example',
    'ftp://globex.example',
    'https://u:p@globex.example',
    `${url}#x`,
    url + 'x'.repeat(500),
  ]) {
    await expect(addAddress(asAdmin(gateway), 'globex', wrong)).rejects.toThrow(
      'An address is an http or https URL',
    );
  }
  expect((await run('remove', 'globex', url)).code).toBe(0);
  const records = [
    (await recordsOf(gateway, 'partner.addAddress'))[0],
    ...(await recordsOf(gateway, 'partner.removeAddress')),
  ];
  expect(records).toMatchObject([{ target: 'globex' }, { target: 'globex' }]);
  expect(JSON.stringify(await gateway.database.query('SELECT details FROM soapgate_audit'))).not.toContain(
    't0k3n',
  );
});
