import { didYouMean } from '../errors/nearest-name.js';
import { SetupError } from '../errors/setup-error.js';
import type { ScalarKind, ScalarValues } from '../values/scalar.js';
import { scalarForms } from './scalars.js';
import { complex, simple } from './types.js';
import type { Element, GlobalElement, MessageType } from './types.js';

type Fields = { readonly [name: string]: Field };
type Field = ScalarKind | `${ScalarKind}?` | Fields | readonly [ScalarKind | Fields];

type Omissible<Type> = { [Name in keyof Type]: Type[Name] extends `${string}?` ? Name : never }[keyof Type];

type ValueOf<Type> = Type extends ScalarKind
  ? ScalarValues[Type]
  : Type extends `${infer Kind extends ScalarKind}?`
    ? ScalarValues[Kind]
    : Type extends readonly [infer Item]
      ? ValueOf<Item>[]
      : { -readonly [Name in Exclude<keyof Type, Omissible<Type>>]: ValueOf<Type[Name]> } & {
          -readonly [Name in Omissible<Type>]?: ValueOf<Type[Name]>;
        };

/** A header block's declaration, which knows the type of its value. */
export interface Block<Value = unknown> extends GlobalElement {
  /** Never set; it only carries the type. */
  readonly value?: Value;
}

/** `type` is a scalar's name, or an object of them: with `?` if optional, in `[…]` if repeated. */
export function defineBlock<const Type extends ScalarKind | Fields>(block: {
  namespace: string;
  name: string;
  type: Type;
  documentation?: string;
}): Block<ValueOf<Type>> {
  const { namespace, name, documentation } = block;
  if (!namespace) throw new SetupError(`The header block "${name}" needs a namespace.`);
  return { namespace, name, documentation, type: elementOf(name, block.type, name).type };
}

function elementOf(name: string, field: Field, path: string): Element {
  if (!/^[A-Za-z_][\w.-]*$/.test(name))
    throw new SetupError(`${path}: this cannot be the name of an XML element`);
  if (isRepeated(field)) return { name, type: typeOf(field[0], path), optional: true, repeated: true };
  const optional = typeof field === 'string' && field.endsWith('?');
  return { name, type: typeOf(optional ? field.slice(0, -1) : field, path), optional };
}

function typeOf(type: string | Fields, path: string): MessageType {
  if (typeof type !== 'string') {
    return complex(Object.entries(type).map(([name, field]) => elementOf(name, field, `${path}.${name}`)));
  }
  if (Object.hasOwn(scalarForms, type)) return simple(type as ScalarKind);
  throw new SetupError(`${path}: no type "${type}"${didYouMean(type, Object.keys(scalarForms))}`);
}

function isRepeated(field: Field): field is readonly [ScalarKind | Fields] {
  return Array.isArray(field);
}
