import { expandedName, hasName } from '../../xml/element.js';
import type { ElementDeclaration, GivenMessage, GivenOperation, GivenWsdl } from './model.js';
import { type Direction, type Report, TypeComparison } from './type-changes.js';

export interface Change {
  /** Whether a client that was generated from the old WSDL may stop working. */
  readonly breaking: boolean;
  /** Such as `Customer.city`. */
  readonly where: string;
  readonly message: string;
}

/** What differs between two contracts, for a client of the old one that validates what it receives. */
export function changesBetween(old: GivenWsdl, now: GivenWsdl): Change[] {
  const changes = new Map<string, Change>();
  const report: Report = (breaking, where, message) =>
    void changes.set(`${where} ${message}`, { breaking, where, message });
  const added = now.operations.filter(({ name }) => !old.operations.some((it) => it.name === name));
  const types = new TypeComparison(
    report,
    added.flatMap(({ output }) => output?.body ?? []),
  );

  function compareHeaders(direction: Direction, was: GivenMessage, is: GivenMessage): void {
    const where = ({ name }: ElementDeclaration): string => `header ${name}`;
    for (const header of was.headers) {
      const same = is.headers.find((it) => hasName(it, header));
      if (same) types.elements(direction, where(header), header, same);
      else report(true, where(header), `removed from ${direction}s`);
    }
    for (const header of is.headers.filter((it) => !was.headers.some((other) => hasName(it, other))))
      report(false, where(header), `added to ${direction}s`);
  }

  function compareMessages(direction: Direction, name: string, was?: GivenMessage, is?: GivenMessage): void {
    if (!was || !is) {
      if (was ?? is) report(true, name, is ? 'is no longer one-way' : 'is now one-way');
      return;
    }
    compareHeaders(direction, was, is);
    if (hasName(was.body, is.body)) types.elements(direction, was.body.name, was.body, is.body);
    else
      report(true, name, `the ${direction} is now ${expandedName(is.body)}, not ${expandedName(was.body)}`);
  }

  function compareOperations(was: GivenOperation, is: GivenOperation): void {
    const { name } = was;
    for (const action of was.actions.filter((it) => it !== '' && !is.actions.includes(it)))
      report(true, name, `the action "${action}" is no longer taken`);
    compareMessages('request', name, was.input, is.input);
    compareMessages('response', name, was.output, is.output);
    for (const [fault, detail] of was.faults) {
      const same = is.faults.get(fault);
      if (!same) report(false, name, `the fault ${fault} is removed`);
      else if (hasName(same, detail)) types.elements('response', detail.name, detail, same);
      else report(true, name, `the fault ${fault} now holds ${expandedName(same)}`);
    }
    for (const fault of is.faults.keys())
      if (!was.faults.has(fault)) report(false, name, `the fault ${fault} is added`);
  }

  for (const port of old.ports) if (!now.ports.includes(port)) report(true, port, 'port removed');
  for (const port of now.ports) if (!old.ports.includes(port)) report(false, port, 'port added');
  for (const was of old.operations) {
    const is = now.operations.find(({ name }) => name === was.name);
    if (is) compareOperations(was, is);
    else report(true, was.name, 'operation removed');
  }
  for (const { name } of added) report(false, name, 'operation added');
  return [...changes.values()].sort((a, b) => Number(b.breaking) - Number(a.breaking));
}
