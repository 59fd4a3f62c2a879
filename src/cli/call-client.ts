import { createRequire } from 'node:module';
import { didYouMean } from '../errors/nearest-name.js';
import { messageOf, SetupError } from '../errors/setup-error.js';
import { type Answer, answerIn, type Call, signInBlock } from './call-answer.js';
import { type Descriptor, type ElementsOfType, toArgument, toJson } from './call-json.js';

/** strong-soap has no type declarations; these cover what is used. */
interface Described<Description> {
  describe(definitions: Definitions): Description;
}

interface Message {
  readonly body: Descriptor;
}

interface Operation extends Described<{ readonly input: Message; readonly output?: Message }> {
  readonly soapVersion: string;
}

interface Port {
  readonly binding: { readonly operations: Record<string, Operation> };
}

interface Definitions {
  readonly schemas: Record<string, { readonly complexTypes: Record<string, Described<Descriptor>> }>;
  readonly services: Record<string, { readonly ports: Record<string, Port> }>;
}

type Method = (input: unknown, done: (error: unknown) => void, options: object) => void;

interface Client {
  readonly wsdl: { readonly definitions: Definitions };
  readonly lastResponse?: string;
  addSoapHeader(xml: string): void;
}

interface StrongSoap {
  readonly soap: {
    createClient(url: string, options: object, done: (error: unknown, client?: Client) => void): void;
  };
}

/** Calls one operation through strong-soap, from the WSDL that the service serves. */
export async function callService(call: Call): Promise<Answer> {
  const client = await connect(call.url);
  const { definitions } = client.wsdl;
  const { operation, method } = findOperation(client, call);
  const { input, output } = operation.describe(definitions);
  const typeNamed: ElementsOfType = (namespace, name) =>
    own(own(definitions.schemas, namespace)?.complexTypes ?? {}, name)?.describe(definitions).elements;
  const argument = toArgument(call.input, input.body, typeNamed);
  client.addSoapHeader(signInBlock(call));
  // A redirect would carry the key to an address that the caller did not name.
  const error = await new Promise((done) => method(argument, done, { followAllRedirects: false }));
  if (!error && !output) return { output: {} };
  return answerIn(client.lastResponse, error, call.url, (payload) =>
    toJson(payload, output?.body, typeNamed),
  );
}

function connect(url: string): Promise<Client> {
  // Loaded here because it is slow to load, and no other command needs it.
  const { soap } = createRequire(import.meta.url)('strong-soap') as StrongSoap;
  return new Promise((resolve, reject) => {
    soap.createClient(`${url}?wsdl`, { endpoint: url, prettyPrint: false }, (error, client) => {
      if (client && !error) return resolve(client);
      const [reason] = messageOf(error).split('\n');
      reject(
        new SetupError(
          `Cannot read the WSDL at ${url}?wsdl (${reason?.trim()}); is the service running there?`,
        ),
      );
    });
  });
}

function findOperation(client: Client, call: Call): { operation: Operation; method: Method } {
  const version = call.soap12 ? '1.2' : '1.1';
  const methods = client as unknown as Record<string, Record<string, Record<string, Method>>>;
  const offered = Object.entries(client.wsdl.definitions.services).flatMap(([service, { ports }]) =>
    Object.entries(ports).flatMap(([port, { binding }]) =>
      Object.entries(binding.operations)
        .filter(([, operation]) => operation.soapVersion === version)
        .map(([name, operation]) => ({ name, operation, method: methods[service]?.[port]?.[name] })),
    ),
  );
  const found = offered.find(({ name }) => name === call.operation);
  if (found?.method) return { operation: found.operation, method: found.method };
  const hint = didYouMean(
    call.operation,
    offered.map(({ name }) => name),
  );
  throw new SetupError(`The service has no operation "${call.operation}"${hint}`);
}

function own<Value>(record: Record<string, Value>, key: string): Value | undefined {
  return Object.hasOwn(record, key) ? record[key] : undefined;
}
