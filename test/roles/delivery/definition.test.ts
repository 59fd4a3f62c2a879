import { dirname } from 'node:path';
import { expect, it } from 'vitest';
import { buildProject } from '../../../src/server/project.js';
import { anOrder, orders, ordersSchema, startOrders } from '../../support/gateway.js';
import { projectFolderFor } from '../../support/project-folder.js';

/** The repositories of Orders without any messaging. */
const untracked = Object.fromEntries(
  Object.entries(orders.repositories).map(([name, it]) => [name, { ...it, messaging: undefined }]),
);

it('stops start-up for each mistake in "messaging"', async () => {
  const schema = projectFolderFor(ordersSchema, orders);
  const count = { roles: ['buyr'], input: { a: 'strng' }, output: {}, request() {}, onAnswer() {} };
  const messaging = { oneWay: ['sav', 'findById'], inParts: true, solicit: { count } };
  const repositories = { ...orders.repositories, Customer: { ...orders.repositories.Customer, messaging } };
  const definitions = [{ ...orders, schema, repositories }];
  const { message } = await buildProject({ root: dirname(schema), definitions }, 'sqlite').catch(
    (error) => error,
  );
  for (const problem of [
    'oneWay[0]: Customer serves no write method "sav"; did you mean "save"?',
    'oneWay[1]: Customer serves no write method "findById"',
    'inParts: needs the built-in "scroll"',
    'solicit.count: needs the name "count"',
    'solicit.count: needs "trackChanges: true"',
    'solicit.count.input.a: no type "strng"',
    'solicit.count.roles: no role "buyr"',
  ]) {
    expect(message).toContain(`repositories.Customer.messaging.${problem}`);
  }
});

it('logs nothing and offers nothing where messaging is off', async ({ onTestFinished }) => {
  const gateway = await startOrders({ change: { repositories: untracked } });
  onTestFinished(gateway.close);
  await gateway.result('purchaseOrderSave', { entity: anOrder() });
  expect(await gateway.count('soapgate_change')).toBe(0);
  expect(gateway.wsdl).not.toMatch(/subscribe|ChangesSince|OneWay|InParts/);
});
