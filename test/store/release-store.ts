// node --import tsx test/store/release-store.ts
// Adds a store as this version writes it to released/. Run it once for each new format.
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { storeFormat } from '../../src/store/migrate.js';
import { idempotencyKey, transaction } from '../support/messages.js';
import { openPayments, payment, released } from './released/payments.js';

process.env.USER = 'operator';
const { cwd, soapgate, serve } = openPayments();
await soapgate('migrate');
const keys = {};
for (const name of ['acme', 'globex', 'initech']) {
  keys[name] = JSON.parse(await soapgate('partner', 'add', name, '--role', 'payer', '--json')).key;
}
await soapgate('partner', 'disable', 'initech');
const { password } = JSON.parse(await soapgate('admin', 'add', 'admin', '--json'));

const server = await serve(keys);
const firstAnswer = await server.call(
  'acme',
  'paymentSave',
  payment('Grüße &amp; 支払', '1234567890.12'),
  idempotencyKey('first'),
);
await server.call('globex', 'paymentSave', payment('other', '5'));
await server.call('acme', 'paymentSave', payment('refused', 'ten'));
await server.call('acme', 'paymentSave', payment('staged', '0.07'), transaction('open', 'ACTIVE'));
await server.stop();

const folder = join(released, `format-${storeFormat}`);
await soapgate('backup', folder);
await soapgate('wsdl', '--out', folder);
const { checkpoint } = server.logs.findLast((entry) => entry.checkpoint);
const records = (await soapgate('audit', 'export')).split('\n').map((line) => JSON.parse(line));
writeFileSync(
  join(folder, 'facts.json'),
  `${JSON.stringify({ keys, password, firstAnswer, checkpoint, records }, null, 2)}\n`,
);
rmSync(cwd, { recursive: true });
