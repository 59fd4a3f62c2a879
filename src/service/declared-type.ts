import { z } from 'zod';
import { complex, simple } from '../contract/types.js';
import type { Element, MessageType } from '../contract/types.js';
import { didYouMean } from '../errors/nearest-name.js';
import type { ColumnType, Model } from '../model/model.js';
import type { ScalarKind } from '../values/scalar.js';
import type { RepositoryContext } from './repository-context.js';
import { upperFirst } from './type-names.js';

/**
 * A type as a definition states it: the name of a scalar, an enum or an entity, with `?` if it may be
 * null; `[type]` for any number; or an object of types.
 */
export type DeclaredType = string | readonly [DeclaredType] | { readonly [name: string]: DeclaredType };

export const declaredTypeShape: z.ZodType<DeclaredType> = z.lazy(() =>
  z.union([z.string(), z.tuple([declaredTypeShape]), z.record(z.string(), declaredTypeShape)]),
);

const scalarKinds: readonly ScalarKind[] = [
  'string',
  'boolean',
  'int',
  'long',
  'double',
  'decimal',
  'dateTime',
  'date',
  'time',
  'bytes',
  'json',
];

/** The scalars and enums that a definition can name. */
export function namedColumnTypes(model: Model): Map<string, ColumnType> {
  const enums = [...model.entities.values()].flatMap((entity) =>
    [...entity.fields.values()].flatMap((field) => field.enum ?? []),
  );
  return new Map<string, ColumnType>([
    ...enums.map((it) => [it.name, { scalar: 'string', enum: it }] as const),
    ...scalarKinds.map((scalar) => [scalar, { scalar }] as const),
  ]);
}

export interface DeclarationPlace {
  /** In the definition, for problems. */
  readonly path: string;
  /** What an object type is called in the WSDL. */
  readonly typeName: string;
}

type Context = Pick<RepositoryContext, 'model' | 'types' | 'problems' | 'limits'>;

export function declaredElement(
  context: Context,
  name: string,
  declared: DeclaredType,
  place: DeclarationPlace,
): Element {
  if (!/^[A-Za-z_][\w.-]*$/.test(name)) {
    context.problems.push({ path: place.path, message: `"${name}" cannot be the name of an XML element` });
  }
  if (typeof declared === 'string') {
    const optional = declared.endsWith('?');
    const type = namedType(context, optional ? declared.slice(0, -1) : declared, place.path);
    return { name, type, optional, nillable: optional };
  }
  if (!isRepeated(declared)) {
    return {
      name,
      type: complex(declaredElements(context, declared, place), context.types.name(place.typeName)),
    };
  }
  const item = declaredElement(context, name, declared[0], place);
  if (item.repeated) {
    context.problems.push({
      path: place.path,
      message: 'a list cannot hold lists; put the inner one in an object',
    });
  }
  return {
    ...item,
    optional: true,
    repeated: true,
    limit: { name: 'entities', max: context.limits.entities },
  };
}

export function declaredElements(
  context: Context,
  declared: Readonly<Record<string, DeclaredType>>,
  { path, typeName }: DeclarationPlace,
): Element[] {
  return Object.entries(declared).map(([name, type]) =>
    declaredElement(context, name, type, { path: `${path}.${name}`, typeName: typeName + upperFirst(name) }),
  );
}

function isRepeated(declared: DeclaredType): declared is readonly [DeclaredType] {
  return Array.isArray(declared);
}

function namedType({ model, types, problems }: Context, name: string, path: string): MessageType {
  const columnTypes = namedColumnTypes(model);
  const columnType = columnTypes.get(name);
  if (columnType) return types.field(columnType);
  const entity = model.entities.get(name);
  if (entity) return types.entity(entity);
  const suggestion = didYouMean(name, [...columnTypes.keys(), ...model.entities.keys()]);
  problems.push({ path, message: `no type "${name}"${suggestion}` });
  return simple('string');
}
