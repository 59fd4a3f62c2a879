import { complex, simple } from '../../contract/types.js';
import type { GlobalElement, HeaderContract } from '../../contract/types.js';

export const authenticateBlock: GlobalElement = {
  namespace: 'http://security.example/version1',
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
