import { z } from 'zod';
import { closedObject, functionShape } from '../errors/shape.js';
import type { SchemaTypes } from '../model/schema-types.js';
import type { CallContext } from '../persistence/write/lifecycle.js';
import type { Row } from '../values/scalar.js';
import { declaredTypeShape } from './declared-type.js';
import type { DeclaredType } from './declared-type.js';

export interface DeliverySettings {
  /** After this many, a message is a dead letter. */
  readonly attempts: number;
  /** The wait after the first failure. It doubles after each further one. */
  readonly firstRetrySeconds: number;
  readonly longestRetrySeconds: number;
  /** For the receiver to answer. */
  readonly timeoutSeconds: number;
  /** Replies that may wait in the outbox for one partner. */
  readonly waitingReplies: number;
  readonly keepChangesDays: number;
}

export interface ServiceDeliveryDefinition {
  delivery?: Partial<DeliverySettings>;
}

/** A committed change of one row, as a partner sees it. */
export interface RowChange extends Row {
  readonly action: 'CREATED' | 'UPDATED' | 'DELETED';
  readonly id: unknown;
  readonly at: Date;
  /** The row's own fields just after the change; none for a deleted row. */
  readonly entity?: Row;
}

/** A question that the gateway puts to a subscribed partner's service when a row changes. */
export interface Solicitation<S extends SchemaTypes = SchemaTypes> {
  documentation?: string;
  /** The partner roles that may subscribe to it. */
  roles: readonly string[];
  input: Readonly<Record<string, DeclaredType>>;
  output: Readonly<Record<string, DeclaredType>>;
  /** What to ask about this change, or undefined to ask nothing. */
  request(change: RowChange): Row | undefined;
  /** Runs in a transaction, as the partner that answered. */
  onAnswer(answer: Row, context: CallContext<S> & { readonly change: RowChange }): unknown;
}

export interface MessagingDefinition<S extends SchemaTypes = SchemaTypes> {
  messaging?: {
    /** Logs each change, for `changesSince`, notifications and `solicit`. */
    trackChanges?: boolean;
    /** Write methods that are also served without a response, as `<method>OneWay`. */
    oneWay?: readonly string[];
    /** Also serves `scroll` as `scrollInParts`, which sends the whole result to `wsa:ReplyTo`. */
    inParts?: boolean;
    solicit?: Readonly<Record<string, Solicitation<S>>>;
  };
}

const seconds = z.number().positive().max(604_800).optional();

export const serviceDeliveryShape = {
  delivery: closedObject({
    attempts: z.int().positive().optional(),
    firstRetrySeconds: seconds,
    longestRetrySeconds: seconds,
    timeoutSeconds: seconds,
    waitingReplies: z.int().positive().optional(),
    keepChangesDays: z.int().min(1).max(36_500).optional(),
  } satisfies Record<keyof DeliverySettings, z.ZodType>).optional(),
};

export const messagingDefinitionShape = {
  messaging: closedObject({
    trackChanges: z.boolean().optional(),
    oneWay: z.array(z.string()).optional(),
    inParts: z.boolean().optional(),
    solicit: z
      .record(
        z.string().regex(/^[a-z][A-Za-z0-9]*$/, 'expected a name in camel case, such as "confirm"'),
        closedObject({
          documentation: z.string().optional(),
          roles: z.array(z.string()).min(1),
          input: z.record(z.string(), declaredTypeShape),
          output: z.record(z.string(), declaredTypeShape),
          request: functionShape,
          onAnswer: functionShape,
        } satisfies Record<keyof Solicitation, z.ZodType>),
      )
      .optional(),
  }).optional(),
};

export function deliverySettingsOf({
  delivery = {},
}: ServiceDeliveryDefinition & { readonly name: string }): DeliverySettings {
  return {
    attempts: delivery.attempts ?? 80,
    firstRetrySeconds: delivery.firstRetrySeconds ?? 1,
    longestRetrySeconds: delivery.longestRetrySeconds ?? 3600,
    timeoutSeconds: delivery.timeoutSeconds ?? 15,
    waitingReplies: delivery.waitingReplies ?? 1000,
    keepChangesDays: delivery.keepChangesDays ?? 30,
  };
}
