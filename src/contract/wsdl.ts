import { type Markup, tag, textTag } from '../xml/markup.js';
import { faultElement } from './fault-element.js';
import type { GlobalElement, HeaderContract, OperationContract, ServiceContract } from './types.js';
import { SchemaSet } from './xsd.js';

/** A header block with the names of the message and the part that carry it. */
interface HeaderPart extends HeaderContract {
  readonly message: string;
  readonly part: string;
}

const bindings = [
  { prefix: 'soap', suffix: 'Soap11', namespace: 'http://schemas.xmlsoap.org/wsdl/soap/' },
  { prefix: 'soap12', suffix: 'Soap12', namespace: 'http://schemas.xmlsoap.org/wsdl/soap12/' },
] as const;

type Binding = (typeof bindings)[number];

/** Generated clients name their exception class after it. */
const faultName = 'GatewayFault';

const gatewayUsage =
  'An operation that only reads can also be called by an authenticated GET of this address, followed by ' +
  '/operation?name=value. With WS-Addressing, a response can go to wsa:ReplyTo. What the gateway sends ' +
  "to a partner's own service is described at ?wsdl=callbacks.";

/**
 * One self-contained WSDL 1.1, document/literal wrapped, with a SOAP 1.1 and a SOAP 1.2 port. All but the
 * address is written at once.
 */
export function writeWsdl(
  contract: ServiceContract,
  usage: string = gatewayUsage,
): (address: string) => string {
  const { name, namespace, operations } = contract;
  const headers = headerParts(contract.headers);
  const schemas = new SchemaSet(namespace, [
    ...operations.flatMap(({ input, output, oneWay }) => (oneWay ? [input] : [input, output])),
    ...headers.map(({ element }) => element),
    faultElement,
  ]);
  const message = (messageName: string, part: string, element: GlobalElement): Markup =>
    tag(
      'wsdl:message',
      { name: messageName },
      tag('wsdl:part', { name: part, element: schemas.qualify(element) }),
    );
  const definitions = tag(
    'wsdl:definitions',
    {
      'xmlns:wsdl': 'http://schemas.xmlsoap.org/wsdl/',
      ...Object.fromEntries(bindings.map((it) => [`xmlns:${it.prefix}`, it.namespace])),
      'xmlns:tns': namespace,
      ...schemas.declarations(),
      name,
      targetNamespace: namespace,
    },
    documentation(contract.documentation),
    contract.policy?.definition ?? [],
    tag('wsdl:types', {}, schemas.markup()),
    operations.flatMap((it) => [
      ...message(`${it.name}Request`, 'parameters', it.input),
      ...(it.oneWay ? [] : message(`${it.name}Response`, 'parameters', it.output)),
    ]),
    headers.flatMap((it) => message(it.message, it.part, it.element)),
    message(faultName, 'fault', faultElement),
    tag('wsdl:portType', { name }, operations.flatMap(abstractOperation)),
    bindings.flatMap((binding) => bindingOf(contract, binding, headers)),
  );
  const beforeService = ['<?xml version="1.0" encoding="UTF-8"?>', ...definitions.slice(0, -1)].join('\n');
  return (address) =>
    `${beforeService}\n  ${serviceOf(name, address, usage).join('\n  ')}\n</wsdl:definitions>\n`;
}

/** Clients know a header by its part's name, so that is the element's, numbered where two are alike. */
function headerParts(headers: readonly HeaderContract[]): HeaderPart[] {
  const taken = new Set<string>();
  return headers.map((header) => {
    let part = header.element.name;
    for (let number = 2; taken.has(part); number++) part = `${header.element.name}${number}`;
    taken.add(part);
    return { ...header, part, message: `${part}Header` };
  });
}

function abstractOperation(operation: OperationContract): Markup {
  const answers = [
    ...tag('wsdl:output', { message: `tns:${operation.name}Response` }),
    ...tag('wsdl:fault', { name: faultName, message: `tns:${faultName}` }),
  ];
  return tag(
    'wsdl:operation',
    { name: operation.name },
    documentation(operation.documentation),
    tag('wsdl:input', { message: `tns:${operation.name}Request` }),
    operation.oneWay ? [] : answers,
  );
}

function bindingOf(
  contract: ServiceContract,
  { prefix, suffix }: Binding,
  headers: readonly HeaderPart[],
): Markup {
  const use = 'literal';
  const content = (direction: HeaderContract['direction']): Markup => [
    ...tag(`${prefix}:body`, { use }),
    ...headers
      .filter((header) => header.direction === direction || header.direction === 'both')
      .flatMap(({ message, part }) => tag(`${prefix}:header`, { message: `tns:${message}`, part, use })),
  ];
  const input = tag('wsdl:input', {}, content('request'));
  const answers = [
    tag('wsdl:output', {}, content('response')),
    tag('wsdl:fault', { name: faultName }, tag(`${prefix}:fault`, { name: faultName, use })),
  ];
  return tag(
    'wsdl:binding',
    { name: contract.name + suffix, type: `tns:${contract.name}` },
    contract.policy?.reference ?? [],
    tag(`${prefix}:binding`, { style: 'document', transport: 'http://schemas.xmlsoap.org/soap/http' }),
    contract.operations.flatMap(({ name, action, oneWay }) =>
      tag(
        'wsdl:operation',
        { name },
        tag(`${prefix}:operation`, { soapAction: action, style: 'document' }),
        input,
        ...(oneWay ? [] : answers),
      ),
    ),
  );
}

function serviceOf(name: string, location: string, usage: string): Markup {
  const ports = bindings.map(({ prefix, suffix }) =>
    tag(
      'wsdl:port',
      { name: name + suffix, binding: `tns:${name}${suffix}` },
      tag(`${prefix}:address`, { location }),
    ),
  );
  return tag('wsdl:service', { name: `${name}Service` }, documentation(usage), ...ports);
}

function documentation(text: string | undefined): Markup {
  return text ? textTag('wsdl:documentation', text) : [];
}
