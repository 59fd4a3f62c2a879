export interface SoapVersion {
  readonly name: '1.1' | '1.2';
  /** Of the envelope. */
  readonly namespace: string;
  readonly mediaType: string;
}

export const soap11: SoapVersion = {
  name: '1.1',
  namespace: 'http://schemas.xmlsoap.org/soap/envelope/',
  mediaType: 'text/xml',
};

export const soap12: SoapVersion = {
  name: '1.2',
  namespace: 'http://www.w3.org/2003/05/soap-envelope',
  mediaType: 'application/soap+xml',
};
