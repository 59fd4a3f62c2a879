import type { Element, MessageType, SimpleType } from '../../contract/types.js';
import { violationError } from '../../errors/gateway-error.js';
import type { GatewayError } from '../../errors/gateway-error.js';
import { didYouMean } from '../../errors/nearest-name.js';
import type { Operation } from '../../service/operation.js';
import type { Service } from '../../service/service.js';
import type { Row } from '../../values/scalar.js';
import type { Caller } from '../authorization/caller.js';

/** Copies a value from an earlier step's response into this step's request. */
export interface Reference {
  readonly step: number;
  readonly from?: string;
  readonly to: string;
}

type Keys = readonly (string | number)[];

export interface ResolvedReference {
  readonly path: string;
  readonly step: number;
  readonly from: Keys;
  readonly to: Keys;
}

function wrong(path: string, message: string): GatewayError {
  return violationError([{ path, rule: 'reference', message }]);
}

/** Checks references against the message types, so that no step runs before a wrong one is found. */
export function resolveReferences(
  references: readonly Reference[],
  operation: Operation,
  earlier: readonly Operation[],
  { service, caller }: { readonly service: Service; readonly caller: Caller },
): ResolvedReference[] {
  // Else a reference could copy a field that the role may not read into one that it may.
  const readable = (element: Element): boolean => {
    const member = service.types.memberOf(element);
    return member === undefined || caller.role.reads(member.entity, member.name);
  };
  return references.map(({ step, from = 'result.id', to }, index) => {
    const path = `reference[${index}]`;
    const source = earlier[step];
    if (!source) throw wrong(`${path}.step`, 'must be the number of an earlier step, counted from 0');
    const value = follow(source.output.type, from, `${path}.from`, readable);
    const place = follow(operation.input.type, to, `${path}.to`, (element) => !element.ignoredOnInput);
    const [given, wanted] = [value, place].map(({ type }) => type.name?.name ?? type.scalar);
    if (given !== wanted) throw wrong(path, `"${from}" is of type ${given}, and "${to}" of type ${wanted}`);
    return { path, step, from: value.keys, to: place.keys };
  });
}

function follow(
  root: MessageType,
  text: string,
  path: string,
  usable: (element: Element) => boolean,
): { keys: Keys; type: SimpleType } {
  const keys: (string | number)[] = [];
  let type = root;
  for (const segment of text.trim().split('.')) {
    const [, name = '', index] = /^([^[]{0,200})(?:\[(\d{1,6})\])?$/.exec(segment) ?? [];
    const elements = type.kind === 'complex' ? type.elements.filter(usable) : [];
    const element = elements.find((it) => it.name === name);
    if (!element) {
      const names = elements.map((it) => it.name);
      throw wrong(path, `no element "${name}"${didYouMean(name, names)}`);
    }
    const many = element.repeated === true || element.type.kind === 'list';
    if (many !== (index !== undefined)) {
      throw wrong(path, many ? `"${name}" needs an index, as in ${name}[0]` : `"${name}" takes no index`);
    }
    if (!element.flattened) keys.push(element.property ?? name);
    if (index !== undefined) keys.push(Number(index));
    type = element.type.kind === 'list' && !element.repeated ? element.type.item : element.type;
  }
  if (type.kind !== 'simple') throw wrong(path, 'must lead to a single value');
  return { keys, type };
}

/** A copy of the input with each referenced value in its place. A step that failed has no result. */
export function applyReferences(
  input: Row,
  references: readonly ResolvedReference[],
  results: readonly (Row | undefined)[],
): Row {
  return references.reduce((filled, { path, step, from, to }) => {
    const value = from.reduce<unknown>(
      (inner, key) => (inner as Row | null | undefined)?.[key],
      results[step],
    );
    if (value === undefined || value === null) throw wrong(`${path}.from`, `step ${step} gave no such value`);
    return withValue(filled, to, value, `${path}.to`) as Row;
  }, input);
}

function withValue(container: unknown, [key, ...rest]: Keys, value: unknown, path: string): unknown {
  if (key === undefined) return value;
  if (typeof key === 'string') {
    const row = (container ?? {}) as Row;
    return { ...row, [key]: withValue(row[key], rest, value, path) };
  }
  const items = (container ?? []) as unknown[];
  if (key >= items.length) throw wrong(path, `the request has no item ${key} there`);
  return items.with(key, withValue(items[key], rest, value, path));
}
