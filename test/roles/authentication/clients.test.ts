import { fileURLToPath } from 'node:url';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { play, stacks } from '../../interop/partner-programs.js';
import { startOrders } from '../../support/gateway.js';
import { describeUnless } from '../../support/needs.js';
import { addBuyer } from './support.js';

const source = (name) => fileURLToPath(new URL(`clients/${name}`, import.meta.url));

let gateway;
beforeAll(async () => {
  gateway = await startOrders();
  await addBuyer(gateway, 'acme-erp', { digest: true }, { owner: 'acme' });
});
afterAll(() => gateway.close());

function playing(command, version) {
  return play(command, {
    scenario: 'tokens',
    wsdl: `${gateway.url}?wsdl`,
    version,
    partner: 'acme-erp',
    key: gateway.keys['acme-erp'],
  });
}

for (const [name, program] of Object.entries({
  zeep: 'zeep_client.py',
  PHP: 'php.php',
  'strong-soap': 'node.js',
})) {
  describeUnless(stacks[name].lacks(), `a ${name} client`, () => {
    it.each(['1.1', '1.2'])(
      'signs in with a UsernameToken, plain and digest, in SOAP %s',
      async (version) => {
        const [interpreter] = stacks[name].build();
        expect(await playing([interpreter, source(program)], version)).toEqual({ plain: '1', digest: '1' });
      },
    );
  });
}

describeUnless(stacks.Java.lacks(), 'a Java client', () => {
  it('signs in with Basic, unasked and after the challenge', async () => {
    const jaxws = process.env.SOAPGATE_TEST_JAXWS ?? '/usr/share/jaxws/lib/*';
    const command = [
      'java',
      '-XX:TieredStopAtLevel=1',
      '-XX:+UseSerialGC',
      '-cp',
      jaxws,
      source('BasicPartner.java'),
    ];
    expect(await playing(command, '1.1')).toEqual({ unasked: '1', realm: 'Orders', challenged: '1' });
  });
});
