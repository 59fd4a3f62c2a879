import type { ElementDeclaration, GivenOperation, GivenWsdl } from '../../contract/given/model.js';
import { createElementReader, type ElementReader } from '../../contract/given/reader.js';
import { sampleElement } from '../../contract/given/sample.js';
import { writeElement } from '../../contract/given/writer.js';
import { complex, type GivenMessages, type GivenResult, type GlobalElement } from '../../contract/types.js';
import { GatewayError } from '../../errors/gateway-error.js';
import { didYouMean } from '../../errors/nearest-name.js';
import { messageOf, type Problem } from '../../errors/setup-error.js';
import type { Model } from '../../model/model.js';
import type { Persistence } from '../../persistence/persistence.js';
import { conventionalPrefixes } from '../../soap/namespaces.js';
import { SoapFault } from '../../soap/soap-fault.js';
import type { Row } from '../../values/scalar.js';
import { timeZoneNamed } from '../../values/time.js';
import { hasName, type XmlElement } from '../../xml/element.js';
import type { ServiceDefinition } from '../definition.js';
import type { Method, Operation } from '../operation.js';
import type { Handler } from './definition.js';

interface Context {
  readonly service: ServiceDefinition;
  readonly model: Model;
  readonly persistence: Persistence;
  readonly problems: Problem[];
}

/** The roles know their own operations by these names, so a WSDL's namesake goes by `<service>.<name>`. */
const gatewayOperations = ['batch', 'endTransaction', 'transactionStatus', 'auditProof'];

/** The operations of a given WSDL, each run by its handler. */
export function handlerOperations(wsdl: GivenWsdl, context: Context): Operation[] {
  const { service, problems } = context;
  const handlers = new Map(Object.entries(service.handlers ?? {}));
  const names = wsdl.operations.map(({ name }) => name);
  if (service.namespace !== wsdl.namespace)
    problems.push({ path: 'namespace', message: `must be the WSDL's target namespace, "${wsdl.namespace}"` });
  for (const name of [...handlers.keys()].filter((it) => !names.includes(it)))
    problems.push({
      path: `handlers.${name}`,
      message: `the WSDL has no such operation${didYouMean(name, names)}`,
    });

  const read = createElementReader(timeZoneNamed(service.timeZone ?? 'UTC'));
  return wsdl.operations.flatMap((operation): Operation[] => {
    const { name, documentation, actions, input, output } = operation;
    const handler = handlers.get(name);
    if (!handler) {
      problems.push({ path: 'handlers', message: `the operation "${name}" has no handler` });
      return [];
    }
    return [
      {
        name: gatewayOperations.includes(name) ? `${service.name}.${name}` : name,
        documentation,
        action: actions.find((it) => it !== '') ?? '',
        input: nameOnly(input.body),
        output: nameOnly((output ?? input).body),
        given: messagesOf(operation, read),
        method: methodOf(operation, handler, read, context),
      },
    ];
  });
}

function nameOnly(element: ElementDeclaration): GlobalElement {
  const { namespace, name } = element;
  return { namespace, name, type: complex([]), sample: () => sampleElement(element) };
}

function messagesOf({ actions, input, output }: GivenOperation, read: ElementReader): GivenMessages {
  // The roles' own blocks hold credentials, which must reach neither a handler nor a staged step.
  const declared = input.headers.filter(
    ({ namespace }) => !conventionalPrefixes.has(namespace) && !namespace.includes('wss-wssecurity-secext'),
  );
  return {
    actions,
    oneWay: !output,
    headers: declared,
    decode(body, blocks, text) {
      const headers = declared.flatMap((header) => {
        const [block, second] = blocks.filter((it) => hasName(it, header));
        if (second) {
          const message = `The header block "${header.name}" is given more than once.`;
          throw new SoapFault('MalformedMessage', message, { aboutHeader: true });
        }
        return block ? [[header.name, readBlock(header, block, text)] as const] : [];
      });
      return { body: read(input.body, body, text), headers: Object.fromEntries(headers) };
    },
  };

  function readBlock(header: ElementDeclaration, block: XmlElement, text: string): unknown {
    try {
      return read(header, block, text);
    } catch (error) {
      if (!(error instanceof GatewayError)) throw error;
      const message = `In the header block "${header.name}": ${error.message}`;
      throw new SoapFault(error.code, message, { violations: error.violations, aboutHeader: true });
    }
  }
}

function methodOf(
  operation: GivenOperation,
  handler: Handler,
  read: ElementReader,
  context: Context,
): Method {
  const { name, output, faults } = operation;
  const { service, model, persistence } = context;

  function write(element: ElementDeclaration, value: unknown): string {
    try {
      return writeElement(element, value, read);
    } catch (cause) {
      const message = `The handler of ${name} gave a "${element.name}" that the WSDL does not allow`;
      throw new TypeError(`${message}: ${messageOf(cause)}`, { cause });
    }
  }

  function fault(
    faultName: string,
    detail: unknown,
    { code = 'ValidationFailed', message = faultName }: Partial<Pick<GatewayError, 'code' | 'message'>> = {},
  ): GatewayError {
    const element = faults.get(faultName);
    if (!element)
      throw new TypeError(`${name} declares no fault "${faultName}"${didYouMean(faultName, faults.keys())}`);
    return new SoapFault(code, message, { detail: write(element, detail) });
  }

  return {
    name,
    kind: handler.write ? 'write' : 'read',
    input: [],
    output: [],
    reaches: Object.keys(service.repositories ?? {}).flatMap((entity) => model.entities.get(entity) ?? []),
    async run(sent, session) {
      // The handler may change what it is given, and a retried transaction runs it again.
      const { body, headers } = structuredClone(sent);
      const responseHeaders: Row = {};
      const value = await handler.run(body, {
        entityManager: persistence.writer.entityManager(session),
        partner: session.principal.name,
        now: session.now,
        headers: headers as Row,
        responseHeaders,
        fault,
      });
      // First, so that the answer has the keys and versions that the flush sets.
      await persistence.writer.finish(session);
      const blocks = (output?.headers ?? [])
        .filter((header) => responseHeaders[header.name] !== undefined)
        .map((header) => write(header, responseHeaders[header.name]));
      return { body: output && write(output.body, value), blocks } satisfies GivenResult;
    },
  };
}
