import type { Row, ScalarKind } from '../values/scalar.js';
import type { QName, XmlElement } from '../xml/element.js';
import type { Markup } from '../xml/markup.js';

/** Message types. The XSD, the WSDL, the decoder and the encoder are all made from these. */
export type MessageType = SimpleType | ComplexType | ListType;

export interface Facets {
  readonly minLength?: number;
  readonly maxLength?: number;
  /** In the syntax that XSD and JavaScript share; matches the whole value. */
  readonly pattern?: string;
  readonly minInclusive?: string;
  readonly maxInclusive?: string;
  readonly totalDigits?: number;
  readonly fractionDigits?: number;
}

/** Its value is the `ScalarValues` entry of its kind. */
export interface SimpleType {
  readonly kind: 'simple';
  readonly scalar: ScalarKind;
  /** An enumeration has a name, so that clients generate an enum for it. */
  readonly name?: QName;
  readonly documentation?: string;
  readonly enumeration?: readonly string[];
  readonly facets?: Facets;
  /** The facets are published, but checked after decoding, with the rules that XSD cannot state. */
  readonly facetsCheckedLater?: boolean;
}

/** Its value is a `Row`. Types may refer to each other in cycles, so `elements` is filled in after. */
export interface ComplexType {
  readonly kind: 'complex';
  /** Anonymous without one. */
  readonly name?: QName;
  readonly documentation?: string;
  /** Its own elements, after those of `base`. */
  readonly elements: Element[];
  /** The type that it extends. */
  readonly base?: ComplexType;
  /**
   * The types that extend this one, by the value of `property`. The encoder picks the type, and its
   * `xsi:type`, by that property; the decoder sets the property from `xsi:type`.
   */
  readonly subtypes?: { readonly property: string; readonly byValue: Map<string, ComplexType> };
}

/** A wrapper around repeated items, `<lines><orderLine/>…</lines>`. Its value is an array. */
export interface ListType {
  readonly kind: 'list';
  readonly name?: QName;
  readonly itemName: string;
  readonly item: MessageType;
}

/** A child element, in the namespace of the type or global element that holds it. */
export interface Element {
  readonly name: string;
  readonly type: MessageType;
  /** Its key in the row, where that is not `name`. */
  readonly property?: string;
  readonly documentation?: string;
  readonly optional?: boolean;
  readonly nillable?: boolean;
  /** Its value is an array, which the decoder makes empty when the element does not occur. */
  readonly repeated?: boolean;
  /** More occurrences than `max` are `LimitExceeded`, naming the limit. */
  readonly limit?: { readonly name: string; readonly max: number };
  /** A complex element whose children are properties of the parent's row; nil makes each of them null. */
  readonly flattened?: boolean;
  /** The decoder passes over it unread: clients send back what they read, or a type's zero value. */
  readonly ignoredOnInput?: boolean;
  /** A generated key or a version. A sample leaves it out, so that saving the sample changes no stored row. */
  readonly generated?: boolean;
}

/** A Body element or a header block. */
export interface GlobalElement extends QName {
  /** An example of it, where `type` does not describe it. */
  readonly sample?: () => string;
  readonly type: MessageType;
  readonly documentation?: string;
}

export interface OperationContract {
  readonly name: string;
  readonly documentation?: string;
  /** The SOAP action. */
  readonly action: string;
  readonly input: GlobalElement;
  readonly output: GlobalElement;
  /** It has no response: the WSDL leaves `output` out, and a call gets HTTP 202. */
  readonly oneWay?: boolean;
  /** Set for an operation of a given WSDL. `input` and `output` then only name the Body's elements. */
  readonly given?: GivenMessages;
}

export interface GivenMessages {
  /** Every action that the WSDL has for the operation. */
  readonly actions: readonly string[];
  readonly oneWay: boolean;
  /** The header blocks that its request may have. */
  readonly headers: readonly QName[];
  /** Reads and validates the Body's element and the declared blocks; `text` is their document. */
  decode(body: XmlElement, blocks: readonly XmlElement[], text: string): Row;
}

/** The result of an operation of a given WSDL: its XML, written and validated. Empty for a staged write. */
export interface GivenResult {
  readonly body?: string;
  readonly blocks?: readonly string[];
}

export interface HeaderContract {
  readonly element: GlobalElement;
  readonly direction: 'request' | 'response' | 'both';
}

export interface ServiceContract {
  readonly name: string;
  readonly namespace: string;
  readonly documentation?: string;
  readonly operations: readonly OperationContract[];
  readonly headers: readonly HeaderContract[];
  /** A WS-Policy for the top of the WSDL, and the reference to it that each binding gets. */
  readonly policy?: { readonly definition: Markup; readonly reference: Markup };
}

export function simple(scalar: ScalarKind): SimpleType {
  return { kind: 'simple', scalar };
}

export function complex(elements: Element[], name?: QName): ComplexType {
  return { kind: 'complex', name, elements };
}
