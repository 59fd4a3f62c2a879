import type { Datamodel, FieldSchema, ModelSchema } from '../model/datamodel.js';
import type { ScalarKind } from '../values/scalar.js';

const typeNames: Record<ScalarKind, string> = {
  string: 'string',
  boolean: 'boolean',
  int: 'number',
  long: 'bigint',
  double: 'number',
  decimal: 'string',
  dateTime: 'Date',
  date: 'string',
  time: 'string',
  bytes: 'Uint8Array',
  json: 'string',
};

/** The text of `schema.d.ts`. */
export function typeDeclarations(datamodel: Datamodel): string {
  const typeOf = (field: FieldSchema): string => {
    const values = datamodel.enums.find(({ name }) => name === field.enum)?.values;
    const item = values?.map(([name]) => `'${name}'`).join(' | ') ?? typeNames[field.scalar];
    return (field.list ? `Array<${item}>` : item) + (field.nullable ? ' | null' : '');
  };
  const keyOf = (model: ModelSchema): string => {
    const key = model.fields.filter(({ name }) => model.key.includes(name));
    if (key.length > 1) return `{ ${key.map((field) => `'${field.name}': ${typeOf(field)}`).join('; ')} }`;
    return key[0] ? typeOf(key[0]) : 'never';
  };
  const entities = datamodel.models.flatMap((model) => [
    ...comment('  ', model.documentation),
    `  '${model.name}': {`,
    '    row: {',
    ...model.fields.flatMap((field) => [
      ...comment('      ', field.documentation),
      `      '${field.name}': ${typeOf(field)};`,
    ]),
    '    };',
    `    key: ${keyOf(model)};`,
    '    relations: {',
    ...model.relations.map(
      ({ name, target, list }) => `      '${name}': { target: '${target}'; many: ${list} };`,
    ),
    '    };',
    '  };',
  ]);
  const heading = '// Written by `soapgate build` from the Prisma schema. Changes here are lost.';
  return [heading, 'export type Schema = {', ...entities, '};', ''].join('\n');
}

function comment(indent: string, text: string | undefined): string[] {
  return text ? [`${indent}/** ${text.replaceAll('*/', '* /').replaceAll('\n', ' ')} */`] : [];
}
