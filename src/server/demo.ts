import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fullAccess, newSession } from '../persistence/session.js';
import type { GatewayContext } from '../roles/role-context.js';
import type { Service } from '../service/service.js';
import { createAdmin, generatePassword, listAdmins } from '../store/admins/admins.js';
import { commandLineAdmin } from '../store/audit/append.js';
import { claimMeta } from '../store/meta.js';
import { addPartner, generateKey, listPartners } from '../store/partners/partners.js';
import { demoCredentialsFile, writePrivateFile } from './data-folder.js';

interface DemoCredentials {
  readonly partners: Record<string, string>;
  readonly admin: { readonly username: string; readonly password: string };
}

/** Seeds a service and adds its demo partners and an admin, where that has not been done in this database. */
export async function setUpDemo(context: GatewayContext, service: Service): Promise<void> {
  const { database, dataDir } = context;
  const partners = Object.entries(service.definition.demo?.partners ?? {});
  await database.exclusively('soapgate_demo', async () => {
    await seed(context, service);
    const existing = await listPartners(database);
    const missing = partners.filter(([name]) => !existing.has(name));
    const needsAdmin = (await listAdmins(database)).size === 0;
    if (missing.length === 0 && !needsAdmin) return;
    // The file is written first, so that no key is lost, and keys that it holds serve any further database.
    const path = join(dataDir, demoCredentialsFile);
    const known = existsSync(path) ? (JSON.parse(readFileSync(path, 'utf8')) as DemoCredentials) : undefined;
    const keys = {
      ...Object.fromEntries(missing.map(([name]) => [name, generateKey()])),
      ...known?.partners,
    };
    const admin = known?.admin ?? { username: 'admin', password: generatePassword() };
    const credentials: DemoCredentials = { partners: keys, admin };
    writePrivateFile(dataDir, demoCredentialsFile, `${JSON.stringify(credentials, null, 2)}\n`, {
      replace: true,
    });
    for (const [name, role] of missing) await addPartner(database, { name, role, key: keys[name] });
    if (!needsAdmin) return;
    await createAdmin(database, commandLineAdmin(), {
      name: admin.username,
      role: 'admin',
      password: admin.password,
    });
  });
}

async function seed({ database }: GatewayContext, { name, definition, persistence }: Service): Promise<void> {
  await database.transaction(async (transaction) => {
    if (!(await claimMeta(transaction, `seeded:${name}`, new Date().toISOString()))) return;
    const principal = { name: 'demo', owner: 'demo', access: fullAccess };
    const session = newSession(database, principal, Date.now() + 600_000, transaction);
    await definition.demo?.seed?.(persistence.writer.entityManager(session));
    await persistence.writer.finish(session);
  });
}
