import type { FaultCode } from '../../errors/gateway-error.js';
import { SoapFault } from '../../soap/fault.js';
import { soap12 } from '../../soap/version.js';
import type { SoapVersion } from '../../soap/version.js';
import { escapeText } from '../../xml/escape.js';
import { addressing10 } from './properties.js';
import type { AddressingVersion } from './properties.js';

type Flaw = 'InvalidAddress' | 'InvalidEPR' | 'InvalidCardinality' | 'MissingAddressInEPR' | 'ActionMismatch';

export interface AddressingFaults {
  invalid(header: string, flaw: Flaw | undefined, problem: string, code?: FaultCode): SoapFault;
  required(header: string, why: string): SoapFault;
  unsupported(action: string, message: string): SoapFault;
}

/** The faults of WS-Addressing 1.0 SOAP Binding §6.4. 2004/08 has their codes, but no finer ones or details. */
export function addressingFaults(version: AddressingVersion, soap: SoapVersion): AddressingFaults {
  const { namespace } = version;
  const element = (name: string, content: string): string =>
    `<wsa:${name} xmlns:wsa="${namespace}">${content}</wsa:${name}>`;

  function fault(code: FaultCode, message: string, name: string, detail: string, flaw?: Flaw): SoapFault {
    const common = { subcode: { namespace, name }, aboutHeader: true };
    if (version !== addressing10) return new SoapFault(code, message, common);
    return new SoapFault(code, message, {
      ...common,
      subsubcode: flaw && { namespace, name: flaw },
      detail,
      headerBlocks: soap === soap12 ? [] : [element('FaultDetail', detail)],
    });
  }

  const naming = (header: string): string => element('ProblemHeaderQName', `wsa:${header}`);
  return {
    invalid: (header, flaw, problem, code = 'MalformedMessage') =>
      fault(code, `wsa:${header} ${problem}`, version.invalidHeader, naming(header), flaw),
    required: (header, why) =>
      fault('MalformedMessage', `wsa:${header} is missing; ${why}`, version.headerRequired, naming(header)),
    unsupported: (action, message) =>
      fault(
        'UnknownOperation',
        message,
        'ActionNotSupported',
        element('ProblemAction', `<wsa:Action>${escapeText(action)}</wsa:Action>`),
      ),
  };
}
