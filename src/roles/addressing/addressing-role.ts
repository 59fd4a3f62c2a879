import { asGatewayError } from '../../errors/gateway-error.js';
import type { GatewayError } from '../../errors/gateway-error.js';
import type { Service } from '../../service/service.js';
import type { XmlElement } from '../../xml/element.js';
import { abbreviate, trimSpace } from '../../xml/text.js';
import type { Exchange } from '../exchange.js';
import type { HeaderRole, Next } from '../header-role.js';
import type { RoleContext } from '../role-context.js';
import { faultAction, namesOperation, responseAction } from './actions.js';
import { addressingBlocks, newMessageId } from './blocks.js';
import { readEndpoint } from './endpoint.js';
import { addressingFaults } from './faults.js';
import { addressingVersions, anonymousEndpoint } from './properties.js';
import type { Addressing, AddressingVersion } from './properties.js';

const singleBlocks = ['Action', 'To', 'MessageID', 'ReplyTo', 'FaultTo', 'From'];
const longestUri = 2000;

/**
 * Reads a request's WS-Addressing blocks and addresses its answer. It is the outermost role, so that every
 * fault is related to its request, and no answer leaves before the call is in the audit trail.
 */
export function addressingRole({ service }: RoleContext): HeaderRole {
  const versions = new Map(addressingVersions.map((it) => [it.namespace, it]));
  return {
    understands: addressingVersions.flatMap(({ namespace }) =>
      [...singleBlocks, 'RelatesTo'].map((name) => ({ namespace, name })),
    ),
    seesRefusals: true,
    handle(exchange, next) {
      for (const { element } of exchange.blocks) {
        const version = versions.get(element.namespace);
        if (version) return addressed(exchange, service, version, next);
      }
      return next();
    },
  };
}

/** The action of a call's response or fault. */
export function replyAction(
  { operation }: Exchange,
  service: Service,
  { version }: Addressing,
  fault: GatewayError | undefined,
): string {
  if (fault) return faultAction(service, version, operation, fault);
  // Only the end of a transaction succeeds with an empty Body.
  return responseAction(service, operation?.name ?? 'endTransaction');
}

async function addressed(
  exchange: Exchange,
  service: Service,
  version: AddressingVersion,
  next: Next,
): Promise<void> {
  const blocks = exchange.blocks
    .map(({ element }) => element)
    .filter((it) => it.namespace === version.namespace);
  const anonymous = anonymousEndpoint(version);
  const messageId = textOf(blocks, 'MessageID')?.slice(0, longestUri);
  let addressing: Addressing = { version, messageId, replyTo: anonymous, faultTo: anonymous };
  try {
    addressing = exchange.addressing = readAddressing(exchange, service, addressing, blocks);
    exchange.idempotencyKey ??= messageId;
  } catch (error) {
    exchange.refusal ??= asGatewayError(error);
  }

  let fault = await next().then(() => undefined, asGatewayError);
  try {
    if (await addressing.route?.(fault)) exchange.divert = () => true;
  } catch (error) {
    fault = asGatewayError(error);
    exchange.divert = undefined;
  }
  const asked = fault ? addressing.faultTo : addressing.replyTo;
  exchange.responseBlocks.unshift(
    ...addressingBlocks({
      namespace: version.namespace,
      to: asked.kind === 'anonymous' ? asked : anonymous,
      action: replyAction(exchange, service, addressing, fault),
      messageId: newMessageId(),
      relatesTo: messageId,
    }),
  );
  if (fault) throw fault;
}

/** An empty block is none: generated clients send one for a property that the caller left unset. */
function textOf(blocks: readonly XmlElement[], name: string): string | undefined {
  return trimSpace(blocks.find((it) => it.name === name)?.text ?? '') || undefined;
}

/** `To` is not compared with the gateway's own address, since it often names a proxy. */
function readAddressing(
  exchange: Exchange,
  service: Service,
  defaults: Addressing,
  blocks: readonly XmlElement[],
): Addressing {
  const { version, messageId } = defaults;
  const faults = addressingFaults(version, exchange.version);
  for (const name of singleBlocks) {
    if (blocks.filter((it) => it.name === name).length > 1) {
      throw faults.invalid(name, 'InvalidCardinality', 'is given more than once.');
    }
    if ((textOf(blocks, name)?.length ?? 0) > longestUri) {
      throw faults.invalid(name, undefined, `is longer than ${longestUri} characters.`);
    }
  }
  const foreign = exchange.blocks.find(({ element: { namespace } }) =>
    addressingVersions.some((it) => it !== version && it.namespace === namespace),
  );
  if (foreign) {
    throw faults.invalid(
      abbreviate(foreign.element.name),
      undefined,
      'is in the other version of WS-Addressing; use one.',
    );
  }
  const [replyTo = defaults.replyTo, faultTo = replyTo] = ['ReplyTo', 'FaultTo'].map((name) => {
    const block = blocks.find((it) => it.name === name);
    return block && readEndpoint(block, version, faults);
  });

  const action = textOf(blocks, 'Action');
  // A MessageID by itself is an idempotency key, and asks for no addressing.
  if (action === undefined && blocks.some(({ name }) => name !== 'MessageID')) {
    throw faults.required('Action', 'an addressed message needs one.');
  }
  if (messageId === undefined && (replyTo.kind === 'remote' || faultTo.kind === 'remote')) {
    throw faults.required('MessageID', 'an answer that is sent to another address must relate to one.');
  }
  if (action !== undefined) checkAction(exchange, service, version, action);
  return { version, messageId, replyTo, faultTo };
}

function checkAction(exchange: Exchange, service: Service, version: AddressingVersion, action: string): void {
  const { operation, actions } = exchange;
  const faults = addressingFaults(version, exchange.version);
  const fits = (it: string): boolean => operation !== undefined && namesOperation(it, service, operation);
  if (actions.some((other) => other !== action && !(fits(other) && fits(action)))) {
    throw faults.invalid(
      'Action',
      'ActionMismatch',
      'differs from the action of the HTTP request.',
      'UnknownOperation',
    );
  }
  // For a Body that selects nothing, the fault about the Body says more.
  if (operation && !fits(action)) {
    throw faults.unsupported(
      action,
      `wsa:Action does not match the Body, ${operation.name}; send "${operation.action}".`,
    );
  }
}
