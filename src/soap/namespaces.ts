export const gatewayNamespace = 'urn:soapgate:v1';

/** The prefixes that the documentation uses, so that messages and the WSDL read the same. */
export const conventionalPrefixes: ReadonlyMap<string, string> = new Map([
  [gatewayNamespace, 'gw'],
  ['http://security.example/version1', 'sec'],
  ['http://transaction.example/version1', 'trns'],
  ['http://auditing.example/version1', 'log'],
]);
