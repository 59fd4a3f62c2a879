import { stripVTControlCharacters } from 'node:util';
import { getDMMF, type GetDMMFError } from '@prisma/get-dmmf';
import { SetupError } from '../errors/setup-error.js';
import type { Datamodel, FieldSchema, ModelSchema, RelationSchema } from '../model/datamodel.js';
import type { Provider } from '../model/model.js';
import { type Declared, effectiveNative, impliedBy, scalarOf } from './column-types.js';
import type { Derived } from './derive.js';
import { type Block, fieldOn, find, type Line, nativeOn, outline, quoted, tableOf } from './schema-text.js';

type Dmmf = Exclude<ReturnType<typeof getDMMF>, GetDMMFError>['datamodel'];
type DmmfModel = Dmmf['models'][number];
type DmmfField = DmmfModel['fields'][number];

/** Has Prisma check a derived schema, and keeps what the model needs of its answer. */
export function readDatamodel(derived: Derived, provider: Provider): Datamodel {
  // Prisma's parser reports a crash of its own to this global, which only its CLI defines.
  Reflect.set(
    globalThis,
    'PRISMA_WASM_PANIC_REGISTRY',
    Reflect.get(globalThis, 'PRISMA_WASM_PANIC_REGISTRY') ?? { set_message: throwCrash },
  );
  const result = getDMMF({ datamodel: derived.files });
  if ('error' in result) {
    const note =
      derived.writtenFor === provider ? '' : ` for ${provider} (it is written for ${derived.writtenFor})`;
    throw new SetupError(`The Prisma schema is not valid${note}:\n${explanation(result.error)}`);
  }
  const dmmf = result.datamodel;
  const blocks = outline(derived.files).filter(({ kind }) => ['model', 'view', 'enum'].includes(kind));
  const blockNamed = new Map(blocks.map((block) => [block.name, block]));
  const models = new Map(dmmf.models.map((model) => [model.name, model]));
  return {
    models: blocks.flatMap((block) => {
      const model = models.get(block.name);
      return model ? [readModel(model, block, dmmf, derived, provider)] : [];
    }),
    enums: dmmf.enums.map(({ name, dbName, documentation, values }) => ({
      name,
      storedName: dbName ?? name,
      schema: quoted(blockNamed.get(name)?.lines ?? [], /@@schema\(\s*"( *)"/),
      documentation,
      values: values.map((value) => [value.name, value.dbName ?? value.name] as const),
    })),
    ignoredTables: blocks.filter(({ kind, name }) => kind !== 'enum' && !models.has(name)).map(tableOf),
  };
}

function throwCrash(message: string): never {
  throw new Error(`Prisma's parser crashed on it: ${message}`);
}

function explanation(error: Error): string {
  const text = error.message.startsWith('{') ? (JSON.parse(error.message) as Error).message : error.message;
  return stripVTControlCharacters(text).replace(/\s*Validation Error Count.*/s, '');
}

function readModel(
  model: DmmfModel,
  block: Block,
  dmmf: Dmmf,
  derived: Derived,
  provider: Provider,
): ModelSchema {
  const table = model.dbName ?? model.name;
  const lines = new Map(
    block.lines.flatMap((line) => (fieldOn(line) ? [[fieldOn(line)?.name, line] as const] : [])),
  );
  const fields = model.fields.flatMap((field) => {
    if (field.kind === 'object') return [];
    const [line, declared] = [lines.get(field.name), derived.declared.get(`${model.name}.${field.name}`)];
    if (!line || !declared)
      throw new SetupError(`Put ${model.name}.${field.name} on a line of its own in the schema`);
    return [readField(field, line, declared, provider)];
  });
  const named = new Map(fields.map((field) => [field.name, field]));
  const constraintName = (names: readonly string[], suffix: string): string => {
    const stem = [table, ...names.map((name) => named.get(name)?.column)].join('_');
    const longest = { sqlite: Infinity, postgresql: 63, mysql: 64 }[provider];
    return stem.slice(0, longest - suffix.length) + suffix;
  };
  // A partial unique index does not make its fields unique.
  const isPartial = (names: readonly string[]): boolean =>
    block.lines.some(
      (line) =>
        /@unique\(.*\bwhere\s*:/.test(line.bare) &&
        names.every((name) => line.bare.split(/[^\p{L}\w]+/u).includes(name)),
    );
  const uniques = dmmf.indexes
    .filter((index) => index.model === model.name && (index.type === 'id' || index.type === 'unique'))
    .sort((a, b) => Number(b.type === 'id') - Number(a.type === 'id'))
    .flatMap(({ type, dbName, fields }) => {
      const names = fields.map(({ name }) => name);
      if (!names.every((name) => named.has(name)) || (type === 'unique' && isPartial(names))) return [];
      const usual =
        type === 'unique'
          ? constraintName(names, '_key')
          : provider === 'mysql'
            ? 'PRIMARY'
            : constraintName([], '_pkey');
      return [{ name: dbName ?? usual, fields: names }];
    });
  const served = new Set(dmmf.models.map(({ name }) => name));
  return {
    name: model.name,
    table,
    tableSchema: model.schema ?? undefined,
    documentation: model.documentation,
    isView: block.kind === 'view',
    fields,
    relations: model.fields
      .filter(({ kind, type }) => kind === 'object' && served.has(type))
      .map((field) => readRelation(field, lines.get(field.name), constraintName)),
    key: uniques.find((unique) => unique.fields.every((name) => !named.get(name)?.nullable))?.fields ?? [],
    uniques,
    ignoredColumns: [...lines].flatMap(([name = '', line]) =>
      model.fields.some((field) => field.name === name)
        ? []
        : [quoted([line], /@map\(\s*(?:name\s*:\s*)?"( *)"/) ?? name],
    ),
  };
}

function readField(field: DmmfField, line: Line, declared: Declared, provider: Provider): FieldSchema {
  return {
    name: field.name,
    column: field.dbName ?? field.name,
    documentation: field.documentation,
    scalar: scalarOf(declared),
    enum: field.kind === 'enum' ? field.type : undefined,
    list: field.isList,
    nullable: !field.isRequired,
    updatedAt: field.isUpdatedAt ?? false,
    native: effectiveNative(provider, field.type, nativeOn(line)),
    implied: impliedBy(declared),
    default: readDefault(field, line),
  };
}

function readDefault({ default: given, type }: DmmfField, line: Line): FieldSchema['default'] {
  if (given === undefined) return undefined;
  if (typeof given === 'object' && 'name' in given) {
    const { name, args } = given;
    if (name === 'now' || name === 'ulid' || name === 'autoincrement') return { kind: name };
    if (name !== 'uuid' && name !== 'cuid' && name !== 'nanoid') return { kind: 'dbgenerated' };
    return { kind: name, argument: args[0] === undefined ? undefined : Number(args[0]) };
  }
  // The DMMF has a decimal as a double, so its digits come from the schema's text.
  const digits =
    type === 'Decimal' ? find(line, /@default\(([^)]*)\)/)?.[1]?.match(/-?\d+(\.\d+)?(e[+-]?\d+)?/gi) : null;
  const text = typeof given === 'object' ? (digits ?? given.map(String)) : (digits?.[0] ?? String(given));
  return { kind: 'literal', text };
}

function readRelation(
  field: DmmfField,
  line: Line | undefined,
  constraintName: (fields: readonly string[], suffix: string) => string,
): RelationSchema {
  const fields = field.relationFromFields ?? [];
  type OnDelete = NonNullable<RelationSchema['foreignKey']>['onDelete'];
  return {
    name: field.name,
    target: field.type,
    documentation: field.documentation,
    relationName: field.relationName ?? '',
    list: field.isList,
    foreignKey:
      fields.length === 0
        ? undefined
        : {
            name: quoted(line ? [line] : [], /\bmap\s*:\s*"( *)"/) ?? constraintName(fields, '_fkey'),
            fields,
            references: field.relationToFields ?? [],
            onDelete:
              (field.relationOnDelete as OnDelete | undefined) ?? (field.isRequired ? 'Restrict' : 'SetNull'),
          },
  };
}
