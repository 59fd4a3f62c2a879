import { request } from 'node:https';
import { text } from 'node:stream/consumers';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { createApp } from '../../../src/server/app.js';
import { startGateway } from '../../../src/server/gateway.js';
import { listen } from '../../../src/server/listen.js';
import { loadProject } from '../../../src/server/project.js';
import { readSettings } from '../../../src/server/settings.js';
import { startOrders } from '../../support/gateway.js';
import { readResponse } from '../../support/messages.js';
import { describeUnless } from '../../support/needs.js';
import { addBuyer, lacksOpenssl, makeCertificate, recordOf } from './support.js';

describeUnless(lacksOpenssl(), 'a partner with a client certificate', () => {
  let folder, gateway, own, signer, stranger;
  beforeAll(async () => {
    gateway = await startOrders();
    folder = gateway.dataDir;
    [own, signer, stranger] = ['gateway', 'signer', 'stranger'].map((name) => makeCertificate(folder, name));
    await addBuyer(gateway, 'signer', { certificate: signer.cert });
  });
  afterAll(() => gateway?.close());

  it('signs in by TLS alone, but not beside the key of another partner', async () => {
    const curve = makeCertificate(folder, 'curve', 'ec');
    await addBuyer(gateway, 'curve', { certificate: curve.cert });
    const { databaseUrl, dataDir } = gateway;
    const tls = readSettings(
      {
        databaseUrl,
        dataDir,
        port: 0,
        logLevel: 'silent',
        tlsKey: own.key,
        tlsCert: own.cert,
        tlsClientCerts: 'request',
      },
      {},
    );
    const running = await startGateway(await loadProject(), tls);
    const listener = await listen(createApp(running), tls);
    async function caller({ key, cert }, as = null) {
      const response = await new Promise((resolve, reject) => {
        const options = { method: 'POST', key, cert, ca: own.cert, agent: false };
        request(`${listener.url}/soap/Orders`, options, resolve)
          .on('error', reject)
          .end(gateway.message('customerCount', {}, { as }));
      });
      const reply = readResponse(await text(response), gateway.contract.operations);
      return reply.fault?.message ?? (await recordOf(gateway, reply)).partner;
    }
    try {
      expect([
        await caller(signer),
        await caller(curve),
        await caller({}, 'acme'),
        await caller(stranger, 'acme'),
      ]).toEqual(['signer', 'curve', 'acme', 'acme']);
      expect(await caller(stranger)).toContain('not registered');
      expect(await caller({})).toContain('no credentials');
      expect(await caller(signer, 'acme')).toContain('different partners');
      await expect(listen(createApp(running), { ...tls, tlsKey: stranger.key })).rejects.toThrow(
        'SOAPGATE_TLS_KEY',
      );
    } finally {
      await listener.close(1);
      await running.router.close();
    }
  });
});
