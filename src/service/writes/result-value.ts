import type { ComplexType, Element, MessageType } from '../../contract/types.js';
import { exactValue, isAbsent } from '../../persistence/write/field-values.js';
import type { Row } from '../../values/scalar.js';

/**
 * A custom method's result as a tree of exact values. Managed objects may hold each other, so a relation back
 * to an object on the way is left out. A result that is not of its declared type is a mistake in the method.
 */
export function resultValue(element: Element, value: unknown, method: string): unknown {
  const ancestors = new Set<unknown>();

  function ofElement(
    { name, type, repeated, optional, nillable }: Element,
    given: unknown,
    parent: string,
  ): unknown {
    const path = `${parent}.${name}`;
    if (isAbsent(given) || ancestors.has(given)) {
      if (repeated) return [];
      if (!optional) throw new TypeError(`${path} is declared, but was not returned`);
      return given === null && nillable && parent !== method ? null : undefined;
    }
    return repeated ? itemsOf(type, given, path) : ofType(type, given, path);
  }

  function itemsOf(type: MessageType, given: unknown, path: string): unknown[] | undefined {
    if (!Array.isArray(given)) throw new TypeError(`${path} is declared as a list, but is a ${typeof given}`);
    return given.some((item) => ancestors.has(item))
      ? undefined
      : given.map((item) => ofType(type, item, path));
  }

  function ofType(type: MessageType, given: unknown, path: string): unknown {
    if (type.kind === 'list') return itemsOf(type.item, given, path);
    if (type.kind === 'simple')
      return exactValue(
        { scalar: type.scalar, name: path.slice(method.length + 1), entity: { name: method } },
        given,
      );
    ancestors.add(given);
    const row = ofElements(type, given as Row, {}, path);
    ancestors.delete(given);
    return row;
  }

  function ofElements(type: ComplexType, given: Row, into: Row, path: string): Row {
    const { subtypes } = type;
    const subtype = subtypes?.byValue.get(given[subtypes.property] as string);
    if (subtypes) into[subtypes.property] = given[subtypes.property];
    for (const child of [...type.elements, ...(subtype?.elements ?? [])]) {
      const property = child.property ?? child.name;
      if (child.flattened && child.type.kind === 'complex') ofElements(child.type, given, into, path);
      else into[property] = ofElement(child, given[property], path);
    }
    return into;
  }

  return ofElement(element, value, method);
}
