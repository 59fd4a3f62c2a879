import { declaredElement, declaredElements } from '../declared-type.js';
import type { DeclaredType } from '../declared-type.js';
import type { Method } from '../operation.js';
import type { RepositoryContext } from '../repository-context.js';
import { upperFirst } from '../type-names.js';
import type { CustomMethod } from './definition.js';
import type { MethodFactory } from './methods.js';
import { resultValue } from './result-value.js';

/** The methods that one repository declares for itself. */
export function customMethods(context: RepositoryContext): Method[] {
  checkComputedNames(context);
  return Object.entries(context.definition.methods ?? {}).map(([name, method]) =>
    customMethod(context, name, method, `repositories.${context.entity.name}.methods.${name}`),
  );
}

function checkComputedNames({ entity, definition, problems }: RepositoryContext): void {
  for (const name of Object.keys(definition.computed ?? {})) {
    const path = `repositories.${entity.name}.computed.${name}`;
    if (entity.fields.has(name) || entity.relations.has(name) || entity.embedded.has(name)) {
      problems.push({ path, message: `${entity.name} already has a property "${name}"` });
    } else if (!/^[A-Za-z_]\w*$/.test(name))
      problems.push({ path, message: `"${name}" cannot be the name of a field` });
  }
}

/** The methods that every repository has, for `expose` to name. */
export function baseMethods({ service }: Pick<RepositoryContext, 'service'>): Record<string, MethodFactory> {
  return Object.fromEntries(
    Object.entries(service.baseMethods ?? {}).map(([name, method]): [string, MethodFactory] => [
      name,
      (context) => customMethod(context, name, method, `baseMethods.${name}`),
    ]),
  );
}

function customMethod(context: RepositoryContext, name: string, method: CustomMethod, path: string): Method {
  const { entity, persistence } = context;
  const typeName = entity.name + upperFirst(name);
  const inputs = Object.entries(method.input ?? {}).map(
    ([key, type]) => [key, forRepository(context, type)] as const,
  );
  const input = declaredElements(context, Object.fromEntries(inputs), { path: `${path}.input`, typeName });
  const place = { path: `${path}.output`, typeName: `${typeName}Result` };
  const result =
    method.output === undefined
      ? undefined
      : declaredElement(context, 'result', forRepository(context, method.output), place);
  return {
    name,
    documentation: method.documentation,
    kind: method.write ? 'write' : 'read',
    input,
    output: result ? [result] : [],
    async run(sent, session) {
      const { writer } = persistence;
      const call = {
        entityManager: writer.entityManager(session),
        partner: session.principal.name,
        now: session.now,
        entity: entity.name,
      };
      // The method may change what it is given, and a retried transaction runs it again.
      const value = await method.run(structuredClone(sent), call);
      await writer.finish(session);
      return result ? { result: resultValue(result, value, `${entity.name}.${name}`) } : {};
    },
  };
}

/** Spells out `Entity` and `Key`, unless the schema has such an entity. */
function forRepository(context: RepositoryContext, declared: DeclaredType): DeclaredType {
  const { entity, model } = context;
  if (typeof declared !== 'string') {
    if (Array.isArray(declared)) return [forRepository(context, (declared as [DeclaredType])[0])];
    return Object.fromEntries(
      Object.entries(declared).map(([name, type]) => [name, forRepository(context, type)]),
    );
  }
  const [, name = '', optional = ''] = /^(Entity|Key)(\??)$/.exec(declared) ?? [];
  if (name === '' || model.entities.has(name)) return declared;
  if (name === 'Entity') return entity.name + optional;
  const parts = entity.key.map((field) => [field.name, field.enum?.name ?? field.scalar] as const);
  return parts[0] && parts.length === 1 ? parts[0][1] + optional : Object.fromEntries(parts);
}
