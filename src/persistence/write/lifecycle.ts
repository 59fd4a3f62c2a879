import { z } from 'zod';
import { closedObject, functionShape } from '../../errors/shape.js';
import type { Model } from '../../model/model.js';
import type { EntityRow, FieldName, SchemaTypes } from '../../model/schema-types.js';
import type { ScalarKind } from '../../values/scalar.js';
import type { EntityManager } from '../manager/entity-manager.js';
import type { Persistence } from '../persistence.js';
import type { AfterLoad } from '../reader.js';
import { exactValue, scalarKinds } from './field-values.js';

/** What hooks and custom methods know about the call. */
export interface CallContext<S extends SchemaTypes = SchemaTypes> {
  readonly entityManager: EntityManager<S>;
  /** The authenticated partner's name. */
  readonly partner: string;
  readonly now: Date;
}

export interface HookContext<
  S extends SchemaTypes = SchemaTypes,
  E extends keyof S = keyof S,
> extends CallContext<S> {
  /** The fields as they were stored; undefined for a new row. */
  readonly previous: Readonly<EntityRow<S, E>> | undefined;
  /** Adds a violation of this row's field to the call's `ValidationFailed`. */
  readonly reject: (field: FieldName<S, E>, message: string, rule?: string) => void;
}

export type Hook<S extends SchemaTypes = SchemaTypes, E extends keyof S = keyof S> = (
  row: EntityRow<S, E>,
  context: HookContext<S, E>,
) => void | Promise<void>;

/** Nothing for a valid row; else a message, for the row or one of its fields. */
type Verdict<Field extends string = string> = undefined | string | { field: Field; message: string };

const writeHooks = [
  'prePersist',
  'postPersist',
  'preUpdate',
  'postUpdate',
  'preRemove',
  'postRemove',
] as const;
export type WriteHook = (typeof writeHooks)[number];

/** The code that runs as an entity's rows are written and read. */
export interface Lifecycle<S extends SchemaTypes = SchemaTypes, E extends keyof S = keyof S> {
  /** Children's hooks run before their parent's, which sees its owned relations as they will be stored. */
  hooks?: { readonly [H in WriteHook]?: Hook<S, E> } & {
    readonly postLoad?: (row: EntityRow<S, E>, context: CallContext<S>) => void | Promise<void>;
  };
  /** Custom validation by rule name; it runs after the hooks, on rows whose fields are valid. */
  rules?: Readonly<
    Record<
      string,
      (
        row: Readonly<EntityRow<S, E>>,
        context: HookContext<S, E>,
      ) => Verdict<FieldName<S, E>> | Promise<Verdict<FieldName<S, E>>>
    >
  >;
  /** Fields that are in responses but not stored. */
  computed?: Readonly<Record<string, { type: ScalarKind; get(row: Readonly<EntityRow<S, E>>): unknown }>>;
}

export type Lifecycles = Readonly<Record<string, Lifecycle | undefined>>;

export const lifecycleShape = {
  hooks: closedObject(
    Object.fromEntries([...writeHooks, 'postLoad'].map((name) => [name, functionShape.optional()])),
  ).optional(),
  rules: z.record(z.string(), functionShape).optional(),
  computed: z.record(z.string(), closedObject({ type: z.enum(scalarKinds), get: functionShape })).optional(),
} satisfies Record<keyof Lifecycle, z.ZodType>;

/** Runs `postLoad` on loaded rows, and then sets their computed fields. */
export function createAfterLoad(
  model: Model,
  lifecycles: Lifecycles,
  persistence: () => Persistence,
): AfterLoad {
  const plans = new Map(
    [...model.entities.values()].flatMap((entity) => {
      const postLoad = lifecycles[entity.name]?.hooks?.postLoad;
      const computed = Object.entries(lifecycles[entity.name]?.computed ?? {});
      return postLoad || computed.length > 0 ? [[entity, { postLoad, computed }] as const] : [];
    }),
  );
  return (session, entity, rows) => {
    const plan = plans.get(entity);
    if (!plan) return undefined;
    const { postLoad, computed } = plan;
    const compute = (): void => {
      for (const [name, field] of computed) {
        const type = { scalar: field.type, name, entity };
        for (const row of rows) row[name] = exactValue(type, field.get(row) ?? null);
      }
    };
    if (!postLoad) return compute();
    const entityManager = persistence().writer.entityManager(session);
    const context = { entityManager, partner: session.principal.name, now: session.now };
    return Promise.all(rows.map(async (row) => postLoad(row, context))).then(compute);
  };
}
