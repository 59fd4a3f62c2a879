import { complex, simple } from '../../contract/types.js';
import { GatewayError } from '../../errors/gateway-error.js';
import { after } from '../../persistence/query/keyset.js';
import { totalOrder } from '../../persistence/query/load/run-query.js';
import { and } from '../../persistence/query/nodes.js';
import type { Output, Query } from '../../persistence/query/query.js';
import type { Method } from '../operation.js';
import type { RepositoryContext } from '../repository-context.js';
import { graphElements, sortedAsAsked, sortsOf } from './choices.js';
import { criteriaType } from './criteria-types.js';
import { positionToken, readPosition } from './position.js';
import { optional, pageSize, repeated, sortElement } from './results.js';
import { searchQuery } from './searches.js';

export function scroll(context: RepositoryContext): Method {
  const { entity, types, persistence } = context;
  const content = repeated('content', types.entity(entity));
  const window = types.named(`${entity.name}Window`, (name) =>
    complex(
      [content, { name: 'hasNext', type: simple('boolean') }, optional('position', simple('string'))],
      name,
    ),
  );
  return {
    name: 'scroll',
    documentation: 'The rows after a position. Send the "position" of one answer as "after" to get the next.',
    kind: 'read',
    input: [
      optional('where', criteriaType(context)),
      optional('after', simple('string')),
      optional('size', simple('int')),
      sortElement(context),
      ...graphElements(context),
    ],
    output: [{ name: 'result', type: window }],
    async run(input, session) {
      if (entity.key.some(({ hidden }) => hidden)) {
        throw new GatewayError('AccessDenied', `A position would show the hidden key of ${entity.name}`);
      }
      const size = pageSize(context, input.size, 'size');
      const sorts = sortsOf(input);
      const { select, outputs, members } = sortedAsAsked(context, searchQuery(context, input), sorts, 'sort');
      const orderBy = totalOrder(select, outputs);
      const sort = sorts.map((it) => [it.property, it.direction ?? 'ASC', it.ignoreCase ?? false]).join();
      const token = typeof input.after === 'string' && input.after !== '' ? input.after : undefined;
      const onward = token === undefined ? undefined : after(orderBy, readPosition(token, sort, orderBy));
      const query: Query = {
        select: { ...select, where: and(select.where, onward), orderBy },
        outputs: [
          ...outputs,
          ...orderBy.map(({ by }): Output => ({ kind: 'value', name: '', expression: by })),
        ],
        members: new Set([...members, ...entity.key]),
      };
      const cacheAs = { entity, call: ['scroll', input] };
      const { rows } = await persistence.reader.run(session, query, {}, { limit: size + 1, cacheAs });
      const shown = rows.slice(0, size);
      const last = shown.at(-1);
      const position = last ? positionToken(sort, last.slice(1)) : token;
      return { result: { content: shown.map(([row]) => row), hasNext: rows.length > size, position } };
    },
  };
}
