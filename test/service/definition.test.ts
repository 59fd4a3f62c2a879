import { dirname } from 'node:path';
import { describe, expect, it } from 'vitest';
import { buildProject } from '../../src/server/project.js';
import { orders, ordersSchema } from '../support/gateway.js';
import { projectFolderFor } from '../support/project-folder.js';

const schema = projectFolderFor(ordersSchema, orders);
const build = (change) =>
  buildProject({ root: dirname(schema), definitions: [{ ...orders, schema, ...change }] }, 'sqlite');
const withRepository = (name, change) => ({
  repositories: { ...orders.repositories, [name]: { ...orders.repositories[name], ...change } },
});

describe('a wrong definition', () => {
  it('stops start-up with every error, each with its path and the nearest valid name', async () => {
    const failure = await build({
      ...withRepository('PurchaseOrder', { expose: ['findByID'], graph: ['line'], verison: 'version' }),
      timeZone: 'Mars/Olympus',
      limits: { maxPagesize: 5 },
      roles: {
        buyer: {
          operations: { Customer: ['safe'], Produkt: 'read' },
          fields: { Customer: { read: ['emial'] } },
        },
      },
    }).catch((error) => error);
    for (const line of [
      /timeZone: expected a time zone/,
      /limits: unknown key "maxPagesize"; did you mean "maxPageSize"/,
      /repositories.PurchaseOrder: unknown key "verison"; did you mean "version"/,
      /repositories.PurchaseOrder.graph\[0\]: .*did you mean "lines"/,
      /repositories.PurchaseOrder.expose: no method "findByID"; did you mean "findById"/,
      /roles.buyer.operations.Customer\[0\]: .*did you mean "save"/,
      /roles.buyer.operations: no entity "Produkt"; did you mean "Product"/,
      /roles.buyer.fields.Customer.read\[0\]: .*did you mean "email"/,
    ]) {
      expect(failure.message).toMatch(line);
    }
  });

  it('names a part that is missing altogether', async () => {
    await expect(build({ roles: undefined })).rejects.toThrow(/^The definition is wrong:\n {2}roles: /);
  });

  it('refuses a scoped role that reaches an entity with no owner', async () => {
    await expect(build(withRepository('OrderLine', { owner: undefined }))).rejects.toThrow(
      'roles.buyer: reaches OrderLine, which has no owner',
    );
  });

  it('reports a mistyped owner once', async () => {
    const { message } = await build(withRepository('OrderLine', { owner: 'ordr.partner' })).catch((it) => it);
    expect(message).toMatch(/repositories.OrderLine.owner: .*did you mean "order"/);
    expect(message).not.toMatch(/has no owner/);
  });
});

describe('expose', () => {
  it.each([
    [undefined, []],
    [['count'], ['count']],
    [
      'crud',
      [
        'findById',
        'existsById',
        'findAllById',
        'findAll',
        'count',
        'save',
        'saveAll',
        'deleteById',
        'deleteAllById',
      ],
    ],
    [
      'readOnly',
      [
        'findById',
        'existsById',
        'findAllById',
        'findAll',
        'count',
        'findSlice',
        'scroll',
        'search',
        'findByExample',
      ],
    ],
  ])('%j serves just %j', async (expose, methods) => {
    const [{ service }] = await build({ ...withRepository('Category', { expose }), roles: {} });
    const served = [...service.operations.values()].filter(({ entity }) => entity?.name === 'Category');
    expect(served.map(({ method }) => method.name)).toEqual(methods);
  });
});
