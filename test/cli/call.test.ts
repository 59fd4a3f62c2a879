import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { callService } from '../../src/cli/call-client.js';
import { parseExactJson } from '../../src/cli/call-json.js';
import { startParcels } from '../interop/parcels.js';
import { runCli } from '../support/cli.js';
import { anOrder, startOrders } from '../support/gateway.js';

let parcels;
beforeAll(async () => (parcels = await startParcels()));
afterAll(() => parcels?.close());

describe('calling through strong-soap', () => {
  const call = (operation, json, options = {}) =>
    callService({
      url: parcels.url,
      operation,
      input: parseExactJson(json),
      partner: 'acme',
      key: parcels.keys.acme,
      soap12: false,
      ...options,
    });

  it.each([false, true])('keeps every value exact, with soap12 %s', async (soap12) => {
    const label = ' <![CDATA[a]]> & "1.0"\r\n';
    const json = `{"entity": {"label": ${JSON.stringify(label)}, "note": "", "pieces": 7, "serial": 9007199254740993, "weight": 1e-7,
      "fragile": false, "speed": null, "sentAt": "2026-03-01T09:00:00", "dueOn": "2026-03-26+14:00", "photo": "AQID"}}`;
    expect((await call('parcelSave', json, { soap12 })).output.result).toEqual({
      id: expect.any(Number),
      label,
      note: '',
      pieces: 7,
      serial: '9007199254740993',
      weight: '0.0000001',
      fragile: false,
      speed: null,
      sentAt: '2026-03-01T09:00:00.000Z',
      dueOn: '2026-03-26',
      photo: 'AQID',
    });
  });

  it('gives a repeated element as an array, however often it occurs', async () => {
    expect(await call('parcelFindAllById', '{"id": [404]}')).toEqual({ output: { result: [] } });
  });

  it('leaves an ambiguous date for the service to refuse', async () => {
    const { fault } = await call('parcelSave', '{"entity": {"label": "a", "dueOn": "03/04/2026"}}');
    expect(fault.violations).toMatchObject([{ path: 'entity.dueOn', rule: 'type' }]);
  });

  it('finds a fault that SOAP 1.1 puts in the Header', async () => {
    expect((await call('parcelCount', '{}', { key: 'wrong' })).fault.code).toBe('AuthenticationFailed');
  });

  it.each([
    ['parcelSafe', '{}', 'no operation "parcelSafe"; did you mean "parcelSave"?'],
    [
      'parcelSave',
      '{"entity": {"lable": "a"}}',
      'entity.lable: is not a known element; did you mean "label"?',
    ],
    ['parcelSave', '{"entity": {"label": null}}', 'entity.label: cannot be null'],
    ['parcelSave', '{"entity": {"label": []}}', 'entity.label: expected a single value'],
    ['parcelSave', '{entity}', 'not valid JSON'],
  ])('explains %s %s', async (operation, json, message) => {
    await expect(async () => call(operation, json)).rejects.toThrow(message);
  });

  it('says when no service is at the address', async () => {
    await expect(call('a', '{}', { url: `${parcels.origin}/soap/Other` })).rejects.toThrow(
      'Cannot read the WSDL at',
    );
  });
});

describe('soapgate call', () => {
  it("places an order from a file, as the first demo partner of the definition's service", async () => {
    const orders = await startOrders();
    onTestFinished(orders.close);
    const file = join(orders.dataDir, 'order.json');
    writeFileSync(file, `\uFEFF${JSON.stringify({ entity: anOrder() })}`);
    const env = { SOAPGATE_DATA_DIR: orders.dataDir, PORT: new URL(orders.url).port };
    const { stdout, stderr } = await runCli(['call', 'purchaseOrderSave', `@${file}`], { env });
    expect(stderr).toBe('');
    expect(JSON.parse(stdout).result).toMatchObject({
      total: '54.47',
      createdBy: 'acme',
      lines: { orderLine: [{ sku: 'SKU-1' }, { sku: 'SKU-2' }] },
    });
  });

  it('exits with 1 and one message on a fault', async () => {
    const args = [
      'call',
      'parcelFindById',
      '-',
      '--url',
      `${parcels.url}?wsdl`,
      '--partner',
      'acme',
      '--json',
    ];
    const { code, stdout, stderr } = await runCli(args, {
      input: '{"id": "x"}',
      env: { SOAPGATE_KEY: parcels.keys.acme },
    });
    expect(code).toBe(1);
    expect(stderr).toMatch(/^soapgate: ValidationFailed: id: expected an xs:int.* \(request \S+\)\n$/);
    expect(JSON.parse(stdout).fault.code).toBe('ValidationFailed');
  });
});
