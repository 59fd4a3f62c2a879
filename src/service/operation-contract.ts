import { complex } from '../contract/types.js';
import type { Element, GlobalElement, OperationContract } from '../contract/types.js';
import type { TypeNames } from './type-names.js';

interface Signature {
  readonly documentation?: string;
  readonly input: Element[];
  readonly output: Element[];
}

/** Document/literal wrapped. The wrappers' types are named, so that the steps of a batch can use them. */
export function wrappedOperation(
  { namespace, types }: { readonly namespace: string; readonly types: TypeNames },
  name: string,
  { documentation, input, output }: Signature,
): OperationContract {
  const wrapper = (local: string, elements: Element[]): GlobalElement => ({
    namespace,
    name: local,
    type: complex(elements, types.name(local)),
  });
  const separator = /[/:#]$/.test(namespace) ? '' : namespace.startsWith('urn:') ? ':' : '/';
  return {
    name,
    documentation,
    action: namespace + separator + name,
    input: wrapper(name, input),
    output: wrapper(`${name}Response`, output),
  };
}
