/**
 * The types of a schema's entities, by name. `soapgate build` writes them to `.soapgate/schema.d.ts`
 * as `Schema`, for `defineService<Schema>`. Left at this default, any name is accepted.
 */
export type SchemaTypes = Record<
  string,
  {
    /** The stored fields. */
    row: object;
    /** A value, or an object for a composite key. */
    key: unknown;
    relations: Record<string, { target: string; many: boolean }>;
  }
>;

export type FieldName<
  S extends SchemaTypes = SchemaTypes,
  E extends keyof S = keyof S,
> = string extends keyof S ? string : keyof S[E]['row'] & string;

export type RelationName<
  S extends SchemaTypes = SchemaTypes,
  E extends keyof S = keyof S,
> = string extends keyof S ? string : keyof S[E]['relations'] & string;

/** An entity's fields, and those of its relations that are loaded. */
export type EntityRow<
  S extends SchemaTypes = SchemaTypes,
  E extends keyof S = keyof S,
> = string extends keyof S
  ? Record<string, unknown>
  : S[E]['row'] & {
      [R in keyof S[E]['relations']]?: S[E]['relations'][R]['many'] extends true
        ? EntityRow<S, Target<S, E, R>>[]
        : EntityRow<S, Target<S, E, R>> | null;
    };

export type Target<
  S extends SchemaTypes,
  E extends keyof S,
  R extends keyof S[E]['relations'],
> = S[E]['relations'][R]['target'] & keyof S;
