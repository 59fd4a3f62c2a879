import type { GivenOperation, GivenWsdl } from '../../contract/given/model.js';
import { commentLines, keyText } from '../../contract/given/typescript.js';

export const handlersFile = 'handlers.ts';

/** Only a guess, which errs towards a transaction. */
const reading = /^(get|find|list|search|query|read|fetch|look_?up|count|track)(?![a-z])/;

function quoted(text: string): string {
  return `'${JSON.stringify(text).slice(1, -1).replaceAll("'", "\\'")}'`;
}

/** The definition of a service that serves the WSDL at `path`. */
export function givenDefinition(
  name: string,
  path: string,
  { namespace }: GivenWsdl,
  hasSchema: boolean,
): string {
  return `import { defineService } from 'soapgate';
${hasSchema ? "import type { Schema } from './.soapgate/schema.js';\n" : ''}import { handlers } from './handlers.js';

export default defineService${hasSchema ? '<Schema>' : ''}({
  name: '${name}',
  namespace: ${quoted(namespace)},
  wsdl: ${quoted(path)},
  handlers,

  // The WSDL's clients know none of the gateway's header blocks, so they are asked for HTTP Basic.
  security: { challenge: true },
${hasSchema ? '\n  // Name each entity that a handler uses, with its "owner" or "shared: true".\n  repositories: {},\n' : ''}
  roles: {
    partner: { operations: 'all' },
  },
});
`;
}

function handlerLines({ name, documentation, output }: GivenOperation): string[] {
  const reads = output !== undefined && reading.test(name.replace(/^./, (it) => it.toLowerCase()));
  return [
    ...commentLines(documentation),
    `${keyText(name)}: {`,
    `  write: ${!reads},`,
    '  async run(input, context) {',
    `    throw new GatewayError('UnknownOperation', ${quoted(`${name} is not served yet.`)});`,
    '  },',
    '},',
  ];
}

/** A handler for each operation, which refuses its calls until it is filled in. */
export function handlersText({ operations }: GivenWsdl, hasSchema: boolean): string {
  const handlers = operations.map((it) => handlerLines(it).join('\n').replace(/^/gm, '  '));
  return `import { GatewayError, type Handlers } from 'soapgate';
${hasSchema ? "import type { Schema } from './.soapgate/schema.js';\n" : ''}import type { Operations } from './.soapgate/wsdl.js';

// With "write: true" a handler runs in a transaction; without it, it can only read.
export const handlers: Handlers<Operations${hasSchema ? ', Schema' : ''}> = {
${handlers.join('\n\n')}
};
`;
}
