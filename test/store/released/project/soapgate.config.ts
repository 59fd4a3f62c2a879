// Written against the first release. Later ones must serve it as it is.
import { defineService } from 'soapgate';

const century = 100 * 365 * 24 * 60 * 60;

export default defineService({
  name: 'Payments',
  namespace: 'urn:soapgate:test:payments:v1',
  limits: { transactionIdleSeconds: century, idempotencySeconds: century },
  repositories: {
    Payment: {
      expose: 'crud',
      owner: 'partner',
      version: 'version',
      auditing: { createdAt: 'createdAt' },
      messaging: { trackChanges: true },
    },
  },
  roles: { payer: { operations: 'all' } },
});
