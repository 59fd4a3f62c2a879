import { didYouMean } from '../errors/nearest-name.js';
import { exposedNames, tierNames } from './expose.js';
import { messagingMethods } from './messaging/methods.js';
import { wrappedOperation } from './operation-contract.js';
import type { Method, Operation } from './operation.js';
import { readMethods } from './reads/methods.js';
import { declaredQueries } from './reads/queries.js';
import type { RepositoryContext } from './repository-context.js';
import { lowerFirst, upperFirst } from './type-names.js';
import { baseMethods, customMethods } from './writes/custom.js';
import { writeMethods } from './writes/methods.js';

/** The operations of one repository: what it exposes, its queries and its custom methods. */
export function repositoryOperations(context: RepositoryContext): Operation[] {
  const { service, entity, definition, types, problems } = context;
  const declared = [...declaredQueries(context), ...customMethods(context)];
  const declaredNames = Object.keys({ ...definition.queries, ...definition.methods });
  const offered = new Map(Object.entries({ ...readMethods, ...writeMethods, ...baseMethods(context) }));

  // A declared method takes the place of a built-in one of the same name.
  const exposed = exposedNames(definition.expose, entity).flatMap((name): Method | [] => {
    if (declaredNames.includes(name)) return [];
    const make = offered.get(name);
    if (make) return make(context) ?? [];
    const suggestion = didYouMean(name, [...offered.keys(), ...tierNames, ...declaredNames]);
    problems.push({
      path: `repositories.${entity.name}.expose`,
      message: `no method "${name}"${suggestion}`,
    });
    return [];
  });

  const served = [...exposed, ...declared];
  return [...served, ...messagingMethods(context, served)].map((method) => {
    // A staged write answers with no result.
    const output =
      method.kind === 'write' ? method.output.map((it) => ({ ...it, optional: true })) : method.output;
    const name = lowerFirst(entity.name) + upperFirst(method.name);
    const contract = wrappedOperation({ namespace: service.namespace, types }, name, { ...method, output });
    return { ...contract, entity, method };
  });
}
