import { gatewayNamespace } from '../soap/namespaces.js';
import { complex, type Element, type GlobalElement, simple } from './types.js';

function text(name: string, documentation: string): Element {
  return { name, documentation, type: simple('string') };
}

const violation = complex(
  [
    text('path', 'Where in the request, such as entity.lines[0].quantity. Indexes count from 0.'),
    text('rule', 'The rule that was broken, such as required or maxLength.'),
    text('message', 'What is wrong there.'),
  ],
  { namespace: gatewayNamespace, name: 'FaultViolation' },
);

/** The schema of what `writeFault` puts in a fault. The code is no enumeration, so a new one breaks no client. */
export const faultElement: GlobalElement = {
  namespace: gatewayNamespace,
  name: 'fault',
  documentation: 'Why a call was refused. In a SOAP 1.1 fault about a header it is a header block.',
  type: complex([
    text('code', 'The kind of fault, such as ValidationFailed or NotFound.'),
    text('message', 'The cause, for a person to read.'),
    text('requestId', "Identifies the call in the operator's log."),
    { name: 'violation', type: violation, optional: true, repeated: true },
  ]),
};
