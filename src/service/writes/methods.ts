import { simple } from '../../contract/types.js';
import type { Element } from '../../contract/types.js';
import { keyRow } from '../../persistence/write/field-values.js';
import type { SaveOptions } from '../../persistence/write/writer.js';
import type { Row } from '../../values/scalar.js';
import type { Method } from '../operation.js';
import type { RepositoryContext } from '../repository-context.js';

/** Gives undefined, and adds a problem, if the entity cannot have the method. */
export type MethodFactory = (context: RepositoryContext) => Method | undefined;

export const writeMethods: Readonly<Record<string, MethodFactory>> = {
  save: writable('save', (context) => ({
    documentation: 'Inserts the entity, or updates the one with its key. An omitted field is left as it is.',
    ...savingOne(context, false),
  })),
  saveAll: writable('saveAll', saveAll),
  upsert: writable('upsert', upsert, ({ entity }) => (entity.naturalKey ? undefined : 'needs a naturalKey')),
  deleteById: writable('deleteById', deleteById),
  deleteAllById: writable('deleteAllById', (context) => ({
    documentation: 'Deletes the entities with these keys, and counts those that it found.',
    ...deletingMany(context, false),
  })),
  deleteAllByIdInBatch: writable('deleteAllByIdInBatch', (context) => ({
    documentation: 'Deletes the entities with these keys without hooks or mapped cascades, and counts them.',
    ...deletingMany(context, true),
  })),
  restoreById: writable('restoreById', restoreById, ({ entity }) =>
    entity.softDelete ? undefined : 'needs softDelete',
  ),
};

type Body = Omit<Method, 'name' | 'kind'>;

function writable(
  name: string,
  build: (context: RepositoryContext) => Body,
  lack?: (context: RepositoryContext) => string | undefined,
): MethodFactory {
  return (context) => {
    const { entity, problems } = context;
    const reason = entity.isView
      ? 'cannot write to a view'
      : entity.key.length === 0
        ? 'needs a key'
        : lack?.(context);
    if (reason === undefined) return { name, kind: 'write', ...build(context) };
    problems.push({ path: `repositories.${entity.name}.expose`, message: `${name} ${reason}` });
    return undefined;
  };
}

function repeated(element: Element, { limits }: RepositoryContext): Element {
  return { ...element, optional: true, repeated: true, limit: { name: 'entities', max: limits.entities } };
}

function result({ types, entity }: RepositoryContext): Element {
  return { name: 'result', type: types.entity(entity), optional: true };
}

function id({ types, entity }: RepositoryContext): Element {
  return { name: 'id', type: types.key(entity) };
}

function savingOne(context: RepositoryContext, isUpsert: boolean): Body {
  const { entity, types, persistence } = context;
  const options: SaveOptions = { path: () => 'entity', upsert: isUpsert };
  return {
    input: [{ name: 'entity', type: types.entity(entity) }],
    output: [result(context)],
    check: (input, session) => persistence.writer.check(session, entity, [input.entity as Row], options),
    async run(input, session) {
      const [saved] = await persistence.writer.save(session, entity, [input.entity as Row], options);
      return { result: saved };
    },
  };
}

function saveAll(context: RepositoryContext): Body {
  const { entity, types, persistence } = context;
  const options: SaveOptions = { path: (index) => `entity[${index}]` };
  return {
    documentation: 'Saves all the entities or none, and returns them in the order sent.',
    input: [repeated({ name: 'entity', type: types.entity(entity) }, context)],
    output: [{ ...result(context), repeated: true }],
    check: (input, session) => persistence.writer.check(session, entity, input.entity as Row[], options),
    run: async (input, session) => ({
      result: await persistence.writer.save(session, entity, input.entity as Row[], options),
    }),
  };
}

function upsert(context: RepositoryContext): Body {
  const { naturalKey = [], owner } = context.entity;
  const names = naturalKey.filter((field) => field !== owner?.field).map(({ name }) => name);
  return {
    documentation: `Updates the entity with this ${names.join(' and ') || 'owner'}, or inserts it. It needs no version.`,
    ...savingOne(context, true),
  };
}

function deleteById(context: RepositoryContext): Body {
  const { entity, persistence } = context;
  return {
    documentation:
      'Deletes the entity with this key and returns it as it was; returns nothing if there is none.',
    input: [id(context)],
    output: [result(context)],
    async run(input, session) {
      const { reader, writer } = persistence;
      const [found] = await reader.findBy(
        session,
        entity,
        entity.key,
        [context.types.keyTuple(entity, input.id)],
        { graph: entity.defaultGraph },
      );
      const count = found
        ? await writer.remove(session, entity, [keyRow(entity, input.id)], { path: 'id' })
        : 0;
      return count > 0 ? { result: found } : {};
    },
  };
}

function deletingMany(context: RepositoryContext, inBatch: boolean): Body {
  const { entity, persistence } = context;
  return {
    input: [repeated(id(context), context)],
    output: [{ name: 'result', type: simple('long'), optional: true }],
    async run(input, session) {
      const keys = (input.id as unknown[]).map((key) => keyRow(entity, key));
      return {
        result: BigInt(await persistence.writer.remove(session, entity, keys, { inBatch, path: 'id' })),
      };
    },
  };
}

function restoreById(context: RepositoryContext): Body {
  const { entity, persistence } = context;
  return {
    documentation: 'Brings back a deleted entity, with what was deleted along with it.',
    input: [id(context)],
    output: [result(context)],
    async run(input, session) {
      const [restored] = await persistence.writer.restore(session, entity, [keyRow(entity, input.id)]);
      return { result: restored };
    },
  };
}
