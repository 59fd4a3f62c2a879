import { rmSync } from 'node:fs';
import { join } from 'node:path';
import express from 'express';
import request from 'supertest';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import winston from 'winston';
import { createGateway } from '../../src/index.js';
import { temporaryFolder } from '../support/cli.js';
import { anOrder, orders, startOrders } from '../support/gateway.js';

let gateway;
beforeAll(async () => {
  gateway = await startOrders();
});
afterAll(() => gateway.close());

const addressIn = ({ text }) => /<soap:address location="([^"]*)"/.exec(text)?.[1];
const logger = winston.createLogger({ silent: true });

async function mounted(options, use) {
  const { databaseUrl, dataDir } = gateway;
  const router = await createGateway({ config: orders, databaseUrl, dataDir, logger, ...options });
  const app = express()
    .use(express.json())
    .use('/b2b', router)
    .get('/own', (_request, response) => response.send('mine'));
  const server = app.listen(0, '127.0.0.1');
  await new Promise((resolve) => server.on('listening', resolve));
  try {
    await use(request(server));
  } finally {
    server.close();
    await router.close();
  }
}

describe('the endpoint', () => {
  it('places an order and reads it back in the version that it was asked in', async () => {
    const saved = await gateway.call('purchaseOrderSave', {
      entity: anOrder({ status: 'SHIPPED', total: '1' }),
    });
    expect(saved.headers.get('content-type')).toBe('text/xml; charset=utf-8');
    expect(saved.result).toMatchObject({ status: 'OPEN', total: '54.47', createdBy: 'acme' });
    const read = await gateway.call('purchaseOrderFindById', { id: saved.result.id }, { version: '1.2' });
    expect(read.headers.get('content-type')).toBe('application/soap+xml; charset=utf-8');
    expect(read.result).toEqual(saved.result);
  });

  it.each(['?wsdl', '?WSDL', '?singleWsdl', '/?wsdl='])('gives the WSDL for %s', async (query) => {
    expect(await (await fetch(gateway.url + query)).text()).toBe(gateway.wsdl);
  });

  it('points a browser to the WSDL', async () => {
    const response = await fetch(gateway.url);
    expect([response.status, await response.text()]).toEqual([
      405,
      expect.stringContaining(`${gateway.url}?wsdl`),
    ]);
  });

  it('names the nearest operation, or the right namespace', async () => {
    expect((await gateway.call('customerFindByID')).fault.message).toContain(
      'did you mean "customerFindById"',
    );
    const { fault } = await gateway.post(gateway.message('customerCount').replace('orders:v1', 'orders:v2'));
    expect(fault.message).toContain('its namespace is "urn:soapgate:example:orders:v1"');
  });
});

describe('createGateway', () => {
  it("mounts under a path in a user's own app", () =>
    mounted({}, async (app) => {
      const call = await app.post('/b2b/soap/Orders').type('text/xml').send(gateway.message('productCount'));
      expect(call.text).toContain('result>5<');
      expect(addressIn(await app.get('/b2b/soap/Orders?wsdl').set('Host', 'a.example'))).toBe(
        'http://a.example/b2b/soap/Orders',
      );
      expect((await app.get('/own')).text).toBe('mine');
    }));

  it.each([
    [{}, 'http://inner.example/b2b/soap/Orders'],
    [{ trustProxy: '10.0.0.0/8' }, 'http://inner.example/b2b/soap/Orders'],
    [{ trustProxy: 'loopback' }, 'https://outer.example/b2b/soap/Orders'],
    [{ publicUrl: 'https://b2b.example/' }, 'https://b2b.example/soap/Orders'],
    [{ publicUrl: 'https://b2b.example/soap/Orders' }, 'https://b2b.example/soap/Orders'],
  ])('with %j gives the address %s', (options, address) =>
    mounted(options, async (app) => {
      const headers = {
        Host: 'inner.example',
        'X-Forwarded-Host': 'outer.example',
        'X-Forwarded-Proto': 'https',
      };
      expect(addressIn(await app.get('/b2b/soap/Orders?wsdl').set(headers))).toBe(address);
    }),
  );

  it('stops at a lost or different secret', async () => {
    const dataDir = temporaryFolder();
    await expect(mounted({ dataDir })).rejects.toThrow(`${join(dataDir, 'secret')} is missing`);
    await expect(mounted({ secret: 'another secret altogether' })).rejects.toThrow(
      'SOAPGATE_SECRET is not the secret',
    );
    rmSync(dataDir, { recursive: true });
  });
});
