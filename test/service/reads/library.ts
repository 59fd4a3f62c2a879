import { afterAll, beforeAll } from 'vitest';
import { startService } from '../../support/gateway.js';

export const schema = `
enum State {
  DRAFT
  OUT @map("out")
}
model Author {
  id       Int      @id
  name     String   @unique
  mentorId Int?
  mentor   Author?  @relation("taught", fields: [mentorId], references: [id])
  pupils   Author[] @relation("taught")
  books    Book[]
}
model Shelf {
  id      Int     @id
  partner String
  label   String
  closed  Boolean @default(false)
  books   Book[]
}
model Book {
  id        Int       @id
  kind      String
  title     String
  pages     Int?
  minutes   Int?
  price     Decimal   @default(10)
  state     State     @default(DRAFT)
  secret    String?
  version   Int       @default(1)
  deletedAt DateTime?
  shelfId   Int
  shelf     Shelf     @relation(fields: [shelfId], references: [id])
  authorId  Int?
  author    Author?   @relation(fields: [authorId], references: [id])
  tags      Tag[]
}
model Tag {
  id    Int    @id
  name  String
  books Book[]
}
`;

const mappings = {
  Author: {
    expose: 'full',
    shared: true,
    graphs: { books: ['books'], circle: ['pupils.mentor.pupils', 'books.author.books'] },
  },
  Shelf: { expose: 'full', owner: 'partner', softDelete: 'closed', graphs: { books: ['books.tags'] } },
  Book: {
    expose: 'full',
    owner: 'shelf.partner',
    version: 'version',
    softDelete: 'deletedAt',
    graph: ['tags'],
    graphs: { bare: [], full: ['author', 'shelf', 'tags'] },
    fields: { secret: { hidden: true }, price: { min: 0 } },
    inheritance: {
      discriminator: 'kind',
      subtypes: { Print: { fields: ['pages'] }, Audio: { fields: ['minutes'] } },
    },
  },
  Tag: { expose: 'full', shared: true, graphs: { books: ['books'] } },
};

/** `more` adds to each repository. */
export function library(more = {}, service = {}) {
  return {
    name: 'Library',
    namespace: 'urn:test:library',
    repositories: Object.fromEntries(
      Object.entries(mappings).map(([name, it]) => [name, { ...it, ...more[name] }]),
    ),
    roles: {
      member: { operations: 'all' },
      guest: { rows: 'all', operations: 'read', fields: { Book: { read: ['title'] } } },
      staff: { rows: 'all', operations: 'all' },
    },
    ...service,
  };
}

export const partners = { acme: 'member', globex: 'member', staff: 'staff', guest: 'guest' };
export const [globex, staff, guest] = [{ as: 'globex' }, { as: 'staff' }, { as: 'guest' }];
export const print = (id, title, more = {}) => ({ $type: 'Print', id, title, shelfId: 1, ...more });
export const ids = (result) => (result.content ?? result).map(({ id }) => Number(id));

/** Acme has books 1 to 3, and has deleted book 4 and shelf 3. Globex has book 5. Ann wrote all but book 3. */
async function stock({ result }) {
  await result('authorSaveAll', { entity: [{ id: 1, name: 'Ann' }] });
  await result('authorSaveAll', { entity: [{ id: 2, name: 'Bo', mentorId: 1 }] });
  await result('tagSave', { entity: { id: 1, name: 'new' } });
  await result('shelfSaveAll', { entity: [1, 3].map((id) => ({ id, label: `A${id}` })) });
  await result('shelfSave', { entity: { id: 2, label: 'G' } }, globex);
  const byAnn = { authorId: 1, tags: [{ id: 1 }] };
  const entity = [
    print(1, 'Alpha', { ...byAnn, pages: 100, price: '0.1' }),
    print(2, 'Beta', { ...byAnn, $type: 'Audio', minutes: 60, price: '0.2', state: 'OUT' }),
    print(3, 'Gamma'),
    print(4, 'Gone', { ...byAnn, price: '400' }),
  ];
  await result('bookSaveAll', { entity });
  await result('bookSave', { entity: print(5, 'Theirs', { ...byAnn, shelfId: 2, price: '5000' }) }, globex);
  await result('bookDeleteById', { id: 4 });
  await result('shelfDeleteById', { id: 3 });
}

/** The statements on the user's tables that a gateway with `logSql` runs for `work`. */
export async function statementsOf({ logs }, work) {
  const start = logs.length;
  await work();
  return logs
    .slice(start)
    .map(({ sql }) => sql)
    .filter((sql) => /["`]_?[A-Z]/.test(sql ?? ''));
}

/** A stocked gateway for the enclosing suite. */
export function useLibrary(provider, definition) {
  let gateway;
  beforeAll(async () => {
    gateway = await startService({
      schema,
      definition,
      provider,
      partners,
      settings: { logSql: 'statements' },
    });
    await stock(gateway);
  });
  afterAll(() => gateway?.close());
  return new Proxy({}, { get: (_, name) => gateway[name] });
}
