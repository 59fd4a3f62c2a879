import type { GatewayError } from '../../errors/gateway-error.js';

/** What differs between WS-Addressing 1.0 and the submission of August 2004. */
export interface AddressingVersion {
  readonly namespace: string;
  readonly anonymous: string;
  /** The address of messages that are to be discarded; 2004/08 has none. */
  readonly none?: string;
  /** The action of a fault that SOAP itself defines. */
  readonly soapFaultAction: string;
  readonly invalidHeader: string;
  readonly headerRequired: string;
}

const recommendation = 'http://www.w3.org/2005/08/addressing';
const submission = 'http://schemas.xmlsoap.org/ws/2004/08/addressing';

export const addressing10: AddressingVersion = {
  namespace: recommendation,
  anonymous: `${recommendation}/anonymous`,
  none: `${recommendation}/none`,
  soapFaultAction: `${recommendation}/soap/fault`,
  invalidHeader: 'InvalidAddressingHeader',
  headerRequired: 'MessageAddressingHeaderRequired',
};

export const addressingVersions: readonly AddressingVersion[] = [
  addressing10,
  {
    namespace: submission,
    anonymous: `${submission}/role/anonymous`,
    soapFaultAction: `${submission}/fault`,
    invalidHeader: 'InvalidMessageInformationHeader',
    headerRequired: 'MessageInformationHeaderRequired',
  },
];

export interface Endpoint {
  /** `anonymous` is the HTTP response, and `none` is nowhere. */
  readonly kind: 'anonymous' | 'none' | 'remote';
  readonly address: string;
  /** Its reference parameters, as the header blocks of a message to it. */
  readonly blocks: readonly string[];
}

/** The addressing properties of a request. */
export interface Addressing {
  readonly version: AddressingVersion;
  readonly messageId?: string;
  readonly replyTo: Endpoint;
  /** `replyTo`, unless the request names another. */
  readonly faultTo: Endpoint;
  /**
   * Set once the endpoints are known to be the caller's. Sends the outcome to its endpoint, or gives false
   * to leave it to the HTTP response.
   */
  route?: (fault: GatewayError | undefined) => Promise<boolean>;
}

export function anonymousEndpoint({ anonymous }: AddressingVersion): Endpoint {
  return { kind: 'anonymous', address: anonymous, blocks: [] };
}
