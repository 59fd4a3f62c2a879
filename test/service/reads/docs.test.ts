import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { actions, operatorKeywords } from '../../../src/persistence/query/derived/keywords.js';
import { functions } from '../../../src/persistence/query/jpql/functions.js';
import { anOrder, orders, ordersSchema, startService } from '../../support/gateway.js';
import { root } from '../../support/needs.js';

const page = readFileSync(join(root, 'docs/queries.md'), 'utf8');
const section = (title) => page.split(/^#+ /m).find((it) => it.startsWith(`${title}\n`));
const quoted = (text) => Array.from(text.matchAll(/`([^`]+)`/g), ([, code]) => code.replaceAll('\\|', '|'));
const column = (title, index) =>
  section(title)
    .split('\n')
    .filter((line) => line.startsWith('|'))
    .flatMap((line) => quoted(line.split(/(?<!\\)\|/)[index]));

const example = (title) => /```\w+\n(.*?)```/s.exec(section(title))[1];

const names = [...column('Subjects', 2), ...column('Keywords', 2)];
const statements = [
  ...column('Statements', 2),
  ...column('Conditions', 2).map((it) => `SELECT o FROM PurchaseOrder o WHERE ${it}`),
  ...column('Values', 2).map((it) => `SELECT ${it} FROM PurchaseOrder o`),
];

describe('docs/queries.md', () => {
  let gateway;
  beforeAll(async () => {
    const repositories = { ...orders.repositories };
    const add = (entity, name, query) =>
      (repositories[entity] = {
        ...repositories[entity],
        queries: { ...repositories[entity].queries, [name]: query },
      });
    for (const name of names) add(...name.split('.'), {});
    statements.forEach((jpql, at) => add('PurchaseOrder', `q${at}`, { jpql }));
    add('PurchaseOrder', 'bestSellers', new Function(`return {${example('Native SQL')}}`)().bestSellers);
    const schema = ordersSchema.replace('model Customer {', '$&\n  active Boolean @default(true)');
    gateway = await startService({ schema, definition: { ...orders, repositories } });
  });
  afterAll(() => gateway?.close());

  it('has only examples that start and run', async () => {
    const values = { string: 'a', date: '2026-03-26', dateTime: '2026-03-26T00:00:00Z' };
    const operations = [...gateway.service.operations.values()].filter(
      ({ entity, method }) => /^q\d+$/.test(method.name) || names.includes(`${entity?.name}.${method.name}`),
    );
    expect(operations).toHaveLength(names.length + statements.length);
    for (const { name, method } of operations) {
      const input = method.input.map(({ name, type }) => [
        name,
        type.enumeration?.[0] ?? values[type.scalar] ?? 1,
      ]);
      expect((await gateway.call(name, Object.fromEntries(input))).fault, method.name).toBeUndefined();
    }
  });

  it('finds what its criteria, example and SQL say', async () => {
    const customer = await gateway.result('customerSave', {
      entity: { name: 'Ada L', email: 'ada@example.com', city: 'Köln' },
    });
    const entity = [
      anOrder(),
      anOrder({ number: 'Large', lines: [{ lineNo: 1, sku: 'SKU-2', quantity: 9 }] }),
    ];
    await gateway.result('purchaseOrderSaveAll', { entity });
    const send = async (title) =>
      (await gateway.result(.../<(\w+)>(.*)<\/\1>/s.exec(example(title)).slice(1))).content;
    expect(await send('Criteria')).toMatchObject([{ number: 'Large' }]);
    expect(await send('Query by example')).toEqual([customer]);
    expect((await gateway.result('purchaseOrderBestSellers', { statuses: ['OPEN'] })).content).toEqual([
      { sku: 'SKU-2', sold: '10' },
      { sku: 'SKU-1', sold: '3' },
    ]);
  });

  it('has every keyword and every function', () => {
    const keywords = operatorKeywords.map(([word]) => word).filter((word) => word && !/^Is./.test(word));
    expect(column('Keywords', 1)).toEqual(expect.arrayContaining(keywords));
    expect(column('Subjects', 1)).toEqual(expect.arrayContaining(Object.keys(actions)));
    const shown = statements.join(' ');
    for (const word of [...functions.keys()].flatMap((name) => name.split(' ')))
      expect(shown).toContain(word);
  });
});
