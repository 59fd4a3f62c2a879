import { type Problem, SetupError, throwProblems } from '../../errors/setup-error.js';
import { expandedName, hasName } from '../../xml/element.js';
import { attribute, readDocuments, serveDocuments, soapBindings, wsdlNamespace } from './documents.js';
import type { ElementDeclaration, GivenMessage, GivenOperation, GivenWsdl, Particle } from './model.js';
import { withProperties } from './particles.js';
import {
  Definitions,
  documentationOf,
  indexSchemas,
  nameOf,
  partsOf,
  type Place,
  problem,
  referenceOf,
  unsupported,
} from './schema-index.js';
import { SchemaTypes } from './schema-types.js';

interface Reading {
  readonly definitions: Definitions;
  readonly types: SchemaTypes;
}

/**
 * Reads a WSDL 1.1 and its local imports, and throws one error that names all that cannot be served. `served`
 * stands in for the files: the texts at `?wsdl`, `?wsdl=1` and so on.
 */
export function readWsdl(path: string, ...served: string[]): GivenWsdl {
  const documents = readDocuments(path, served);
  const definitions = new Definitions();
  for (const document of documents.filter(({ root }) => root.namespace === wsdlNamespace)) {
    const { root } = document;
    const top = { node: root, top: root, document, namespace: attribute(root, 'targetNamespace') ?? '' };
    for (const place of partsOf(top, 'message', 'portType', 'binding', 'service')) definitions.add(place);
  }
  const reading = { definitions, types: new SchemaTypes(indexSchemas(documents)) };
  const problems: Problem[] = [];
  const attempt = (work: () => void): void => {
    try {
      work();
    } catch (error) {
      if (!(error instanceof SetupError)) throw error;
      problems.push({ path: '', message: error.message });
    }
  };

  const ports: string[] = [];
  const otherPorts: string[] = [];
  const operations = new Map<string, GivenOperation>();
  for (const service of definitions.all('service')) {
    for (const port of partsOf(service, 'port')) {
      attempt(() => {
        const binding = definitions.find('binding', referenceOf(port, 'binding'), port);
        const version = soapVersionOf(binding);
        if (!version) return void otherPorts.push(nameOf(port).name);
        ports.push(`${expandedName(nameOf(service))}/${nameOf(port).name} (SOAP ${version})`);
        for (const bound of partsOf(binding, 'operation'))
          attempt(() => addOperation(operations, readOperation(bound, binding, reading), bound));
      });
    }
  }
  for (const task of reading.types.pending) attempt(task);
  if (operations.size === 0 && problems.length === 0)
    problems.push({ path: '', message: 'it has no service with a SOAP port and an operation' });
  throwProblems(`${path} cannot be used`, problems);
  return {
    namespace: attribute(documents[0].root, 'targetNamespace') ?? '',
    files: documents.map((it) => it.path),
    ports,
    otherPorts,
    operations: [...operations.values()],
    document: serveDocuments(documents),
  };
}

/** The SOAP binding's own children of that name. */
function soapParts(place: Place, name: string): Place[] {
  return place.node.children
    .filter((it) => it.name === name && soapBindings.has(it.namespace))
    .map((node) => ({ ...place, node }));
}

function soapSetting(place: Place, element: string, key: string): string | undefined {
  const [part] = soapParts(place, element);
  return part && attribute(part.node, key);
}

function soapVersionOf(binding: Place): string | undefined {
  const version = soapBindings.get(soapParts(binding, 'binding')[0]?.node.namespace ?? '');
  const transport = soapSetting(binding, 'binding', 'transport') ?? 'http';
  if (!/http\/?$/i.test(transport)) throw unsupported(binding, `the transport ${transport}`);
  return version;
}

/** The ports for SOAP 1.1 and 1.2 bind the same operations, perhaps with other actions. */
function addOperation(
  operations: Map<string, GivenOperation>,
  operation: GivenOperation,
  bound: Place,
): void {
  const { name, input } = operation;
  const twin = [...operations.values()].find((it) => it.name === name || hasName(it.input.body, input.body));
  if (twin && twin.name !== name) {
    const both = `${twin.name} and ${name} both take ${expandedName(input.body)}`;
    throw unsupported(bound, `telling operations apart by their action alone (${both})`);
  }
  if (twin && !hasName(twin.input.body, input.body))
    throw unsupported(bound, `a second operation named ${name}`);
  const actions = [...new Set([...(twin?.actions ?? []), ...operation.actions])];
  operations.set(name, { ...(twin ?? operation), actions });
}

