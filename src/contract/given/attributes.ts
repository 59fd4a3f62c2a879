import { attributeOf, hasName } from '../../xml/element.js';
import { xmlNamespace } from '../../xml/namespaces.js';
import { attribute } from './documents.js';
import type { Attribute, Namespaces, StructureType } from './model.js';
import { admits } from './particles.js';
import {
  type Definitions,
  documentationOf,
  localNameOf,
  partsOf,
  type Place,
  referenceOf,
} from './schema-index.js';
import { plainText, type TextTypes } from './text-types.js';

export function valueConstraintOf({ node }: Place): Pick<Attribute, 'fallback' | 'fixed'> | undefined {
  const [fixed, fallback] = [attributeOf(node, '', 'fixed'), attributeOf(node, '', 'default')];
  return (fixed ?? fallback) === undefined
    ? undefined
    : { fallback: fixed ?? fallback, fixed: fixed !== undefined };
}

/** Of an `xs:any` or an `xs:anyAttribute`. */
export function namespacesOf({ node, namespace }: Place): Namespaces {
  const words = (attribute(node, 'namespace') ?? '##any').split(/\s+/);
  if (words.includes('##any')) return { listed: [], except: true };
  if (words.includes('##other')) return { listed: [namespace, ''], except: true };
  const listed = words.map((it) => (it === '##targetNamespace' ? namespace : it === '##local' ? '' : it));
  return { listed, except: false };
}

function unionOf(one: Namespaces | undefined, other: Namespaces | undefined): Namespaces | undefined {
  if (!one || !other) return one ?? other;
  const except = one.except || other.except;
  const listed = [...one.listed, ...other.listed].filter(
    (it) => (admits(one, it) || admits(other, it)) !== except,
  );
  return { listed, except };
}

/** The attributes that the body of a complex type declares or inherits. Their properties are not yet set. */
export function attributesOf(
  body: Place,
  base: StructureType | undefined,
  definitions: Definitions,
  texts: TextTypes,
): Pick<StructureType, 'attributes' | 'anyAttribute'> {
  let attributes = base?.attributes ?? [];
  let anyAttribute = body.node.name === 'extension' ? base?.anyAttribute : undefined;

  function declare(use: Place): void {
    const reference = referenceOf(use, 'ref');
    const declared =
      reference && reference.namespace !== xmlNamespace ? definitions.find('attribute', reference, use) : use;
    const name = reference ?? localNameOf(use);
    attributes = attributes.filter((it) => !hasName(it, name));
    if (attribute(use.node, 'use') === 'prohibited') return;
    const added: Attribute = {
      ...name,
      ...(valueConstraintOf(use) ?? valueConstraintOf(declared)),
      documentation: documentationOf(use) ?? documentationOf(declared),
      type: texts.of(declared, 'type') ?? plainText,
      required: attribute(use.node, 'use') === 'required',
      property: '',
    };
    attributes = [...attributes, added];
  }

  const holders = new Set([body]);
  for (const holder of holders) {
    for (const use of partsOf(holder, 'attribute')) declare(use);
    for (const any of partsOf(holder, 'anyAttribute'))
      anyAttribute = unionOf(anyAttribute, namespacesOf(any));
    for (const group of partsOf(holder, 'attributeGroup'))
      holders.add(definitions.find('attributeGroup', referenceOf(group, 'ref'), group));
  }
  return { attributes, anyAttribute };
}
