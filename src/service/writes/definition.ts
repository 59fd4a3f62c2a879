import { z } from 'zod';
import { closedObject, functionShape } from '../../errors/shape.js';
import type { SchemaTypes } from '../../model/schema-types.js';

import { lifecycleShape } from '../../persistence/write/lifecycle.js';
import type { CallContext, Lifecycle } from '../../persistence/write/lifecycle.js';
import type { Row } from '../../values/scalar.js';
import { declaredTypeShape } from '../declared-type.js';
import type { DeclaredType } from '../declared-type.js';

interface MethodContext<
  S extends SchemaTypes = SchemaTypes,
  E extends keyof S = keyof S,
> extends CallContext<S> {
  /** The entity of the repository that the method was called on. */
  readonly entity: E & string;
}

/**
 * A repository method in the user's own code. Besides the usual names, its types may be `Entity` and
 * `Key`, for those of the repository.
 */
export interface CustomMethod<S extends SchemaTypes = SchemaTypes, E extends keyof S = keyof S> {
  documentation?: string;
  /** Runs in a transaction; without it the method can only read. */
  write?: boolean;
  input?: Readonly<Record<string, DeclaredType>>;
  /** The type of `result`, if there is one. */
  output?: DeclaredType;
  /** Annotate `input` with the shape that the declaration gives it. */
  run(input: Row, context: MethodContext<S, E>): unknown;
}

export interface WriteDefinition<
  S extends SchemaTypes = SchemaTypes,
  E extends keyof S = keyof S,
> extends Lifecycle<S, E> {
  /** Methods of this repository alone. They are served without being named in `expose`. */
  methods?: Readonly<Record<string, CustomMethod<S, E>>>;
}

export interface ServiceWriteDefinition<S extends SchemaTypes = SchemaTypes> {
  /** Methods that every repository has, and serves if its `expose` names them. */
  baseMethods?: Readonly<Record<string, CustomMethod<S>>>;
}

const methodsShape = z
  .record(
    z.string().regex(/^[a-z][A-Za-z0-9]*$/, 'a method is named in camel case, such as "closeTerm"'),
    closedObject({
      documentation: z.string().optional(),
      write: z.boolean().optional(),
      input: z.record(z.string(), declaredTypeShape).optional(),
      output: declaredTypeShape.optional(),
      run: functionShape,
    } satisfies Record<keyof CustomMethod, z.ZodType>),
  )
  .optional();

export const writeDefinitionShape = { ...lifecycleShape, methods: methodsShape };

export const serviceWriteShape = { baseMethods: methodsShape };
