import { mkdirSync, mkdtempSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import ts from 'typescript';
import { afterEach, beforeEach, describe, expect, it } from 'vitest';
import { buildSchema } from '../../src/schema/build.js';
import { root } from '../support/needs.js';

const forMysql = `
generator client {
  provider = "prisma-client-js"
}
datasource store {
  provider = "mysql"
  url      = env("DATABASE_URL")
}
model Part {
  id    Int      @id @store.UnsignedInt
  code  String   @default("@store.Text }") @store.Char(20) // a comment
  text  String   @store.Text
  name  String
  price Decimal
  since DateTime
  maker Maker    @relation(fields: [code], references: [code], map: "by_maker")

  @@index([text(length: 10), name], map: "short")
  @@fulltext([text])
}
model Maker {
  code  String @id @store.Char(20)
  parts Part[]
}`;

describe('building a schema', () => {
  let folder;
  beforeEach(() => (folder = mkdtempSync(join(tmpdir(), 'soapgate-test-'))));
  afterEach(() => rmSync(folder, { recursive: true }));

  function build(text, provider = 'sqlite', mappings = {}) {
    const schemaPath = join(folder, 'schema.prisma');
    writeFileSync(schemaPath, text);
    return buildSchema({ schemaPath, outDir: join(folder, '.soapgate'), provider, mappings });
  }
  const columns = ({ datamodel }) =>
    datamodel.models[0].fields.map(({ scalar, native }) =>
      [scalar, native?.name, ...(native?.args ?? [])].join(' ').trim(),
    );

  it('translates native types, and applies those that the mapping implies', async () => {
    const fields = {
      name: { length: 50, unique: true },
      price: { precision: 9, scale: 2 },
      since: { temporal: 'date' },
    };
    const mapped = ['string VarChar 50', 'decimal Decimal 9 2', 'date Date'];
    const on = async (provider) => columns(await build(forMysql, provider, { Part: { fields } }));
    expect(await on('mysql')).toEqual(['long UnsignedInt', 'string Char 20', 'string Text', ...mapped]);
    expect(await on('postgresql')).toEqual(['long', 'string VarChar 20', 'string Text', ...mapped]);
    expect(await on('sqlite')).toEqual(['long', 'string', 'string', 'string', 'decimal', 'date']);
    const [part] = (await build(forMysql, 'sqlite', { Part: { fields } })).datamodel.models;
    expect(part.uniques.at(-1)).toEqual({ name: 'Part_name_key', fields: ['name'] });
    expect(part.fields[1].default.text).toBe('@store.Text }');
  });

  it('does not cut text that was unbounded to 191 characters on MySQL', async () => {
    const text = 'datasource db {\n  provider = "sqlite"\n}\nmodel A {\n  id String @id\n  note String\n}';
    expect(columns(await build(text, 'mysql'))).toEqual(['string VarChar 191', 'string MediumText']);
  });

  it('reads a folder of files, with any line ending and comment', async () => {
    mkdirSync(join(folder, 'models/more'), { recursive: true });
    writeFileSync(join(folder, 'models/a.prisma'), '\uFEFFmodel A {\r\n\tid Int @id\r\n\tb B?\r\n}\r\n');
    writeFileSync(
      join(folder, 'models/more/b.prisma'),
      '/* model C {\n} */\nmodel B{\n id Int @id // }\n a A @relation(fields: [id], references: [id])\n}',
    );
    const options = { schemaPath: join(folder, 'models'), outDir: folder, provider: 'mysql', mappings: {} };
    expect((await buildSchema(options)).datamodel.models.map(({ name }) => name)).toEqual(['A', 'B']);
  });

  it("points to the line in the user's file that is wrong", async () => {
    await expect(build(forMysql.replace('price Decimal', 'price Money'))).rejects.toThrow(
      /not valid for sqlite \(it is written for mysql\):\n.*"Money".*schema\.prisma:14/s,
    );
    const options = { schemaPath: join(folder, 'absent'), outDir: folder, provider: 'sqlite', mappings: {} };
    await expect(buildSchema(options)).rejects.toThrow('Cannot read the Prisma schema');
  });

  it('writes nothing to a folder that is up to date, and follows a change', async () => {
    const outDir = join(folder, '.soapgate');
    const state = () => readdirSync(outDir).map((name) => [name, statSync(join(outDir, name)).ino]);
    const script = await (await build(forMysql)).createScript();
    const before = state();
    expect(script).toContain('CREATE TABLE "Part"');
    expect(await (await build(forMysql)).createScript()).toBe(script);
    expect(state()).toEqual(before);
    const changed = await build(forMysql, 'sqlite', { Part: { fields: { since: { temporal: 'time' } } } });
    expect(columns(changed).at(-1)).toBe('time');
  });

  it('writes types that catch a wrong name or value', async () => {
    await build(forMysql);
    const lines = [
      "import type { Schema } from './.soapgate/schema.js';",
      `import type { EntityMapping as M } from ${JSON.stringify(join(root, 'src/model/mapping.js'))};`,
      `import type { EntityRow } from ${JSON.stringify(join(root, 'src/model/schema-types.js'))};`,
      `import { allOf, noneOf, type Specification } from ${JSON.stringify(join(root, 'src/persistence/query/criteria/specification.js'))};`,
      "type S = Specification<EntityRow<Schema, 'Maker'>>;",
      "const cheap: S = { parts: { some: { price: { lessThan: '1' } } } };",
      'const composed: S = allOf(cheap, noneOf(cheap));',
      'const wrongTest: S = { parts: { some: { price: { lessThan: true } } } };',
      'const wrongName: S = { not: { prats: {} } };',
      "const right: M<Schema, 'Maker'> = { graph: ['parts.maker'], relations: { parts: { orderBy: 'price desc' } } };",
      "const id = (maker: EntityRow<Schema, 'Maker'>): bigint | undefined => maker.parts?.[0].id;",
      "const loose: M = { owner: 'any', fields: { any: { hidden: true } }, relations: { any: { orderBy: 'x' } } };",
      "const wrongField: M<Schema, 'Part'> = { fields: { prize: { min: 0 } } };",
      "const wrongGraph: M<Schema, 'Part'> = { graph: ['name'] };",
      "const wrongOrder: M<Schema, 'Maker'> = { relations: { parts: { orderBy: 'prize' } } };",
      "const wrongValue = (part: EntityRow<Schema, 'Part'>): number => part.price;",
    ];
    const file = join(folder, 'use.mts');
    writeFileSync(file, lines.join('\n'));
    const options = {
      strict: true,
      skipLibCheck: true,
      types: [],
      lib: ['lib.es2023.d.ts'],
      module: ts.ModuleKind.NodeNext,
    };
    const program = ts.createProgram([file], options);
    const source = program.getSourceFile(file);
    const refused = program
      .getSemanticDiagnostics(source)
      .map(({ start }) => lines[source.getLineAndCharacterOfPosition(start).line]);
    expect(refused).toEqual(lines.filter((line) => line.startsWith('const wrong')));
  });
});
