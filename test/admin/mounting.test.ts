import express from 'express';
import supertest from 'supertest';
import { expect, it } from 'vitest';
import { mountConsole } from '../../src/admin/console.js';
import { createAddresses } from '../../src/server/proxy.js';
import { describeEachDatabase } from '../support/databases.js';
import { anOrder, startOrders } from '../support/gateway.js';
import { addDeadLetter, hire, seal } from './staff.js';

describeEachDatabase(
  'the console inside another app, under a prefix and behind its body parsers',
  (provider) => {
    it('signs in, and every page that it links to answers', async ({ onTestFinished }) => {
      const gateway = await startOrders({ provider });
      onTestFinished(() => gateway.close());
      const { context, service, contract } = gateway;
      await gateway.call('purchaseOrderSave', { entity: anOrder() });
      await addDeadLetter(gateway, 'acme', `${gateway.origin}/replies`, 'HTTP 503');
      await seal(gateway);
      const router = express.Router();
      mountConsole(router, {
        ...context,
        addresses: createAddresses(),
        services: [{ service, contract, path: '/soap/Orders' }],
      });
      const browser = supertest.agent(
        express().use(express.json(), express.urlencoded()).use('/b2b', router),
      );

      const form = await browser.get('/b2b/admin').redirects(2).expect(200);
      const csrf = /name="csrf" value="([^"]+)"/.exec(form.text)[1];
      const account = await hire(gateway, 'support', 'admin');
      await browser
        .post('/b2b/admin/sign-in')
        .type('form')
        .send({ csrf, ...account })
        .expect(303);

      const paths = new Set(['/b2b/admin/']);
      for (const path of paths) {
        const { status, text = '' } = await browser.get(path);
        expect([path, status]).toEqual([path, 200]);
        await seal(gateway);
        for (const [, href] of text.matchAll(/ (?:href|src)="([^"#]+)"/g)) {
          const { pathname, search } = new URL(href.replaceAll('&amp;', '&'), `http://gateway.test${path}`);
          const isNew = ![...paths].some((it) => it.split('?')[0] === pathname);
          if (isNew && !/\/soap\/Orders$|\/Orders\/(?!batch)/.test(pathname)) paths.add(pathname + search);
        }
      }
      expect([...paths].join(' ')).toMatch(/console\.css.*deliveries.*partners\/acme.*batch.*history/);
    });
  },
);
