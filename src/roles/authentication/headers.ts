import { complex, simple } from '../../contract/types.js';
import type { GlobalElement, HeaderContract } from '../../contract/types.js';
import type { QName } from '../../xml/element.js';

const namespace = 'http://security.example/version1';
export const authenticatorRole = 'http://security.example/authenticator';

/** How the URIs of WS-Security 1.0 begin. */
export const wss = 'http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-';
export const wsse = `${wss}wssecurity-secext-1.0.xsd`;
export const wsu = `${wss}wssecurity-utility-1.0.xsd`;
export const dsig = 'http://www.w3.org/2000/09/xmldsig#';

export const securityBlock: QName = { namespace: wsse, name: 'Security' };
export const signResponseBlock: QName = { namespace, name: 'signResponse' };

export const authenticateBlock: GlobalElement = {
  namespace,
  name: 'authenticate',
  documentation: "The partner's name and key.",
  type: complex([
    { name: 'username', type: simple('string') },
    { name: 'key', type: simple('string') },
  ]),
};

export const authenticationHeaders: readonly HeaderContract[] = [
  { element: authenticateBlock, direction: 'request' },
];
