import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { openDatabase } from '../../../src/persistence/database/open.js';
import { readCatalog } from '../../../src/schema/catalog.js';
import { play, stacks } from '../../interop/partner-programs.js';
import { loadChinook } from '../../support/chinook.js';
import { runCli, serveCli, temporaryFolder } from '../../support/cli.js';
import { lacksDatabase, providers } from '../../support/databases.js';
import { describeUnless, lacksPublicData, root } from '../../support/needs.js';
import { prisma } from '../../support/prisma-client.js';

const tutorial = readFileSync(join(root, 'docs/from-a-database.md'), 'utf8');
/** Each shell block's commands, as words. */
const [setUp, calls, prismaCommands] = Array.from(tutorial.matchAll(/```sh\n(.*?)\n```/gs), ([, block]) =>
  block
    .split('\n')
    .map((line) => line.match(/"[^"]*"|'[^']*'|\S+/g).map((word) => word.replace(/^["']|["']$/g, ''))),
);

const programs = { zeep: 'read_all.py', PHP: 'read-all.php', Java: 'ReadAll.java' };
const rowCounts = {
  album: 347,
  artist: 275,
  customer: 59,
  employee: 8,
  genre: 25,
  invoice: 412,
  invoiceline: 2240,
  mediatype: 5,
  playlist: 18,
  playlisttrack: 8715,
  track: 3503,
};

for (const provider of providers) {
  describeUnless(
    lacksPublicData() ?? lacksDatabase(provider),
    `the tutorial, for Chinook on ${provider}`,
    () => {
      let cwd, chinook, database, original, server, key;
      const tables = async (keep) => (await readCatalog(database)).tables.filter(({ table }) => keep(table));

      beforeAll(async () => {
        cwd = temporaryFolder();
        chinook = await loadChinook(provider);
        database = await openDatabase(chinook.url);
        original = await tables(() => true);
        for (const [, ...words] of setUp) {
          const args = words.map((word) => (word.startsWith('postgresql://') ? chinook.url : word));
          if (args[0] === 'serve') server = await serveCli(args.slice(1), { cwd });
          else {
            const { code, stdout, stderr } = await runCli(args, { cwd });
            expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
            if (args[0] === 'partner') key = stdout.trim().split(/\s/).at(-1);
          }
        }
      });
      afterAll(async () => {
        await server?.stop();
        await database?.close();
        await chinook?.drop();
        rmSync(cwd, { recursive: true });
      });

      it("leaves the user's tables as they were", async () => {
        expect(await tables((table) => !table.startsWith('soapgate_'))).toEqual(original);
      });

      it('answers its calls', async () => {
        const answers = await Promise.all(
          calls.map(([, ...words]) => {
            const args = words.map((word) => (word === '$KEY' ? key : word));
            return runCli(args, { cwd, env: { PORT: new URL(server.origin).port } });
          }),
        );
        expect(answers.map(({ stdout, stderr }) => stdout + stderr)).toEqual([
          expect.stringContaining('3503'),
          expect.stringContaining('Theodor-Heuss-Straße 34'),
        ]);
      });

      for (const [stack, file] of Object.entries(programs)) {
        describeUnless(stacks[stack].lacks(), stack, () => {
          it('reads every table', async () => {
            const wsdl = `${server.origin}/soap/Chinook?wsdl`;
            const program = fileURLToPath(new URL(`clients/${file}`, import.meta.url));
            const command = await stacks[stack].build(wsdl, cwd, program);
            const pages = await play(command, {
              scenario: 'readAll',
              wsdl,
              version: '1.1',
              partner: 'acme',
              key,
            });
            const found = Object.entries(pages).map(([name, page]) => [
              name.replaceAll('_', '').toLowerCase(),
              page,
            ]);
            const expected = Object.entries(rowCounts).map(([name, rows]) => [
              name,
              `${Math.min(rows, 100)} of ${rows}`,
            ]);
            expect(Object.fromEntries(found)).toEqual(Object.fromEntries(expected));
          });
        });
      }

      it("keeps the gateway's tables and rows through Prisma's own commands", async () => {
        const own = () => tables((table) => table.startsWith('soapgate_'));
        const before = await own();
        // Prisma's engine needs a SQLite file to itself.
        await Promise.all([server.stop(), database.close()]);
        for (const [, , ...args] of prismaCommands) await prisma(cwd, args);
        database = await openDatabase(chinook.url);
        expect(await own()).toEqual(before);
        expect((await database.query('SELECT name FROM soapgate_partner')).map(String)).toEqual(['acme']);
      });
    },
  );
}
