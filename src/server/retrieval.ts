import type { IncomingMessage } from 'node:http';
import { membersOf, namespaceWithin } from '../contract/members.js';
import type { MessageType, OperationContract } from '../contract/types.js';
import { GatewayError } from '../errors/gateway-error.js';
import type { Exchange } from '../roles/exchange.js';
import type { HeaderRole } from '../roles/header-role.js';
import type { Service } from '../service/service.js';
import { writeEnvelope } from '../soap/envelope.js';
import { SoapFault } from '../soap/fault.js';
import { soap11, soap12 } from '../soap/version.js';
import { escapeAttribute, escapeText } from '../xml/escape.js';
import { abbreviate } from '../xml/text.js';

/** An element that the query asks for. */
interface Part {
  readonly name: string;
  readonly index?: string;
  readonly children: Part[];
  text?: string;
}

const segment = /^([\p{L}_][\p{L}\p{N}_-]*)(?:\[(\d{1,6})\])?$/u;
const notInXml = /[^\t\n\r -\uD7FF\uE000-\uFFFD\u{10000}-\u{10FFFF}]/u;

/**
 * The SOAP-response pattern (SOAP 1.2 Part 2 §6.3): `GET …/<operation>?page.size=10` stands for the message
 * with those elements, and goes the same way as that would.
 */
export function composeRetrieval(
  { namespace }: Service,
  operations: readonly OperationContract[],
): (exchange: Exchange) => string {
  const inputs = new Map(operations.map(({ name, input }) => [name, input]));
  return (exchange) => {
    const { url = '' } = exchange.request;
    exchange.version = versionAccepted(exchange.request);
    exchange.responseHeaders['Cache-Control'] = 'no-store';
    exchange.responseHeaders['X-Content-Type-Options'] = 'nosniff';
    const [path = '', query = ''] = url.split(/\?(.*)/s);
    const name = decode(path.split('/').findLast((it) => it !== '') ?? '');
    const input = inputs.get(name);
    const root: Part = { name: input?.name ?? partOf(name).name, children: [] };
    for (const pair of query.split('&')) {
      // "basic" alone asks for a challenge, as on a POST.
      if (pair === '' || pair === 'basic') continue;
      const [key = '', value = ''] = pair.split(/=(.*)/s);
      add(root, decode(key), decode(value));
    }
    return writeEnvelope(exchange.version, [], write(root, input?.type, input?.namespace ?? namespace));
  };
}

/** GET is safe (RFC 9110 §9.2.1), so it runs only what the service knows to be a read. */
export function readsOnlyRole({ operations }: Service): HeaderRole {
  return {
    handle({ operation, responseHeaders }, next) {
      if (!operation || operations.get(operation.name)?.method.kind === 'read') return next();
      responseHeaders.Allow = '';
      const message = `${operation.name} cannot be called by GET; POST a SOAP message to the service's address.`;
      throw new SoapFault('AccessDenied', message, { httpStatus: 405 });
    },
  };
}

function versionAccepted({ headers: { accept = '' } }: IncomingMessage): Exchange['version'] {
  return accept.includes(soap11.mediaType) && !accept.includes(soap12.mediaType) ? soap11 : soap12;
}

function decode(encoded: string): string {
  let text;
  try {
    text = decodeURIComponent(encoded.replaceAll('+', ' '));
  } catch {
    throw new GatewayError('MalformedMessage', 'The address is not percent-encoded UTF-8; write "%" as %25');
  }
  if (!notInXml.test(text)) return text;
  throw new GatewayError('MalformedMessage', 'The address holds a character that XML cannot carry');
}

function partOf(written: string): Part {
  const [, name, index] = segment.exec(written) ?? [];
  if (name !== undefined) return { name, index, children: [] };
  const message = `"${abbreviate(written)}" in the address is not the name of an element; write a path as page.sort[0].property`;
  throw new GatewayError('MalformedMessage', message);
}

/** A path that is given again repeats its last element. */
function add(root: Part, path: string, text: string): void {
  const steps = path.split('.', 64).map(partOf);
  let parent = root;
  for (const step of steps) {
    const known =
      step === steps.at(-1)
        ? undefined
        : parent.children.find((it) => it.name === step.name && it.index === step.index);
    if (!known) parent.children.push(step);
    parent = known ?? step;
  }
  parent.text = text;
}

function write(
  { name, text = '', children }: Part,
  type: MessageType | undefined,
  namespace: string,
): string {
  const members = type?.kind === 'complex' ? membersOf(type, namespace) : [];
  const within = type ? namespaceWithin(type, namespace) : namespace;
  const content = children
    .toSorted((a, b) => Number(a.index ?? 0) - Number(b.index ?? 0))
    .map((child) => {
      const member = members.find(({ element }) => element.name === child.name);
      return write(
        child,
        type?.kind === 'list' ? type.item : member?.element.type,
        member?.namespace ?? within,
      );
    });
  return `<${name} xmlns="${escapeAttribute(namespace)}">${escapeText(text)}${content.join('')}</${name}>`;
}
