import { complex, simple } from '../../contract/types.js';
import type { Element, OperationContract } from '../../contract/types.js';
import type { Entity } from '../../model/model.js';
import type { Solicitation } from '../delivery-definition.js';
import { wrappedOperation } from '../operation-contract.js';
import type { Operation } from '../operation.js';
import type { PartnerRole } from '../partner-role.js';
import { repositoriesOf } from '../service.js';
import type { Service } from '../service.js';
import { lowerFirst, upperFirst } from '../type-names.js';
import { changeElement, createChangeFeed } from './change-feed.js';
import type { ChangeFeed } from './change-feed.js';
import { changesSinceName, solicitationElements } from './methods.js';

/** Another way to call an operation, under the same permission. */
export interface Variant extends OperationContract {
  readonly of: Operation;
  /** Set if it is answered in parts: the operation of the partner's service that takes each. */
  readonly part?: OperationContract;
}

/** An operation of a partner's service that the gateway calls when rows change, if the partner subscribes. */
export interface Topic extends OperationContract {
  readonly entity: Entity;
  readonly feed: ChangeFeed;
  /** Without one, it is a notification. */
  readonly solicitation?: Solicitation;
  allows(role: PartnerRole): boolean;
}

/** What a service offers besides request-response. */
export interface Patterns {
  readonly variants: ReadonlyMap<string, Variant>;
  readonly topics: ReadonlyMap<string, Topic>;
  /** `subscribe`, `unsubscribe` and `subscriptions`, if there is a topic. */
  readonly subscribing: readonly OperationContract[];
}

const known = new WeakMap<Service, Patterns>();
const text = (name: string, documentation?: string): Element => ({
  name,
  type: simple('string'),
  documentation,
});

export function patternsOf(service: Service): Patterns {
  let patterns = known.get(service);
  if (patterns) return patterns;
  const entities = [...service.model.entities.values()];
  const byName = <T extends OperationContract>(all: T[]): Map<string, T> =>
    new Map(all.map((it) => [it.name, it]));
  const topics = byName(entities.flatMap((entity) => topicsOf(service, entity)));
  const variants = byName(entities.flatMap((entity) => variantsOf(service, entity)));
  patterns = { variants, topics, subscribing: topics.size > 0 ? subscribingOperations(service, topics) : [] };
  known.set(service, patterns);
  return patterns;
}

/** The repository operation that a name calls, itself or as one of its variants. */
export function operationBehind(service: Service, name: string): Operation | undefined {
  return service.operations.get(name) ?? patternsOf(service).variants.get(name)?.of;
}

function nameOf(entity: Entity, method: string): string {
  return lowerFirst(entity.name) + upperFirst(method);
}

function oneWayOperation(
  service: Service,
  name: string,
  documentation: string,
  input: Element[],
): OperationContract {
  return { ...wrappedOperation(service, name, { documentation, input, output: [] }), oneWay: true };
}

function variantsOf(service: Service, entity: Entity): Variant[] {
  const { oneWay = [], inParts } = repositoriesOf(service.definition)[entity.name]?.messaging ?? {};
  const variant = (of: Operation, suffix: string, documentation: string): Variant => ({
    ...oneWayOperation(service, of.name + suffix, documentation, of.method.input),
    of,
  });
  const variants = oneWay
    .flatMap((method) => service.operations.get(nameOf(entity, method)) ?? [])
    .map((of) =>
      variant(
        of,
        'OneWay',
        `${of.name} without a response. A failure is in the audit trail, and goes to wsa:FaultTo.`,
      ),
    );
  const scroll = inParts && service.operations.get(nameOf(entity, 'scroll'));
  if (!scroll) return variants;
  const part = oneWayOperation(
    service,
    nameOf(entity, 'part'),
    `One part of the result of ${scroll.name}InParts.`,
    [
      { name: 'number', type: simple('int'), documentation: 'Counted from 1.' },
      { name: 'last', type: simple('boolean') },
      { name: 'content', type: service.types.entity(entity), optional: true, repeated: true },
    ],
  );
  const documentation = `Sends all the rows that ${scroll.name} finds to wsa:ReplyTo, "size" in each ${part.name} message.`;
  return [...variants, { ...variant(scroll, 'InParts', documentation), part }];
}

function topicsOf(service: Service, entity: Entity): Topic[] {
  const { trackChanges, solicit = {} } = repositoriesOf(service.definition)[entity.name]?.messaging ?? {};
  const polling = trackChanges && service.operations.get(nameOf(entity, changesSinceName));
  if (!polling) return [];
  const context = { ...service, service: service.definition, entity, problems: [] };
  const feed = createChangeFeed(context);
  const mayRead = (role: PartnerRole): boolean => role.operations.has(polling);
  const notification = oneWayOperation(
    service,
    nameOf(entity, 'changed'),
    `Changes of ${entity.name} rows, in order.`,
    [
      text('subscription'),
      { name: 'sequence', type: simple('long'), documentation: "Counts the subscription's messages from 1." },
      changeElement(context),
      text('cursor', `From which ${polling.name} gives the changes after these.`),
    ],
  );
  const questions = Object.entries(solicit).map(([name, solicitation]) => ({
    ...wrappedOperation(service, nameOf(entity, name), {
      documentation: solicitation.documentation,
      ...solicitationElements(context, name, solicitation),
    }),
    solicitation,
    allows: (role: PartnerRole) => mayRead(role) && solicitation.roles.includes(role.name),
  }));
  return [{ ...notification, allows: mayRead }, ...questions].map((it) => ({ ...it, entity, feed }));
}

function subscribingOperations(service: Service, topics: ReadonlyMap<string, Topic>): OperationContract[] {
  // Not an enumeration: a generated client would fail on a subscription to an operation added since.
  const target = [
    text(
      'operation',
      `The operation of the callback WSDL that is to be called: ${[...topics.keys()].join(', ')}.`,
    ),
    text('address', "A URL that the gateway's operator has registered for you."),
  ];
  const subscription = complex([text('id'), ...target], service.types.name('Subscription'));
  return [
    wrappedOperation(service, 'subscribe', {
      documentation:
        'Has the gateway call your service when rows change; ?wsdl=callbacks describes it. A repeat changes nothing.',
      input: [...target, { ...text('cursor', 'Where to start; at the present by default.'), optional: true }],
      output: [{ name: 'result', type: subscription }],
    }),
    wrappedOperation(service, 'unsubscribe', {
      documentation:
        'Ends one of your subscriptions and drops its waiting messages; false if there is none of that id.',
      input: [text('id')],
      output: [{ name: 'result', type: simple('boolean') }],
    }),
    wrappedOperation(service, 'subscriptions', {
      documentation: 'Lists your subscriptions.',
      input: [],
      output: [{ name: 'result', type: subscription, optional: true, repeated: true }],
    }),
  ];
}
