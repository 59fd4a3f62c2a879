import { createCodecs } from '../contract/codecs.js';
import type { Codecs } from '../contract/codecs.js';
import type { Element, MessageType } from '../contract/types.js';
import { didYouMean } from '../errors/nearest-name.js';
import type { Problem } from '../errors/setup-error.js';
import type { Entity, Model } from '../model/model.js';
import type { Access } from '../persistence/session.js';
import type { ServiceDefinition } from './definition.js';
import type { EntityTypes } from './entity-types.js';
import type { Operation } from './operation.js';
import type { RoleDefinition } from './partner-role-definition.js';

/** A role's definition, worked out against the service. */
export interface PartnerRole {
  readonly name: string;
  readonly definition: RoleDefinition;
  readonly operations: ReadonlySet<Operation>;
  readonly access: Access;
  /** Whether an entity's field, relation or computed field is in the role's responses. */
  readonly reads: Allows;
  /** Their encoders leave out what the role may not read. */
  readonly codecs: Codecs;
}

interface Context {
  readonly service: ServiceDefinition;
  readonly model: Model;
  readonly types: EntityTypes;
  readonly operations: readonly Operation[];
  readonly problems: Problem[];
}

type Allows = (entity: Entity, member: string) => boolean;

export function buildPartnerRole(name: string, definition: RoleDefinition, context: Context): PartnerRole {
  const path = `roles.${name}`;
  const operations = grantedOperations(definition, `${path}.operations`, context);
  const reads = memberList(definition, 'read', path, context);
  const writes = memberList(definition, 'write', path, context);
  const reached = reachedEntities(operations, reads, context.types);
  const scoped = definition.rows !== 'all';
  for (const entity of reached) {
    if (!scoped || entity.owner || entity.shared) continue;
    // An owner that is given but wrong has its own problem.
    if (context.service.repositories?.[entity.name]?.owner !== undefined) continue;
    context.problems.push({
      path,
      message: `reaches ${entity.name}, which has no owner; give that repository an "owner" or "shared: true", or give the role "rows: 'all'"`,
    });
  }

  const permits =
    (allows: Allows): Access['canRead'] =>
    (member) =>
      'target' in member
        ? reached.has(member.source) && reached.has(member.target) && allows(member.source, member.name)
        : reached.has(member.entity) && allows(member.entity, member.name);
  const omit = (element: Element): boolean => {
    const member = context.types.memberOf(element);
    return member !== undefined && !reads(member.entity, member.name);
  };
  // Without a `write` list, a role may write only what it may read.
  const canWrite = permits((entity, member) =>
    (definition.fields?.[entity.name]?.write ? writes : reads)(entity, member),
  );
  return {
    name,
    definition,
    operations: new Set(operations),
    reads,
    access: { scoped, canRead: permits(reads), canWrite },
    codecs: createCodecs({ timeZone: context.service.timeZone ?? 'UTC', omit }),
  };
}

function grantedOperations(role: RoleDefinition, path: string, context: Context): Operation[] {
  const { model, operations, problems } = context;
  const byKind = (grant: 'all' | 'read', from: readonly Operation[]): Operation[] =>
    from.filter(({ method }) => grant === 'all' || method.kind === 'read');
  if (typeof role.operations === 'string') return byKind(role.operations, operations);
  if (isList(role.operations)) return namedOperations(role.operations, path, context);

  return Object.entries(role.operations).flatMap(([entityName, grant = []]) => {
    if (!model.entities.has(entityName)) {
      problems.push({
        path,
        message: `no entity "${entityName}"${didYouMean(entityName, model.entities.keys())}`,
      });
      return [];
    }
    const served = operations.filter(({ entity }) => entity?.name === entityName);
    if (typeof grant === 'string') return byKind(grant, served);
    return grant.flatMap((name, index) => {
      const operation = served.find(({ method }) => method.name === name);
      if (operation) return [operation];
      const suggestion = didYouMean(
        name,
        served.map(({ method }) => method.name),
      );
      const message = `${entityName} exposes no method "${name}"${suggestion}`;
      problems.push({ path: `${path}.${entityName}[${index}]`, message });
      return [];
    });
  });
}

function isList(grants: RoleDefinition['operations']): grants is readonly string[] {
  return Array.isArray(grants);
}

function namedOperations(
  names: readonly string[],
  path: string,
  { operations, problems }: Context,
): Operation[] {
  // A handler of a given WSDL goes by its operation's name, which need not be its Body element's.
  const byName = new Map(operations.map((it) => [it.entity ? it.name : it.method.name, it]));
  return names.flatMap((name, index) => {
    const operation = byName.get(name);
    if (operation) return [operation];
    problems.push({
      path: `${path}[${index}]`,
      message: `no operation "${name}"${didYouMean(name, byName.keys())}`,
    });
    return [];
  });
}

function memberList(role: RoleDefinition, use: 'read' | 'write', rolePath: string, context: Context): Allows {
  const { service, model, problems } = context;
  const lists = new Map<Entity, Set<string>>();
  for (const [entityName, uses] of Object.entries(role.fields ?? {})) {
    const entity = model.entities.get(entityName);
    if (!entity) {
      const message = `no entity "${entityName}"${didYouMean(entityName, model.entities.keys())}`;
      problems.push({ path: `${rolePath}.fields`, message });
    }
    const listed = uses?.[use];
    if (!entity || !listed) continue;
    const computed = Object.keys(service.repositories[entityName]?.computed ?? {});
    const known = [
      ...entity.fields.keys(),
      ...entity.relations.keys(),
      ...entity.embedded.keys(),
      ...computed,
    ];
    listed.forEach((name, index) => {
      if (known.includes(name)) return;
      const message = `${entityName} has no field or relation "${name}"${didYouMean(name, known)}`;
      problems.push({ path: `${rolePath}.fields.${entityName}.${use}[${index}]`, message });
    });
    const always = [...entity.key, entity.version, entity.inheritance?.discriminator];
    const grouped = listed.flatMap((name) => [...(entity.embedded.get(name)?.values() ?? [])]);
    lists.set(entity, new Set([...listed, ...[...always, ...grouped].flatMap((field) => field?.name ?? [])]));
  }
  return (entity, member) => lists.get(entity)?.has(member) ?? true;
}

/** The entities of the operations, and all that their messages can hold for this role. */
function reachedEntities(operations: readonly Operation[], reads: Allows, types: EntityTypes): Set<Entity> {
  const reached = new Set(
    operations.flatMap(({ entity, method }) => [entity ?? [], method.reaches ?? []].flat()),
  );
  const seen = new Set<MessageType>();
  const pending = operations.flatMap(({ input, output }) => [input.type, output.type]);
  for (const type of pending) {
    if (seen.has(type)) continue;
    seen.add(type);
    const entity = types.entityOf(type);
    if (entity) reached.add(entity);
    if (type.kind === 'list') pending.push(type.item);
    if (type.kind !== 'complex') continue;
    for (const element of type.elements) {
      const member = types.memberOf(element);
      if (!member || reads(member.entity, member.name)) pending.push(element.type);
    }
  }
  return reached;
}
