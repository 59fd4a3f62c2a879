import { messageOf } from '../errors/setup-error.js';
import { canonicalDecimal, Decimal } from '../values/decimal.js';
import type { Scalar, ScalarKind } from '../values/scalar.js';
import type { FieldSchema } from './datamodel.js';
import type { Draft, MappingScope } from './mapping-scope.js';
import type { FieldMapping } from './mapping.js';
import type { Constraints, EnumType, Field, FieldDefault } from './model.js';

const numbers: readonly ScalarKind[] = ['int', 'long', 'double', 'decimal'];
const sized: readonly ScalarKind[] = ['string', 'bytes'];

/** The kinds of field that a key of the mapping suits, and how to say so. */
const suitedTo: { readonly [Key in keyof FieldMapping]: readonly [readonly ScalarKind[], string] } = {
  length: [sized, 'String or Bytes'],
  minLength: [sized, 'String or Bytes'],
  lob: [sized, 'String or Bytes'],
  min: [numbers, 'numeric'],
  max: [numbers, 'numeric'],
  precision: [['decimal'], 'Decimal'],
  scale: [['decimal'], 'Decimal'],
  pattern: [['string'], 'String'],
  email: [['string'], 'String'],
  past: [['dateTime', 'date'], 'date or timestamp'],
  future: [['dateTime', 'date'], 'date or timestamp'],
  temporal: [['dateTime', 'date', 'time'], 'DateTime'],
};

export function buildField(
  scope: MappingScope,
  schema: FieldSchema,
  enumType: EnumType | undefined,
  mapping: FieldMapping,
): Field {
  const path = `fields.${schema.name}`;
  for (const [key, [kinds, description]] of Object.entries(suitedTo)) {
    if (mapping[key as keyof FieldMapping] !== undefined && (enumType || !kinds.includes(schema.scalar))) {
      scope.report(`${path}.${key}`, `applies only to a ${description} field`);
    }
  }
  if (mapping.readOnly && (mapping.insertable || mapping.updatable)) {
    scope.report(path, 'a readOnly field cannot also be insertable or updatable');
  }
  const writable = !mapping.readOnly && !schema.updatedAt;
  return {
    name: schema.name,
    entity: scope.entity,
    column: schema.column,
    documentation: schema.documentation,
    scalar: schema.scalar,
    enum: enumType,
    list: schema.list,
    native: schema.native,
    nullable: schema.nullable,
    default: defaultOf(schema),
    updatedAt: schema.updatedAt,
    insertable: writable && mapping.insertable !== false,
    updatable: writable && mapping.updatable !== false,
    hidden: mapping.hidden ?? false,
    sensitive: mapping.sensitive ?? false,
    constraints: constraintsOf(scope, path, schema, mapping),
  };
}

function defaultOf({ default: declared, scalar }: FieldSchema): FieldDefault | undefined {
  switch (declared?.kind) {
    case 'autoincrement':
    case 'dbgenerated':
      return { kind: 'database' };
    case 'literal': {
      const { text } = declared;
      const value =
        typeof text === 'string' ? literal(scalar, text) : text.map((item) => literal(scalar, item));
      return { kind: 'value', value };
    }
    default:
      return declared;
  }
}

function literal(scalar: ScalarKind, text: string): Scalar {
  switch (scalar) {
    case 'boolean':
      return text === 'true';
    case 'int':
    case 'double':
      return Number(text);
    case 'long':
      return BigInt(text);
    case 'decimal':
      return new Decimal(text).toFixed();
    case 'dateTime':
      return new Date(text);
    case 'date':
      return new Date(text).toISOString().slice(0, 10);
    case 'time':
      return new Date(text).toISOString().slice(11, 23).replace('.000', '');
    case 'bytes':
      return Buffer.from(text, 'base64');
    default:
      return text;
  }
}

function constraintsOf(
  scope: MappingScope,
  path: string,
  schema: FieldSchema,
  mapping: FieldMapping,
): Constraints {
  const { implied } = schema;
  const bound = (key: 'min' | 'max'): string | undefined => {
    const given = mapping[key];
    if (given === undefined) return undefined;
    const text = canonicalDecimal(typeof given === 'number' ? new Decimal(given).toFixed() : String(given));
    if (text === undefined) return scope.report(`${path}.${key}`, `"${given}" is not a decimal number`);
    const isInteger = schema.scalar === 'int' || schema.scalar === 'long';
    return isInteger && text.includes('.') ? scope.report(`${path}.${key}`, 'must be a whole number') : text;
  };
  const within = (key: 'length' | 'precision' | 'scale', most: number | undefined): number | undefined => {
    const given = mapping[key];
    if (given === undefined || most === undefined || given <= most) return given;
    return scope.report(
      `${path}.${key}`,
      `is more than the ${most} that the column's type in the schema holds`,
    );
  };
  const declared: Constraints = {
    required: mapping.required,
    minLength: mapping.minLength,
    maxLength: within('length', implied.maxLength),
    min: bound('min'),
    max: bound('max'),
    precision: within('precision', implied.precision),
    scale: within('scale', implied.scale),
    pattern: patternOf(scope, `${path}.pattern`, mapping.pattern),
    email: mapping.email,
    past: mapping.past,
    future: mapping.future,
  };
  const all: Draft<Constraints> = { ...implied };
  Object.assign(all, Object.fromEntries(Object.entries(declared).filter(([, value]) => value !== undefined)));
  if (all.precision !== undefined) all.scale ??= 0;

  if (all.min && all.max && new Decimal(all.min).gt(all.max)) scope.report(`${path}.min`, 'is more than max');
  if ((all.minLength ?? 0) > (all.maxLength ?? Infinity))
    scope.report(`${path}.minLength`, 'is more than length');
  if ((all.scale ?? 0) > (all.precision ?? Infinity)) scope.report(`${path}.scale`, 'is more than precision');
  if (all.past && all.future) scope.report(path, 'cannot be both past and future');
  return all;
}

/** Without anchors, which XSD would read as plain characters. */
function patternOf(
  scope: MappingScope,
  path: string,
  pattern: string | RegExp | undefined,
): string | undefined {
  if (pattern === undefined) return undefined;
  if (typeof pattern !== 'string' && /[ims]/.test(pattern.flags)) {
    return scope.report(path, 'cannot have the flags i, m or s; spell the pattern out, as in [A-Za-z]');
  }
  const source = (typeof pattern === 'string' ? pattern : pattern.source).replace(/^\^|(?<!\\)\$$/g, '');
  try {
    new RegExp(source, 'u');
    return source;
  } catch (error) {
    return scope.report(path, messageOf(error));
  }
}
