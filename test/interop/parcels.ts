import { startService } from '../support/gateway.js';

export const namespace = 'urn:test:parcels';

const schema = `
enum Speed {
  STANDARD
  EXPRESS
}

model Parcel {
  id      Int       @id @default(autoincrement())
  label   String
  note    String?
  pieces  Int?
  serial  BigInt?
  weight  Decimal?
  fragile Boolean?
  speed   Speed?
  sentAt  DateTime?
  dueOn   DateTime?
  photo   Bytes?
}`;

/** A service with one field of each kind that stacks spell in different ways. */
export function startParcels() {
  const definition = {
    name: 'Parcels',
    namespace,
    repositories: { Parcel: { expose: 'crud', shared: true, fields: { dueOn: { temporal: 'date' } } } },
    roles: { carrier: { rows: 'all', operations: 'all' } },
  };
  return startService({ schema, definition, partners: { acme: 'carrier' } });
}