function readOperation(bound: Place, binding: Place, reading: Reading): GivenOperation {
  const { name } = nameOf(bound);
  const portType = reading.definitions.find('portType', referenceOf(binding, 'type'), binding);
  const [declared, overload] = partsOf(portType, 'operation').filter((it) => nameOf(it).name === name);
  if (!declared) throw problem(bound, `the portType has no operation ${name}`);
  if (overload) throw unsupported(overload, `a second operation named ${name}`);
  const [input, output] = partsOf(declared, 'input', 'output');
  if (input?.node.name !== 'input')
    throw unsupported(declared, `an operation that the service starts (${name})`);
  const style =
    soapSetting(bound, 'operation', 'style') ?? soapSetting(binding, 'binding', 'style') ?? 'document';
  const addressed = input.node.attributes.filter((it) => it.name === 'Action').map(({ value }) => value);
  const faults = partsOf(declared, 'fault').map((fault) => {
    const [part, second] = partsOfMessage(fault, reading);
    if (!part || second)
      throw problem(fault, `the message of the fault ${nameOf(fault).name} must have one part`);
    return [nameOf(fault).name, elementOf(part, reading)] as const;
  });
  return {
    name,
    documentation: documentationOf(declared),
    actions: [soapSetting(bound, 'operation', 'soapAction') ?? '', ...addressed],
    input: readMessage(input, bound, style, reading),
    output: output && readMessage(output, bound, style, reading),
    faults: new Map(faults),
  };
}

function partsOfMessage(user: Place, { definitions }: Reading): Place[] {
  return partsOf(definitions.find('message', referenceOf(user, 'message'), user), 'part');
}

function elementOf(part: Place, { types }: Reading): ElementDeclaration {
  const name = referenceOf(part, 'element');
  if (!name)
    throw unsupported(part, `a part with a type instead of an element outside rpc (${nameOf(part).name})`);
  return types.globalElement(name, part);
}

function readMessage(declared: Place, operation: Place, style: string, reading: Reading): GivenMessage {
  const direction = declared.node.name;
  const { name } = nameOf(operation);
  const [bound] = partsOf(operation, direction);
  const [body] = bound ? soapParts(bound, 'body') : [];
  if (bound?.node.children.some((it) => it.namespace === `${wsdlNamespace}mime/`))
    throw unsupported(bound, `a MIME binding (${name})`);
  if (!bound || !body) throw problem(operation, `the ${direction} of ${name} has no soap:body`);
  const blocks = soapParts(bound, 'header');
  const encoded = [body, ...blocks].find(({ node }) => attribute(node, 'use') === 'encoded');
  if (encoded) throw unsupported(encoded, `${style}/encoded (${name})`);

  const headerParts = blocks.map((block) => {
    const part = partsOfMessage(block, reading).find(
      (it) => nameOf(it).name === attribute(block.node, 'part'),
    );
    if (!part) throw problem(block, 'this header names no part of its message');
    return part;
  });
  const listed = attribute(body.node, 'parts')?.split(/\s+/);
  const parts = partsOfMessage(declared, reading).filter((part) =>
    listed ? listed.includes(nameOf(part).name) : !headerParts.some(({ node }) => node === part.node),
  );
  const headers = headerParts.map((part) => elementOf(part, reading));
  if (style === 'rpc') {
    const namespace = attribute(body.node, 'namespace') ?? declared.namespace;
    return {
      headers,
      body: rpcWrapper(namespace, direction === 'input' ? name : `${name}Response`, parts, reading),
    };
  }
  const [part, second] = parts;
  if (!part || second)
    throw unsupported(body, `a document Body of ${parts.length} parts (the ${direction} of ${name})`);
  return { headers, body: elementOf(part, reading) };
}

/** WS-I Basic Profile §4.7.10: the parts are unqualified. Stacks differ on their order, so any is taken. */
function rpcWrapper(
  namespace: string,
  name: string,
  parts: readonly Place[],
  { types }: Reading,
): ElementDeclaration {
  const items = parts.map((part): Particle => {
    if (!referenceOf(part, 'type'))
      throw unsupported(part, `an rpc part without a type (${nameOf(part).name})`);
    const element = types.element(part, { ...nameOf(part), namespace: '' });
    return { kind: 'element', element, min: 1, max: 1, property: '' };
  });
  const content = withProperties({ kind: 'all', items, min: 1, max: 1, property: '' }, new Set());
  return {
    namespace,
    name,
    nillable: false,
    type: { kind: 'structure', label: name, abstract: false, content, attributes: [], subtypes: [] },
  };
}
