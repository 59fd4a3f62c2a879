import { z } from 'zod';
import type { FaultCode, GatewayError } from '../../errors/gateway-error.js';
import { closedObject, functionShape } from '../../errors/shape.js';
import type { SchemaTypes } from '../../model/schema-types.js';
import type { CallContext } from '../../persistence/write/lifecycle.js';

/** The messages of one operation, as `.soapgate/wsdl.d.ts` declares them. */
interface Messages {
  input: unknown;
  output: unknown;
  headers: object;
  responseHeaders: object;
  faults: object;
}

interface HandlerContext<M extends Messages, S extends SchemaTypes> extends CallContext<S> {
  /** The declared header blocks that the request has, by their elements' names. */
  readonly headers: M['headers'];
  /** Set a declared header block here to send it. */
  readonly responseHeaders: M['responseHeaders'];
  /** A fault that the operation declares, to throw. Its code is `ValidationFailed` unless one is given. */
  readonly fault: <Name extends keyof M['faults'] & string>(
    name: Name,
    detail: M['faults'][Name],
    options?: { readonly code?: FaultCode; readonly message?: string },
  ) => GatewayError;
}

/** Answers one operation of a given WSDL. */
export interface Handler<M extends Messages = Messages, S extends SchemaTypes = SchemaTypes> {
  /** Runs in a transaction; without it the handler can only read. */
  write?: boolean;
  run(input: M['input'], context: HandlerContext<M, S>): M['output'] | Promise<M['output']>;
}

/** A handler for each of a WSDL's operations. */
export type Handlers<
  Operations extends Record<keyof Operations, Messages>,
  S extends SchemaTypes = SchemaTypes,
> = { [Name in keyof Operations]: Handler<Operations[Name], S> };

export interface ServiceHandlerDefinition {
  /** A WSDL file to serve in place of a generated one, from the definition's folder. */
  wsdl?: string;
  /** One for each operation of `wsdl`. */
  handlers?: Readonly<Record<string, { write?: boolean; run(input: never, context: never): unknown }>>;
}

export const serviceHandlerShape = {
  wsdl: z.string().min(1).optional(),
  handlers: z
    .record(z.string(), closedObject({ write: z.boolean().optional(), run: functionShape }))
    .optional(),
};
