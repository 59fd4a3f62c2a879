import { SoapFault } from '../../soap/fault.js';
import { authenticatorRole, wsse } from './headers.js';

/** WS-Security 1.1 §12. */
export type SecurityCode =
  | 'UnsupportedSecurityToken'
  | 'UnsupportedAlgorithm'
  | 'InvalidSecurity'
  | 'InvalidSecurityToken'
  | 'FailedAuthentication'
  | 'FailedCheck'
  | 'SecurityTokenUnavailable'
  | 'MessageExpired';

export function refusal(message: string, code?: SecurityCode, httpStatus?: number): SoapFault {
  return new SoapFault('AuthenticationFailed', message, {
    aboutHeader: true,
    soapRole: authenticatorRole,
    subcode: code && { namespace: wsse, name: code },
    httpStatus,
  });
}
