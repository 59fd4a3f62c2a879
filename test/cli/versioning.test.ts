import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { runCli, serveCli, temporaryFolder } from '../support/cli.js';
import { authenticate, envelope } from '../support/messages.js';
import { validatorFor } from '../support/xsd.js';

const schema = (more) => `datasource db {
  provider = "sqlite"
}

model Customer {
  id    Int    @id @default(autoincrement())
  name  String
  ${more}
}
`;

const service = (version, more = '') => `{
  name: 'V${version}',
  namespace: 'urn:orders:v${version}',
  repositories: { Customer: { expose: ['crud', 'search'], ${more} } },
  roles: { clerk: { rows: 'all', operations: 'all' } },
  demo: { partners: { acme: 'clerk' } },
}`;

describe('a contract that gains a column', () => {
  const cwd = temporaryFolder();
  const define = (...services) =>
    writeFileSync(join(cwd, 'soapgate.config.ts'), `export default [${services.join()}];`);
  const check = (...more) => runCli(['wsdl', '--check', 'published/V1.wsdl', ...more], { cwd });
  const hidden = 'fields: { phone: { hidden: true } }';
  let server;

  beforeAll(async () => {
    mkdirSync(join(cwd, 'prisma'));
    writeFileSync(join(cwd, 'prisma/schema.prisma'), schema(''));
    define(service(1));
    expect(await runCli(['wsdl', '--out', 'published'], { cwd })).toMatchObject({ code: 0 });
    server = await serveCli(['--demo', '--watch'], { cwd });
  });
  afterAll(async () => {
    await server?.stop();
    rmSync(cwd, { recursive: true });
  });

  async function call(version, operation, content) {
    const url = `${server.origin}/soap/V${version}`;
    const { partners } = JSON.parse(readFileSync(join(cwd, 'data/demo-credentials.json'), 'utf8'));
    const body = `<${operation} xmlns="urn:orders:v${version}">${content}</${operation}>`;
    const request = envelope({ headers: authenticate('acme', partners.acme), body });
    return (
      await fetch(url, { method: 'POST', headers: { 'content-type': 'text/xml' }, body: request })
    ).text();
  }

  it('is served as v1 and v2 over one table, after a reload that adds the column', async () => {
    await call(1, 'customerSave', '<entity><name>Old</name></entity>');
    writeFileSync(join(cwd, 'prisma/schema.prisma'), schema('phone String?'));
    define(service(1, hidden), service(2));
    const reloads = () => server.logs.filter(({ message }) => message.includes('reloaded'));
    await expect.poll(reloads, { timeout: 90_000 }).toMatchObject([{ message: 'reloaded' }]);

    await call(2, 'customerSave', '<entity><id>1</id><phone>555</phone></entity>');
    const old = await call(1, 'customerSave', '<entity><id>1</id><name>New</name></entity>');
    validatorFor(readFileSync(join(cwd, 'published/V1.wsdl'), 'utf8'))(old);
    expect(old).toContain('<result><id>1</id><name>New</name></result>');
    expect(await call(2, 'customerFindById', '<id>1</id>')).toContain('<name>New</name><phone>555</phone>');
    await server.stop();
  });

  it('passes the check while v1 hides the column, even with a new operation', async () => {
    define(service(2), service(1, `${hidden}, queries: { findByName: {} }`));
    const { code, stdout } = await check();
    expect(stdout).toContain('safe      customerFindByName: operation added\n');
    expect([code, stdout.includes('breaking')]).toEqual([0, false]);
  });

  it('fails the check once v1 answers with the column', async () => {
    define(service(1));
    const { code, stdout, stderr } = await check('--json');
    expect([code, stderr]).toEqual([1, 'soapgate: V1 has 1 change that breaks clients.\n']);
    expect(JSON.parse(stdout).changes.filter(({ where }) => where === 'Customer.phone')).toEqual([
      { breaking: true, where: 'Customer.phone', message: 'is new and optional, in responses' },
      { breaking: false, where: 'Customer.phone', message: 'is new and optional, in requests' },
    ]);
  });
});
