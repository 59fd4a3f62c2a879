import { type FaultCode, GatewayError, type GatewayErrorOptions } from '../errors/gateway-error.js';
import type { QName } from '../xml/element.js';
import type { SoapVersion } from './version.js';

export interface SoapFaultOptions extends GatewayErrorOptions {
  /** The version of the envelope at fault, when it is known. */
  readonly version?: SoapVersion;
  /** Another standard's own code: the `faultcode` in SOAP 1.1, the first Subcode in 1.2. */
  readonly subcode?: QName;
  /** Refines `subcode`: nested in it in SOAP 1.2, and the `faultcode` in its place in 1.1. */
  readonly subsubcode?: QName;
  /** Further detail entries, as XML. They come first, since JAX-WS picks an exception by the first. */
  readonly detail?: string;
  /** XML fragments for the fault's Header. */
  readonly headerBlocks?: readonly string[];
  /** SOAP 1.1 §4.4 forbids a detail in a fault about a header block. */
  readonly aboutHeader?: boolean;
  /** The role in which the node was acting. */
  readonly soapRole?: string;
  /** In place of the status that the SOAP binding gives. */
  readonly httpStatus?: number;
}

/** A refusal that also says how its fault is to be written. */
export class SoapFault extends GatewayError {
  override readonly name: string = 'SoapFault';
  readonly version: SoapVersion | undefined;
  readonly subcode: QName | undefined;
  readonly subsubcode: QName | undefined;
  readonly detail: string | undefined;
  readonly headerBlocks: readonly string[];
  readonly aboutHeader: boolean | undefined;
  readonly soapRole: string | undefined;
  readonly httpStatus: number | undefined;

  constructor(code: FaultCode, message: string, options: SoapFaultOptions = {}) {
    super(code, message, options);
    this.version = options.version;
    this.subcode = options.subcode;
    this.subsubcode = options.subsubcode;
    this.detail = options.detail;
    this.headerBlocks = options.headerBlocks ?? [];
    this.aboutHeader = options.aboutHeader;
    this.soapRole = options.soapRole;
    this.httpStatus = options.httpStatus;
  }
}
