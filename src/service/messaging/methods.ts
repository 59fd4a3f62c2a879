import { complex, simple } from '../../contract/types.js';
import { didYouMean } from '../../errors/nearest-name.js';
import { lastPlace, placeChanges } from '../../store/delivery/changes.js';
import { declaredElements } from '../declared-type.js';
import type { Solicitation } from '../delivery-definition.js';
import type { Method } from '../operation.js';
import { optional, pageSize } from '../reads/results.js';
import type { RepositoryContext } from '../repository-context.js';
import { upperFirst } from '../type-names.js';
import { changeElement, createChangeFeed } from './change-feed.js';
import { checkKept, cursorAt, placeOf } from './cursor.js';

export const changesSinceName = 'changesSince';

/** The methods that a repository's `messaging` adds to those it `serves`; also checks that definition. */
export function messagingMethods(context: RepositoryContext, serves: readonly Method[]): Method[] {
  const { messaging } = context.definition;
  if (!messaging) return [];
  checkMessaging(context, serves);
  return messaging.trackChanges ? [changesSince(context)] : [];
}

/** The children of a solicitation's request and response. */
export function solicitationElements(
  context: Pick<RepositoryContext, 'model' | 'entity' | 'types' | 'problems' | 'limits'>,
  name: string,
  { input, output }: Solicitation,
): Pick<Method, 'input' | 'output'> {
  const path = `repositories.${context.entity.name}.messaging.solicit.${name}`;
  const typeName = context.entity.name + upperFirst(name);
  return {
    input: declaredElements(context, input, { path: `${path}.input`, typeName }),
    output: declaredElements(context, output, { path: `${path}.output`, typeName: `${typeName}Result` }),
  };
}

function checkMessaging(context: RepositoryContext, serves: readonly Method[]): void {
  const { entity, definition, service, problems } = context;
  const { trackChanges, oneWay = [], inParts, solicit = {} } = definition.messaging ?? {};
  const report = (key: string, message: string): void =>
    void problems.push({ path: `repositories.${entity.name}.messaging.${key}`, message });
  const taken = new Set(serves.map(({ name }) => name));
  const claim = (key: string, ...names: string[]): void => {
    for (const name of names) {
      if (taken.has(name)) report(key, `needs the name "${name}", which ${entity.name} uses already`);
      taken.add(name);
    }
  };

  if (trackChanges) claim('trackChanges', changesSinceName, 'changed');
  if (trackChanges && (entity.isView || entity.key.length === 0 || entity.key.some(({ hidden }) => hidden))) {
    report('trackChanges', 'needs a table whose key is not hidden');
  }
  const writes = serves.filter(({ kind }) => kind === 'write').map(({ name }) => name);
  oneWay.forEach((name, index) => {
    if (writes.includes(name)) claim(`oneWay[${index}]`, `${name}OneWay`);
    else
      report(
        `oneWay[${index}]`,
        `${entity.name} serves no write method "${name}"${didYouMean(name, writes)}`,
      );
  });
  if (inParts) claim('inParts', 'scrollInParts', 'part');
  if (inParts && (!taken.has('scroll') || definition.methods?.scroll || definition.queries?.scroll)) {
    report('inParts', 'needs the built-in "scroll" in expose');
  }
  for (const [name, solicitation] of Object.entries(solicit)) {
    claim(`solicit.${name}`, name);
    if (!trackChanges) report(`solicit.${name}`, 'needs "trackChanges: true"');
    solicitationElements(context, name, solicitation);
    for (const role of solicitation.roles.filter((it) => !Object.hasOwn(service.roles, it))) {
      report(`solicit.${name}.roles`, `no role "${role}"${didYouMean(role, Object.keys(service.roles))}`);
    }
  }
}

function changesSince(context: RepositoryContext): Method {
  const { entity, types } = context;
  const feed = createChangeFeed(context);
  const page = types.named(`${entity.name}Changes`, (name) =>
    complex(
      [
        changeElement(context),
        { name: 'cursor', type: simple('string') },
        { name: 'hasMore', type: simple('boolean') },
      ],
      name,
    ),
  );
  return {
    name: changesSinceName,
    documentation:
      'What was created, updated and deleted after a cursor. Send the "cursor" of one answer to get the next.',
    kind: 'read',
    input: [
      optional('cursor', simple('string')),
      optional('size', simple('int')),
      {
        ...optional('fromNow', simple('boolean')),
        documentation: 'Without a cursor, starts at the present instead of the oldest change that is kept.',
      },
    ],
    output: [{ name: 'result', type: page }],
    async run(input, session) {
      const { database, connection } = session;
      const size = pageSize(context, input.size, 'size');
      // A step of a batch cannot wait for another transaction; it sees what has its place already.
      if (connection === database) await placeChanges(database);
      const sent = await placeOf(connection, entity, input.cursor);
      const after = sent ?? (input.fromNow ? await lastPlace(connection) : 0);
      const { changes, place, hasMore } = await feed(session, after, size);
      // Checked last, since a sweep may have run meanwhile.
      if (sent !== undefined) await checkKept(connection, sent);
      return {
        result: {
          change: changes.map(({ change }) => change),
          cursor: await cursorAt(connection, entity, place),
          hasMore,
        },
      };
    },
  };
}
