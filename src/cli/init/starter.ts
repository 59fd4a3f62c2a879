import type { Provider } from '../../model/model.js';
import { definitionText } from './definition-text.js';

export function starterSchema(provider: Provider): string {
  return `datasource db {
  provider = "${provider}"
}

/// A question that a partner has asked.
model Ticket {
  id        Int      @id @default(autoincrement())
  partner   String
  subject   String
  details   String?
  version   Int      @default(0)
  createdAt DateTime @default(now())

  @@index([partner])
}
`;
}

export function starterDefinition(name: string): string {
  return definitionText(name, [
    '',
    'repositories: {',
    '  Ticket: {',
    "    expose: ['crud', 'search'],",
    "    owner: 'partner',",
    "    version: 'version',",
    "    auditing: { createdAt: 'createdAt' },",
    '    fields: { subject: { minLength: 1, length: 191 }, details: { lob: true } },',
    '  },',
    '},',
    '',
    'roles: {',
    '  // Reaches only the rows that it owns.',
    "  partner: { operations: 'all' },",
    '},',
  ]);
}

export const starterCall = `soapgate call ticketSave '{"entity": {"subject": "Hello"}}' --partner acme --key <its key>`;
