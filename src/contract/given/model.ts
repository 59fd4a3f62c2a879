import type { QName } from '../../xml/element.js';
import type { Builtin } from './builtins.js';

/** The types of a WSDL that someone else wrote. They hold more of XSD than a generated service needs. */
export type SchemaType = TextType | StructureType | AnyType;

export const boundFacets = ['minInclusive', 'minExclusive', 'maxInclusive', 'maxExclusive'] as const;
export const countFacets = ['minLength', 'maxLength', 'totalDigits', 'fractionDigits'] as const;

/** Those of every step of a derivation together. */
export type SchemaFacets = {
  readonly enumeration?: readonly string[];
  /** In XSD's syntax; a value matches each. */
  readonly patterns: readonly string[];
  readonly whiteSpace?: string;
} & { readonly [Name in (typeof boundFacets)[number]]?: string } & {
  readonly [Name in (typeof countFacets)[number]]?: number;
};

/** A simple type. The value of a list is an array; that of a union is its text. */
export interface TextType {
  readonly kind: 'text';
  readonly builtin: Builtin;
  readonly facets: SchemaFacets;
  readonly item?: TextType;
  readonly members?: readonly TextType[];
}

/** `xs:anyType`. Its value is the XML of the whole element. */
export interface AnyType {
  readonly kind: 'any';
}

/** A complex type, with all that it inherits. Its value is a `Row`. */
export interface StructureType {
  readonly kind: 'structure';
  readonly name?: QName;
  /** What `$type` holds for it; for an anonymous type, its element's name. */
  readonly label: string;
  readonly documentation?: string;
  readonly abstract: boolean;
  readonly content: Group;
  /** Simple content, in `$value`. */
  readonly text?: TextType;
  readonly attributes: readonly Attribute[];
  /** Further attributes, in `$attributes`. */
  readonly anyAttribute?: Namespaces;
  /** Every type that derives from it, at any depth. */
  readonly subtypes: StructureType[];
}

interface Declaration extends QName {
  readonly documentation?: string;
  /** Stands for an empty element or an absent attribute. */
  readonly fallback?: string;
  /** Whether `fallback` is the only value allowed. */
  readonly fixed?: boolean;
}

export interface ElementDeclaration extends Declaration {
  /** Filled in after, since types refer to each other in cycles. */
  type: SchemaType;
  readonly nillable: boolean;
}

export interface Attribute extends Declaration {
  readonly type: TextType;
  readonly required: boolean;
  readonly property: string;
}

/** The namespaces that a wildcard admits: those listed, or with `except` all others. */
export interface Namespaces {
  readonly listed: readonly string[];
  readonly except: boolean;
}

export interface Occurrence {
  readonly min: number;
  /** Above 1, the value is an array. */
  readonly max: number;
  /** Its key in the row. A group has one only if it repeats; each repeat is then a row of its own. */
  readonly property: string;
}

export interface ElementParticle extends Occurrence {
  readonly kind: 'element';
  readonly element: ElementDeclaration;
}

/** `xs:any`. Its value is the XML of the whole element. */
export interface Wildcard extends Occurrence {
  readonly kind: 'wildcard';
  readonly namespaces: Namespaces;
  readonly strict: boolean;
  /** The global element that validates one of that name. */
  declarationOf(name: QName): ElementDeclaration | undefined;
}

export interface Group extends Occurrence {
  readonly kind: 'sequence' | 'choice' | 'all';
  readonly items: readonly Particle[];
}

export type Particle = ElementParticle | Wildcard | Group;

/** For rpc, `body` is the wrapper that the binding implies. */
export interface GivenMessage {
  readonly body: ElementDeclaration;
  readonly headers: readonly ElementDeclaration[];
}

export interface GivenOperation {
  readonly name: string;
  readonly documentation?: string;
  readonly actions: readonly string[];
  readonly input: GivenMessage;
  /** Absent for a one-way operation. */
  readonly output?: GivenMessage;
  readonly faults: ReadonlyMap<string, ElementDeclaration>;
}

export interface GivenWsdl {
  readonly namespace: string;
  /** The WSDL's own path, then those of its imports. */
  readonly files: readonly string[];
  /** Such as `{urn:shipping}ShippingService/ShippingPort (SOAP 1.1)`. */
  readonly ports: readonly string[];
  /** Those that are not SOAP, as ASMX adds for plain HTTP. They are not served, and keep their addresses. */
  readonly otherPorts: readonly string[];
  readonly operations: readonly GivenOperation[];
  /** The WSDL, or the import at `?wsdl=<name>`, as it is served; undefined if there is none of that name. */
  document(address: string, name?: string): string | undefined;
}
